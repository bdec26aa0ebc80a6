"""Stitching the tracks of overlapping windows."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lift._data import Array

_NEAR_SECONDS = 1.0  # at this far from the seam, a shared box counts half
_ROWS = 2**20  # that are renumbered at a time


@dataclass(frozen=True)
class WindowTracks:
    """One window's tracks. Rows are those of the recording."""

    rows: slice
    core: slice
    labels: Array  # for each of `rows`; negative if it has no track
    seconds: Array  # for each of `rows`, from the start of the core


def stitch(windows: Iterable[WindowTracks], count: int) -> Array:
    """(count,) int32 labels. Each window decides the boxes of its core.

    At a seam, the tracks that began before it are matched with those that go on after it, by the
    boxes that they share in the overlap. Boxes near the seam count most, since both windows see
    those in context.
    """
    labels, tracks = np.full(count, -1, np.int32), 0
    first, earlier = 0, np.empty(0, np.int64)  # the last window's first row, and its boxes' tracks
    for window in windows:
        start, own = window.rows.start, window.labels
        core = own[window.core.start - start : window.core.stop - start]
        numbers = np.full(
            own.max(initial=-1) + 2, -1
        )  # the last entry is for boxes without a track
        before = earlier[start - first :][: len(own)]
        goes_on = np.isin(own[: len(before)], own[window.core.start - start :])
        shared = np.flatnonzero((before >= 0) & (own[: len(before)] >= 0) & goes_on)
        weights = 1 / (1 + np.abs(window.seconds[shared]) / _NEAR_SECONDS)
        old, new = _matched(before[shared], own[shared], weights)
        numbers[new] = old
        unmatched = np.unique(core[(core >= 0) & (numbers[core] < 0)])
        numbers[unmatched] = tracks + np.arange(len(unmatched))
        tracks += len(unmatched)
        labels[window.core] = numbers[core]
        first, earlier = start, numbers[own]
    return in_order(labels)


def in_order(labels: Array) -> Array:
    """The labels, renumbered in place from 0 in order of their first boxes. -1 stays."""
    numbers, count = np.full(labels.max(initial=-1) + 2, -1, np.int32), 0
    for start in range(0, len(labels), _ROWS):
        part = labels[start : start + _ROWS]
        new, first = np.unique(part[(part >= 0) & (numbers[part] < 0)], return_index=True)
        numbers[new[np.argsort(first)]] = count + np.arange(len(new))
        count += len(new)
        part[:] = numbers[part]
    return labels


def _matched(left: Array, right: Array, weights: Array) -> tuple[Array, Array]:
    """The one-to-one pairs of labels whose boxes have the greatest total weight."""
    if not len(weights):
        return left, right
    from scipy.optimize import linear_sum_assignment  # slow to import, and one window needs none

    (lefts, rows), (rights, columns) = (np.unique(s, return_inverse=True) for s in (left, right))
    table = np.zeros((len(lefts), len(rights)))
    np.add.at(table, (rows, columns), weights)
    rows, columns = linear_sum_assignment(table, maximize=True)
    sharing = table[rows, columns] > 0
    return lefts[rows[sharing]], rights[columns[sharing]]
