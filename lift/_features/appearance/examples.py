"""The crops that a head learns from: a bounded sample, and what is known of its pairs.

Crops of one piece of a track show one individual, and pieces that are seen together show two.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from lift._data import Array

Descriptors = Callable[[], Iterator[Array]]
"""Streams the (k, d) descriptors of a recording's crops in order, a block of rows at a time."""

_MOST_CROPS, _MOST_PIECES = 12_000, 1500
_CROPS_A_PIECE = 20  # in a recording that has more than the sample holds
_GROUPS, _CROPS = 24, 4  # in a batch, and of each group
_MOST_WEIGHT = 40.0  # clear crops, beyond which a group is drawn no more often


@dataclass(frozen=True)
class Crops:
    """All of a recording's embedded crops, in order of time."""

    descriptors: Descriptors
    pieces: Array  # (k,) the piece that each shows, or -1
    clarity: Array  # (k,) from 0 to 1


def rows_of(descriptors: Descriptors, rows: Array) -> Array:
    """These ascending rows of the stream."""
    parts, start = [], 0
    for block in descriptors():
        parts.append(
            block[rows[slice(*np.searchsorted(rows, [start, start + len(block)]))] - start]
        )
        start += len(block)
    return np.concatenate(parts)


@dataclass(frozen=True)
class Examples:
    """Crops in groups, each of which shows one individual."""

    descriptors: Array  # (n, d) by group, and then by time
    weights: Array  # (n,)
    bounds: Array  # (g + 1,) group k holds the rows `bounds[k]:bounds[k + 1]`
    different: Array  # (g, g) bool

    @classmethod
    def of(
        cls, crops: Crops, frames: Array, groups: Array, apart: Array, rng: np.random.Generator
    ) -> Self:
        """From the pieces' (2, p) first and last frames, their groups, and (m, 2) pairs `apart`."""
        rows = _sample(crops, frames, rng)
        pieces = np.unique(crops.pieces[rows])
        names, owners = np.unique(groups[crops.pieces[rows]], return_inverse=True)
        first, last = frames[:, pieces]
        met = pieces[np.argwhere((first[:, None] <= last) & (first <= last[:, None]))]
        pairs = groups[np.r_[met, apart, apart[:, ::-1]]]
        different = np.zeros((len(names), len(names)), bool)
        different[*np.searchsorted(names, pairs[np.isin(pairs, names).all(1)]).T] = True
        np.fill_diagonal(different, False)
        order = np.argsort(owners, kind="stable")
        weights = crops.clarity[rows[order]].astype(float) ** 2 + 1e-6
        bounds = np.searchsorted(owners[order], np.arange(len(names) + 1))
        return cls(rows_of(crops.descriptors, rows)[order], weights, bounds, different)

    @cached_property
    def totals(self) -> Array:
        """(g,) the weight of each group."""
        return np.add.reduceat(self.weights, self.bounds[:-1])

    def batch(self, among: Array, rng: np.random.Generator) -> tuple[Array, Array, Array]:
        """Descriptors, and which pairs are the same and different, from the groups `among`."""
        chances = np.minimum(self.totals, _MOST_WEIGHT) * among
        anchors = rng.choice(len(chances), 2, p=chances / chances.sum())
        chances *= self.different[anchors].any(0) + 0.02  # most pairs should teach something
        chances[anchors] *= 50
        count = min(_GROUPS, int(np.count_nonzero(chances)))
        groups = rng.choice(len(chances), count, replace=False, p=chances / chances.sum())
        places = (np.arange(_CROPS) + rng.random((count, _CROPS))) / _CROPS
        ends = self._cumulative[self.bounds[groups + 1] - 1, None]
        rows = np.searchsorted(self._cumulative, ends - places * self.totals[groups, None]).ravel()
        groups = np.repeat(groups, _CROPS)
        same = (groups[:, None] == groups) & ~np.eye(len(groups), dtype=bool)
        return self.descriptors[rows], same, self.different[np.ix_(groups, groups)]

    @cached_property
    def _cumulative(self) -> Array:
        return np.cumsum(self.weights)


def _sample(crops: Crops, frames: Array, rng: np.random.Generator) -> Array:
    """Ascending crops: all, or some of each piece that is seen at moments all over the video."""
    rows = np.flatnonzero(crops.pieces >= 0)
    if len(rows) <= _MOST_CROPS and frames.shape[1] <= _MOST_PIECES:
        return rows
    sizes = np.bincount(crops.pieces[rows], minlength=frames.shape[1])
    chosen, kept = np.zeros(len(sizes), bool), np.minimum(sizes, _CROPS_A_PIECE)
    for piece in crops.pieces[rng.choice(rows, _MOST_PIECES)]:
        moment = rng.integers(frames[0, piece], frames[1, piece] + 1)
        present = np.flatnonzero((frames[0] <= moment) & (moment <= frames[1]) & (sizes > 0))
        chosen[present[: _MOST_PIECES // 4]] = True
        if kept[chosen].sum() >= _MOST_CROPS or chosen.sum() >= _MOST_PIECES:
            break
    rows = rows[chosen[crops.pieces[rows]]]
    each = max(_CROPS_A_PIECE, _MOST_CROPS / chosen.sum())
    return rows[rng.random(len(rows)) * sizes[crops.pieces[rows]] < each]
