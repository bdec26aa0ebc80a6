"""A lifted disjoint paths problem, and an answer to it."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

SINK = -1
"""The successor of a path's last node."""
UNUSED = -2
"""The successor of a node on no path."""


@dataclass(frozen=True)
class Edges:
    """Directed edges, sorted by tail and then head, with none repeated."""

    tails: Array  # (m,) int32
    heads: Array  # (m,) int32
    costs: Array  # (m,) float64

    def __len__(self) -> int:
        return len(self.tails)

    @classmethod
    def sorted(cls, tails: Array, heads: Array, costs: Array) -> Self:
        order = np.argsort((tails.astype(np.int64) << 32) | heads, kind="stable")
        return cls(
            tails[order].astype(np.int32),
            heads[order].astype(np.int32),
            costs[order].astype(np.float64),
        )

    @classmethod
    def concatenate(cls, parts: list[Self]) -> Self:
        """One after the other; each part's edges must sort after those of the part before."""
        return cls(
            np.concatenate([np.empty(0, np.int32), *(part.tails for part in parts)]),
            np.concatenate([np.empty(0, np.int32), *(part.heads for part in parts)]),
            np.concatenate([np.empty(0), *(part.costs for part in parts)]),
        )

    def take(self, rows: Array | slice) -> Self:
        return type(self)(self.tails[rows], self.heads[rows], self.costs[rows])

    def leaving(self, low: int, high: int) -> Self:
        """A view of the edges with tails in `low:high`."""
        return self.take(slice(*np.searchsorted(self.tails, np.array([low, high], np.int32))))

    def followed(self, successors: Array) -> Array:
        """Which edges the paths go along."""
        return successors[self.tails] == self.heads

    def joined(self, labels: Array) -> Array:
        """Which edges have both ends on one path, given the `path_labels`."""
        owners = labels[self.tails]
        return (owners >= 0) & (owners == labels[self.heads])

    def renumbered(self, first: int) -> Self:
        """With node `first` as node 0."""
        return type(self)(self.tails - int(first), self.heads - int(first), self.costs)


@dataclass(frozen=True)
class Problem:
    """Choose node-disjoint paths along base edges, at the least cost.

    A path pays for its nodes, its base edges, its start and its end, and for every lifted edge
    with both ends on it. Nodes are sorted by frame, and every edge leads to a later frame.
    """

    frames: Array  # (n,) int64
    base: Edges
    lifted: Edges
    node_costs: Array  # (n,) float64
    source_costs: Array  # (n,) float64; inf where no path may start
    sink_costs: Array  # (n,) float64; inf where no path may end
    max_paths: int | None = None  # no more paths than this may be chosen

    def __len__(self) -> int:
        return len(self.frames)

    @property
    def limit(self) -> int | None:
        """`max_paths`, unless there are too few nodes to exceed it."""
        return None if self.max_paths is None or self.max_paths >= len(self) else self.max_paths

    def without_lifted_edges(self) -> Self:
        """Plain disjoint paths. A step costs what it did: only what reaches further is lost."""
        base, lifted = (
            (e.tails.astype(np.int64) << 32) | e.heads for e in (self.base, self.lifted)
        )
        _, steps, beside = np.intersect1d(base, lifted, assume_unique=True, return_indices=True)
        costs = self.base.costs.copy()
        costs[steps] += self.lifted.costs[beside]
        return replace(
            self, base=replace(self.base, costs=costs), lifted=self.lifted.take(slice(0))
        )

    def objective(self, successors: Array) -> float:
        """The cost of the paths in `successors`, which must follow base edges."""
        labels = path_labels(successors)
        return float(
            self.node_costs[labels >= 0].sum()
            + self.source_costs[path_starts(successors)].sum()
            + self.sink_costs[successors == SINK].sum()
            + self.base.costs[self.base.followed(successors)].sum()
            + self.lifted.costs[self.lifted.joined(labels)].sum()
        )


@dataclass(frozen=True)
class Solution:
    """Feasible paths, their cost, and a cost that no paths can beat."""

    successors: Array  # (n,) int32: the next node on the path, SINK or UNUSED
    objective: float
    lower_bound: float
    optimal: bool

    @classmethod
    def certified(cls, successors: Array, objective: float, bound: float) -> Self:
        """Optimal if the bound meets the objective."""
        return cls(successors, objective, min(bound, objective), bound_meets(bound, objective))


def bound_meets(bound: float, objective: float) -> bool:
    """Whether rounding is all that lies between the two."""
    return objective - bound <= 1e-6 + 1e-12 * abs(objective)


def path_starts(successors: Array) -> Array:
    """The first node of each path, ascending."""
    first = successors != UNUSED
    first[successors[successors >= 0]] = False
    return np.flatnonzero(first)


def path_labels(successors: Array) -> Array:
    """The number of each node's path, in order of their first nodes; -1 for an unused node.

    >>> path_labels(np.array([2, UNUSED, SINK, SINK])).tolist()
    [0, -1, 0, 1]
    """
    first = np.arange(len(successors))
    linked = np.flatnonzero(successors >= 0)
    first[successors[linked]] = linked
    numbers = np.full(len(successors), -1, np.int64)
    starts = path_starts(successors)
    numbers[starts] = np.arange(len(starts))
    return numbers[roots(first)]


def roots(parents: Array) -> Array:
    """Where following `parents` ends for each node: at one that is its own parent.

    >>> roots(np.array([0, 0, 1, 3])).tolist()
    [0, 0, 0, 3]
    """
    while not np.array_equal(further := parents[parents], parents):  # doubles the reach each round
        parents = further
    return parents
