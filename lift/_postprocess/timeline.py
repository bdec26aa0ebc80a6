"""Finished tracks laid end to end, for work along each of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from lift._boxes import centred
from lift._data import FILLED, Array, Tracks
from lift._features.camera.path import CameraPath
from lift._features.cues import Cues
from lift._features.motion.crowding import Crowd
from lift._features.motion.lines import Trajectories


@dataclass(frozen=True)
class Timeline:
    cues: Cues
    tracks: Tracks  # sorted by id and then frame

    @classmethod
    def of(cls, cues: Cues, tracks: Tracks) -> Self:
        return cls(cues, tracks.take(np.lexsort((tracks.frames, tracks.ids))))

    @cached_property
    def by_shot(self) -> Array:
        """(n,) ascending labels of the parts of tracks that lie between cuts."""
        shots = self.cues.camera.shots[self.tracks.frames]
        return np.cumsum(
            (np.diff(self.tracks.ids, prepend=-1) != 0) | (np.diff(shots, prepend=-1) != 0)
        )

    @cached_property
    def states(self) -> Array:
        """(n, 4) centred boxes, as a still camera would have seen them."""
        return self.cues.camera.steadied(self.tracks.frames, self.tracks.boxes)

    @cached_property
    def crowd(self) -> Crowd:
        tracks, cues = self.tracks, self.cues
        return Crowd(
            tracks.frames,
            tracks.boxes,
            tracks.scores,
            cues.scene.length,
            cues.video.perspective.side,
        )

    @cached_property
    def records(self) -> Array:
        """(n, 3) for each box's track: its seconds, the share of its span seen, its mean score."""
        tracks = self.tracks
        _, firsts, sizes = np.unique(tracks.ids, return_index=True, return_counts=True)
        spans = tracks.frames[firsts + sizes - 1] - tracks.frames[firsts] + 1
        scores = np.add.reduceat(tracks.scores, firsts) / sizes
        columns = [sizes / self.cues.scene.fps, sizes / spans, scores]
        return np.repeat(np.column_stack(columns), sizes, axis=0)

    @cached_property
    def gaps(self) -> Array:
        """Ascending: the frames that are missing in each gap of a track."""
        missing = (np.diff(self.tracks.frames) - 1)[np.diff(self.by_shot) == 0]
        return np.sort(missing[missing > 0])

    @cached_property
    def noise(self) -> float:
        """The usual error of a box, in box sizes. Neither a curve nor a dart adds to it."""
        unbroken = (self.by_shot[3:] == self.by_shot[:-3]) & (
            self.tracks.frames[3:] - self.tracks.frames[:-3] == 3
        )
        states = centred(self.tracks.boxes)
        jerks = np.diff(states, 3, axis=0)[unbroken] / np.tile(states[3:, 2:], 2)[unbroken]
        return (
            float(np.quantile(np.abs(jerks), 0.68, axis=0).max() / np.sqrt(20))
            if len(jerks)
            else np.inf
        )

    def lines(self, states: Array, rows: Array, radius: float, ridge: float) -> Array:
        """(len(rows), 10) lines through the (n, 4) `states`, at `rows`."""
        fps, tracks = self.cues.scene.fps, self.tracks
        paths = Trajectories.of(self.by_shot, tracks.frames / fps, states, tracks.scores)
        return paths.lines(rows, max(radius, 2 / fps), ridge)


def within_shots(extended: Tracks, tracks: Tracks, camera: CameraPath) -> Tracks:
    """Without the boxes that were added to the `tracks` in shots where they have none."""
    mine, known = ((part.ids << 32) + camera.shots[part.frames] for part in (extended, tracks))
    return extended.take(np.isin(mine, known))


def added_boxes(tracks: Tracks, rows: Array, frames: Array, boxes: Array, scores: Array) -> Tracks:
    """New boxes for the tracks that `rows` belong to."""
    filled = np.full(len(rows), FILLED)
    return Tracks(frames, tracks.ids[rows], boxes, scores, tracks.classes[rows], filled)
