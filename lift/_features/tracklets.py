"""Tracklets, summarised for the networks that score them."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from lift._data import Array, Tracks
from lift._features.cues import Cues
from lift._features.motion.lines import VX, VY, Trajectories, W, box_sizes
from lift._ldp.adjacency import group

START, END, WHOLE = range(3)
QUICK, MIDDLE, SLOW = range(3)  # how far along a tracklet a line looks
_END_SECONDS = 1.0
_STILL = 0.2  # of its width and height, that a box at rest may stray
_DEEP, _HIDDEN = 0.8, np.log(0.75)  # the strength of perspective, and a size against its place's
_SMALLEST, _FADED = 0.25, np.log(0.6)  # a share of the boxes, and of the size that it had


@dataclass(frozen=True)
class Tracklets:
    """Detections grouped by label. Tracklets are numbered in order of their first frame."""

    cues: Cues
    rows: Array  # (n,) detection rows, sorted by tracklet and then frame
    labels: Array  # (n,) the tracklet of each of `rows`
    bounds: Array  # (t + 1,) tracklet k holds `rows[bounds[k]:bounds[k + 1]]`
    _lines: dict[tuple[float, float, bool], Array] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, cues: Cues, labels: Array) -> "Tracklets":
        """From a label for each detection, -1 for none."""
        rows = np.flatnonzero(labels >= 0)
        own, first = labels[rows], np.full(labels.max(initial=0) + 1, len(labels))
        np.minimum.at(first, own, rows)
        begins = np.zeros(len(labels), np.int64)
        begins[first[own]] = 1
        numbers = np.cumsum(begins)[first[own]] - 1
        bounds, order = group(numbers, int(begins.sum()))
        return cls(cues, rows[order], numbers[order], bounds)

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @property
    def fps(self) -> float:
        return self.cues.scene.fps

    def by_detection(self, values: Array | None = None) -> Array:
        """For each detection, its tracklet's number or entry in `values`; -1 without one."""
        labels = np.full(len(self.cues.detections), -1)
        labels[self.rows] = self.labels if values is None else values[self.labels]
        return labels

    def merged(self, groups: Array) -> "Tracklets":
        """One tracklet for each group but -1. Of two boxes in one frame, the stronger stays."""
        if np.array_equal(groups, np.arange(len(groups))):
            return self
        labels, found = self.by_detection(groups), self.cues.detections
        merged = Tracklets.of(self.cues, labels)
        keys = (merged.labels << 32) + found.frames[merged.rows]
        if not len(repeated := np.flatnonzero(keys[1:] == keys[:-1])):
            return merged
        clashing = np.union1d(repeated, repeated + 1)
        clashing = clashing[np.lexsort((-found.scores[merged.rows[clashing]], keys[clashing]))]
        labels[merged.rows[clashing[1:][np.diff(keys[clashing]) == 0]]] = -1
        return Tracklets.of(self.cues, labels)

    def cut_before(self, rows: Array) -> "Tracklets":
        """With a new tracklet starting at each of these detections."""
        begins = np.isin(self.rows, rows)
        begins[self.bounds[:-1]] = True
        labels = np.full(len(self.cues.detections), -1)
        labels[self.rows] = np.cumsum(begins)
        return Tracklets.of(self.cues, labels)

    def tracks(self) -> Tracks:
        """With ids from 1."""
        return Tracks(ids=self.labels + 1, **self.cues.detections.take(self.rows).arrays()).sorted()

    def mean(self, values: Array) -> Array:
        """Each tracklet's mean of a value given for all detections."""
        return np.add.reduceat(values[self.rows], self.bounds[:-1]) / self.sizes

    @cached_property
    def sizes(self) -> Array:
        return np.diff(self.bounds)

    @cached_property
    def ends(self) -> Array:
        """(2, t) detection rows, by START and END."""
        return self.rows[self._end_positions]

    @cached_property
    def frames(self) -> Array:
        """(2, t) first and last frames."""
        return self.cues.detections.frames[self.ends]

    @cached_property
    def seconds(self) -> Array:
        """How long each tracklet is seen."""
        return self.sizes / self.cues.scene.fps

    @cached_property
    def confidence(self) -> Array:
        return self.mean(self.cues.detections.scores)

    @cached_property
    def reliability(self) -> Array:
        return self.mean(self.cues.reliability)

    @cached_property
    def lines(self) -> Array:
        """(3, 2, t, 10) the QUICK, the MIDDLE and the SLOW line at both ends."""
        motion = self.cues.motion
        return np.stack([self.end_lines(radius, motion.ridge) for radius in motion.radii])

    @property
    def image_lines(self) -> Array:
        """(2, t, 10) the MIDDLE line again, with the camera's motion left in."""
        return self.end_lines(self.cues.motion.radii[MIDDLE], self.cues.motion.ridge, False)

    def end_lines(self, radius: float, ridge: float, steadied: bool = True) -> Array:
        """(2, t, 10) lines through the boxes within `radius` seconds of each end."""
        if (key := (radius, ridge, steadied)) not in self._lines:
            paths = self._paths
            if not steadied:
                paths = replace(paths, states=self.cues.window.image_states[self.rows])
            lines = paths.lines(self._end_positions.ravel(), radius, ridge)
            self._lines[key] = lines.reshape(2, len(self), 10)
        return self._lines[key]

    def chords(self, seconds: float) -> Array:
        """(2, t) the mean velocity over about that long at each end, as x + iy."""
        fps, outer, paths = self.cues.scene.fps, self._end_positions, self._paths
        steps = np.minimum(self.sizes - 1, max(1, round(seconds * fps)))
        inner = outer + steps * np.array([[1], [-1]])
        time = np.abs(paths.times[outer] - paths.times[inner]) + np.sqrt(self.cues.motion.ridge)
        return (paths.states[outer] - paths.states[inner])[..., :W] @ [1, 1j] / time * [[-1], [1]]

    @cached_property
    def room(self) -> Array:
        """(2, t, 2) from each end to the nearer border in x and y, in boxes; negative outside."""
        boxes, scene = self.cues.detections.boxes[self.ends], self.cues.scene
        before = boxes[..., :2] / boxes[..., 2:]
        after = (np.array([scene.width, scene.height]) - boxes[..., :2]) / boxes[..., 2:] - 1
        return np.minimum(before, after)

    @cached_property
    def outward_speeds(self) -> Array:
        """(2, t, 2) towards those borders, in box sizes a second, looking outward in time."""
        lines, scene = self.image_lines, self.cues.scene
        sides = np.sign(lines[..., :W] - np.array([scene.width, scene.height]) / 2)
        return sides * lines[..., VX : VY + 1] / (box_sizes(lines) * [[-1], [1]])[..., None]

    def leaving(self, frames: float, beyond: float) -> Array:
        """(2, t) whether so many frames more would take each end `beyond` box sizes out of view."""
        return (frames * self.outward_speeds / self.fps - self.room).max(-1) > beyond

    @cached_property
    def rests(self) -> Array:
        """(2, t) the seconds for which each stays where its end is."""
        paths, seconds = self._paths, []
        for ends, lines in zip(self._end_positions, self.lines[SLOW], strict=True):
            apart = np.abs(paths.states[:, :W] - lines[self.labels, :W])
            moved = (apart > _STILL * lines[self.labels, W:VX]).any(1)
            since = np.abs(paths.times - paths.times[ends][self.labels])
            whole = np.maximum.reduceat(since, self.bounds[:-1])[self.labels]
            seconds.append(np.minimum.reduceat(np.where(moved, since, whole), self.bounds[:-1]))
        return np.array(seconds)

    @cached_property
    def shrinkage(self) -> Array:
        """(2, t) the log of each end's size against the largest that its tracklet reaches."""
        sizes = np.log(box_sizes(self.cues.lines[self.rows]))
        return sizes[self._end_positions] - np.maximum.reduceat(sizes, self.bounds[:-1])

    @cached_property
    def distant(self) -> Array:
        """(2, t) whether each end lies far off, where the video's boxes are at their smallest."""
        cues, rows = self.cues, self.ends
        smallest = cues.log_sizes[rows] < np.quantile(cues.log_sizes[cues.strong], _SMALLEST)
        # A box also shrinks as its object is hidden, but then by more than its place explains.
        smallest &= (cues.video.perspective.strength > _DEEP) & (cues.size_excess[rows] > _HIDDEN)
        return smallest & (self.shrinkage < _FADED) & (self.room.min(-1) > 0)

    @cached_property
    def traits(self) -> Array:
        """(t, 8) the means of `Cues.traits` over each one's clear boxes."""
        return _pooled(self.cues.traits, self.rows, self.cues.clarity[self.rows], self.bounds)

    @cached_property
    def embeddings(self) -> Array:
        """(3, t, d) mean embeddings: near the START, near the END, and of the WHOLE."""
        table, times = self.cues.window.appearance.embeddings, self.cues.times
        if not len(table):
            return np.empty((3, len(self), 0), "f4")
        crops = self.cues.window.embedding_of[self.rows]
        clear = self.cues.clarity[self.rows]
        fades = [np.abs(times[self.rows] - times[end][self.labels]) for end in self.ends]
        weights = [clear / (1 + (fade / _END_SECONDS) ** 3) for fade in fades] + [clear]
        return np.array([_pooled(table, crops, w, self.bounds) for w in weights], "f4")

    @cached_property
    def _end_positions(self) -> Array:
        return np.stack([self.bounds[:-1], self.bounds[1:] - 1])

    @cached_property
    def _paths(self) -> Trajectories:
        cues, rows = self.cues, self.rows
        scores = cues.detections.scores[rows]
        return Trajectories.of(self.labels, cues.times[rows], cues.states[rows], scores)


def _pooled(table: Array, rows: Array, weights: Array, bounds: Array) -> Array:
    """Each tracklet's weighted mean of its `rows` of the table. A row of -1 does not count."""
    weights = weights * (rows >= 0)
    mixing = csr_array((weights, np.maximum(rows, 0), bounds), (len(bounds) - 1, len(table)))
    return (mixing @ table) / (np.add.reduceat(weights, bounds[:-1])[:, None] + 1e-12)
