"""Pairs of boxes that must, or must not, be on one track."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lift._data import Array
from lift._ldp.problem import Edges, Problem


@dataclass(frozen=True)
class RowConstraints:
    """Pairs of rows, the earlier first."""

    together: Array  # (k, 2): each named box of one object, and its next
    apart: Array  # (m, 2)

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty((0, 2), np.int64), np.empty((0, 2), np.int64))

    @property
    def anchors(self) -> Array:
        """The rows that some pair names."""
        return np.union1d(self.together, self.apart)

    def hold_for(self, labels: Array) -> bool:
        """Each pair also asks that its boxes are on a track."""
        together, apart = labels[self.together], labels[self.apart]
        kept = (together >= 0).all() and (apart >= 0).all()
        return bool(kept and np.equal(*together.T).all() and np.not_equal(*apart.T).all())

    def between(self, owners: Array) -> "RowConstraints":
        """The same pairs by their rows' `owners`, as far as those are known."""
        known = (pairs[(pairs < len(owners)).all(1)] for pairs in (self.together, self.apart))
        return RowConstraints(*(p[(p >= 0).all(1)] for p in (owners[pairs] for pairs in known)))


def with_lifted_edges(problem: Problem, pairs: Array, cost: float) -> Problem:
    """With this cost for each of the (m, 2) pairs of nodes, in place of any that it had."""
    pairs = np.sort(pairs, axis=1)
    pairs = pairs[problem.frames[pairs[:, 0]] < problem.frames[pairs[:, 1]]]
    if not len(pairs):
        return problem
    lifted = problem.lifted
    ends = np.concatenate([pairs, np.stack([lifted.tails, lifted.heads], axis=1)])
    costs = np.concatenate([np.full(len(pairs), cost), lifted.costs])
    first = np.unique(ends @ [2**32, 1], return_index=True)[1]
    return replace(problem, lifted=Edges.sorted(ends[first, 0], ends[first, 1], costs[first]))


def components(count: int, pairs: Array) -> Array:
    """A label for each of `count` items, shared by those that the (m, 2) `pairs` connect."""
    from scipy.sparse import coo_array, csgraph  # slow to import, and most runs need none

    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return csgraph.connected_components(graph, directed=False)[1]


def changed_around(named: Array, before: Array, after: Array) -> Array:
    """Each piece's track, from 0: as `after` where a change reaches the tracks of `named` pieces.

    >>> changed_around(np.array([0]), np.array([0, 1, 2, 3]), np.array([0, 0, 1, 1])).tolist()
    [0, 0, 1, 2]
    """
    after = after + before.max() + 1
    tied = components(after.max() + 1, np.column_stack([before, after]))[before]
    tracks = np.where(np.isin(tied, tied[named]), after, before)
    _, firsts, owners = np.unique(tracks, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[owners]
