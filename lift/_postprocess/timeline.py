"""Finished tracks laid end to end, for work along each of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from lift._data import FILLED, Array, Tracks
from lift._features.cues import Cues, steadied, weights_of
from lift._features.motion.crowding import Crowd
from lift._features.motion.lines import local_lines


@dataclass(frozen=True)
class Timeline:
    cues: Cues
    tracks: Tracks  # sorted by id and then frame

    @classmethod
    def of(cls, cues: Cues, tracks: Tracks) -> Self:
        return cls(cues, tracks.take(np.lexsort((tracks.frames, tracks.ids))))

    @cached_property
    def offsets(self) -> Array:
        return self.cues.offsets[self.tracks.frames]

    @cached_property
    def states(self) -> Array:
        """(n, 4) centred boxes, as a still camera would have seen them."""
        return steadied(self.tracks.boxes, self.offsets)

    @cached_property
    def crowd(self) -> Crowd:
        tracks = self.tracks
        return Crowd(tracks.frames, tracks.boxes, tracks.scores, self.cues.scene.length)

    @cached_property
    def records(self) -> Array:
        """(n, 3) for each box's track: its seconds, the share of its span seen, its mean score."""
        tracks = self.tracks
        _, firsts, sizes = np.unique(tracks.ids, return_index=True, return_counts=True)
        spans = tracks.frames[firsts + sizes - 1] - tracks.frames[firsts] + 1
        scores = np.add.reduceat(tracks.scores, firsts) / sizes
        columns = [sizes / self.cues.scene.fps, sizes / spans, scores]
        return np.repeat(np.column_stack(columns), sizes, axis=0)

    def lines(self, states: Array, rows: Array, radius: float, ridge: float) -> Array:
        """`local_lines` through the (n, 4) `states`, at `rows`."""
        fps, tracks = self.cues.scene.fps, self.tracks
        weights, radius = weights_of(tracks.scores), max(radius, 2 / fps)
        return local_lines(tracks.ids, tracks.frames / fps, states, weights, rows, radius, ridge)


def gap_frames(tracks: Tracks) -> tuple[Array, Array]:
    """For each frame missing inside a track, the row before the gap and the frames since then.

    `tracks` is sorted by id and then frame.
    """
    missing = np.where(np.diff(tracks.ids) == 0, np.diff(tracks.frames) - 1, 0)
    return counted_from_one(missing)


def counted_from_one(counts: Array) -> tuple[Array, Array]:
    """Each index as often as its count, and the number of each repetition.

    >>> [a.tolist() for a in counted_from_one(np.array([2, 0, 1]))]
    [[0, 0, 2], [1, 2, 1]]
    """
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners] + 1


def added_boxes(tracks: Tracks, rows: Array, frames: Array, boxes: Array, scores: Array) -> Tracks:
    """New boxes for the tracks that `rows` belong to."""
    filled = np.full(len(rows), FILLED)
    return Tracks(frames, tracks.ids[rows], boxes, scores, tracks.classes[rows], filled)
