"""The frames that are missing along tracks."""

import numpy as np

from lift._data import Array


def gap_frames(labels: Array, frames: Array, longest: float) -> tuple[Array, Array]:
    """For each frame missing within a label, the row before the gap and the frames since then.

    The rows are sorted by label and then frame. Steps of more than `longest` frames stay open.
    """
    steps = np.diff(frames)
    return counted_from_one(np.where((np.diff(labels) == 0) & (steps <= longest), steps - 1, 0))


def rows_in_frames(frames: Array, wanted: Array) -> tuple[Array, Array]:
    """The rows of the sorted `frames` in each `wanted` frame in turn, and which that is."""
    firsts, stops = np.searchsorted(frames, [wanted, wanted + 1])
    owners, numbers = counted_from_one(stops - firsts)
    return firsts[owners] + numbers - 1, owners


def counted_from_one(counts: Array) -> tuple[Array, Array]:
    """Each index as often as its count, and the number of each repetition.

    >>> [a.tolist() for a in counted_from_one(np.array([2, 0, 1]))]
    [[0, 0, 2], [1, 2, 1]]
    """
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners] + 1
