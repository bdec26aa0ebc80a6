"""Tracklets, summarised for the networks that score them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lift._boxes import centred
from lift._data import Array, Tracks
from lift._features.cues import Cues, weights_of
from lift._features.motion.crowding import HIDDEN
from lift._features.motion.lines import SLOPE_RIDGE, VX, W, X, local_lines
from lift._kernel import kernel

START, END, WHOLE = range(3)
_RADII = (0.3, 1.0, 3.0)  # seconds of an end that each fit sees
_END_SECONDS = 1.0


@dataclass(frozen=True)
class Tracklets:
    """Detections grouped by label. Tracklets are numbered in order of their first frame."""

    cues: Cues
    rows: Array  # (n,) detection rows, sorted by tracklet and then frame
    labels: Array  # (n,) the tracklet of each of `rows`
    bounds: Array  # (t + 1,) tracklet k holds `rows[bounds[k]:bounds[k + 1]]`

    @classmethod
    def of(cls, cues: Cues, labels: Array) -> "Tracklets":
        """From a label for each detection, -1 for none."""
        rows = np.flatnonzero(labels >= 0)
        _, first, inverse = np.unique(labels[rows], return_index=True, return_inverse=True)
        numbers = np.argsort(np.argsort(first))[inverse]
        order = np.argsort(numbers, kind="stable")
        bounds = np.searchsorted(numbers[order], np.arange(len(first) + 1))
        return cls(cues, rows[order], numbers[order], bounds)

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def by_detection(self, values: Array | None = None) -> Array:
        """For each detection, its tracklet's number or entry in `values`; -1 without one."""
        labels = np.full(len(self.cues.detections), -1)
        labels[self.rows] = self.labels if values is None else values[self.labels]
        return labels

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
    def lines(self) -> Array:
        """(3, 2, t, 10) `local_lines` at both ends, from a short, a middle and a long look."""
        states = self.cues.states[self.rows]
        return np.stack([self._end_lines(states, radius) for radius in _RADII])

    @cached_property
    def image_lines(self) -> Array:
        """(2, t, 10) the middle fit again, with the camera's motion left in."""
        return self._end_lines(centred(self.cues.detections.boxes[self.rows]), _RADII[1])

    @cached_property
    def borders(self) -> Array:
        """(2, t) from each end to the image's border, in box sizes; negative outside."""
        boxes, scene = self.cues.detections.boxes[self.ends], self.cues.scene
        before = boxes[..., :2] / boxes[..., 2:]
        after = (np.array([scene.width, scene.height]) - boxes[..., :2]) / boxes[..., 2:] - 1
        # Near people reach the top and bottom of the image without leaving it.
        return (np.minimum(before, after) + np.array([0, 0.5])).min(-1)

    @cached_property
    def outward_speeds(self) -> Array:
        """(2, t) towards the nearer side of the image, in widths a second, looking outward."""
        lines = self.image_lines
        side = np.sign(lines[..., X] - self.cues.scene.width / 2)
        return side * lines[..., VX] / lines[..., W] * np.array([[-1], [1]])

    @cached_property
    def embeddings(self) -> Array:
        """(3, t, d) mean embeddings: near the START, near the END, and of the WHOLE."""
        visual, times = self.cues.visual, self.cues.times
        assert visual is not None
        crops = visual.embedding_of[self.rows]
        clear = (1.05 - self.cues.crowding[self.rows, HIDDEN]) ** 2
        clear *= self.cues.detections.scores[self.rows]
        fades = [np.abs(times[self.rows] - times[end][self.labels]) for end in self.ends]
        weights = [clear / (1 + (fade / _END_SECONDS) ** 3) for fade in fades] + [clear]
        return np.stack([_pooled(visual.embeddings, crops, w, self.bounds) for w in weights])

    @cached_property
    def _end_positions(self) -> Array:
        return np.stack([self.bounds[:-1], self.bounds[1:] - 1])

    def _end_lines(self, states: Array, radius: float) -> Array:
        cues = self.cues
        weights = weights_of(cues.detections.scores[self.rows])
        ends = self._end_positions.ravel()
        radius = max(radius, 2.5 / cues.scene.fps)
        lines = local_lines(
            self.labels, cues.times[self.rows], states, weights, ends, radius, SLOPE_RIDGE
        )
        return lines.reshape(2, len(self), 10)


@kernel
def _pooled(embeddings: Array, crops: Array, weights: Array, bounds: Array) -> Array:
    means = np.zeros((len(bounds) - 1, embeddings.shape[1]), np.float32)
    for tracklet in range(len(means)):
        total = 1e-12
        for i in range(bounds[tracklet], bounds[tracklet + 1]):
            if crops[i] >= 0:
                total += weights[i]
                for k in range(embeddings.shape[1]):
                    means[tracklet, k] += weights[i] * embeddings[crops[i], k]
        for k in range(embeddings.shape[1]):
            means[tracklet, k] /= total
    return means
