"""Contract runs of linked nodes into single nodes, so that every solution keeps its cost."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array

from lift._ldp.adjacency import run_starts
from lift._ldp.blocks.problem import BlockedProblem
from lift._ldp.problem import SINK, UNUSED, Array, Edges, Problem, path_labels, path_starts


class Tracklets:
    """The paths of `links`, in order of their first nodes. Unused nodes are in no tracklet."""

    def __init__(self, links: Array) -> None:
        self.links = links
        self.labels = path_labels(links)
        self.firsts = path_starts(links)
        ends = np.flatnonzero(links == SINK)
        self.lasts = np.empty_like(ends)
        self.lasts[self.labels[ends]] = ends

    def contract(self, problem: BlockedProblem) -> Problem:
        """The problem of joining whole tracklets, in one pass over the blocks.

        A tracklet's frame is its first, and its node cost is all that it holds. Base edges go
        from last nodes to first nodes. Lifted edges are summed for each pair of tracklets.
        """
        count, used = len(self.firsts), self.labels >= 0
        begin, finish = problem.frames[self.firsts], problem.frames[self.lasts]
        inner = np.zeros(count)
        np.add.at(inner, self.labels[used], problem.node_costs[used])
        is_first = np.zeros(len(used), np.bool_)
        is_first[self.firsts] = True
        joins, sums = [], []
        for _, _, base, lifted in problem.blocks():
            following = self.links[base.tails]
            held = base.take(np.flatnonzero(following == base.heads))
            np.add.at(inner, self.labels[held.tails], held.costs)
            join = base.take(np.flatnonzero((following == SINK) & is_first[base.heads]))
            joins.append((self.labels[join.tails], self.labels[join.heads], join.costs))
            tails, heads, costs = self._sum_by_pair(lifted)
            np.add.at(inner, tails[tails == heads], costs[tails == heads])
            apart = finish[tails] < begin[heads]  # the others can never share a path
            sums.append((tails[apart], heads[apart], costs[apart]))
        source, sink = problem.source_costs[self.firsts], problem.sink_costs[self.lasts]
        return Problem(begin, _merged(joins, count), _merged(sums, count), inner, source, sink)

    def restrict(self, successors: Array) -> Array:
        """`successors`, whose paths must be made of whole tracklets, as paths of tracklets."""
        following = successors[self.lasts]
        return np.where(following >= 0, self.labels[following.clip(0)], following).astype(np.int32)

    def expand(self, following: Array) -> Array:
        """Paths of tracklets as paths of nodes."""
        successors = self.links.copy()
        successors[self.lasts] = np.where(following >= 0, self.firsts[following.clip(0)], SINK)
        successors[np.append(following, UNUSED)[self.labels] == UNUSED] = UNUSED
        return successors

    def _sum_by_pair(self, edges: Edges) -> tuple[Array, Array, Array]:
        # A sparse product adds up parallel edges without sorting them. Labels are shifted by one
        # to give the nodes outside all tracklets a place.
        runs, size = run_starts(edges.tails), len(self.firsts) + 1
        count, owners = len(runs) - 1, self.labels[edges.tails[runs[:-1]]] + 1
        by_node = csr_array((edges.costs, self.labels[edges.heads] + 1, runs), (count, size))
        sums = (
            csr_array((np.ones(count), (owners, np.arange(count))), (size, count)) @ by_node
        ).tocoo()
        inside = (sums.row > 0) & (sums.col > 0)
        return sums.row[inside] - 1, sums.col[inside] - 1, sums.data[inside]


def _merged(parts: Iterable[tuple[Array, Array, Array]], count: int) -> Edges:
    """Sorted edges from unsorted tails, heads and costs, with parallel ones added up."""
    nothing = (np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))
    tails, heads, costs = map(np.concatenate, zip(nothing, *parts, strict=True))
    table = csr_array((costs, (tails, heads)), (count, count)).tocoo()
    return Edges(table.row.astype(np.int32), table.col.astype(np.int32), table.data)
