"""A problem's graphs as the inequalities read them: by tail, with reachability."""

from typing import NamedTuple

import numpy as np

from lift._errors import LiftError
from lift._kernel import kernel
from lift._ldp.problem import Array, Edges, Problem

_MAX_REACH_BYTES = 1 << 30


class Adjacency(NamedTuple):
    """The edges out of node v are `starts[v]:starts[v + 1]`, sorted by head."""

    starts: Array  # (n + 1,)
    heads: Array  # (m,)
    columns: Array  # (m,) each edge's variable


class Network(NamedTuple):
    """The graphs, forwards or mirrored in time.

    The variables are y for base edges, then y' for lifted edges, then x for nodes. The mirror
    image numbers nodes from the other end but has the same variables, so code for a family of
    inequalities gives that family's symmetric form when it is handed the mirror image.
    """

    frames: Array  # (n,) ascending
    nodes: Array  # (n,) each node's variable
    base: Adjacency
    lifted: Adjacency
    reach: Array  # (n, words) uint64: row v has a bit for each node from v // 64 * 64 on


def build_network(problem: Problem, mirrored: bool = False) -> Network:
    n, m = len(problem), len(problem.base)

    def adjacency(edges: Edges, first_column: int) -> Adjacency:
        tails, heads = edges.tails.astype(np.int64), edges.heads.astype(np.int64)
        if mirrored:
            tails, heads = n - 1 - heads, n - 1 - tails
        order = np.argsort(tails * n + heads)
        starts = np.searchsorted(tails[order], np.arange(n + 1))
        return Adjacency(starts, heads[order], first_column + order)

    base, lifted = adjacency(problem.base, 0), adjacency(problem.lifted, m)
    # No inequality looks further ahead than a lifted edge does.
    words = int((problem.lifted.heads - problem.lifted.tails).max(initial=0)) // 64 + 2
    if 8 * n * words > _MAX_REACH_BYTES:
        raise LiftError(
            f"{n:,} nodes with lifted edges this long are too many for the exact solver. "
            "Use --solver fast."
        )
    frames, nodes = problem.frames, m + len(problem.lifted) + np.arange(n)
    if mirrored:
        frames, nodes = -frames[::-1], nodes[::-1].copy()
    reach = np.zeros((n, words), np.uint64)
    _fill_reach(base, reach)
    return Network(frames.astype(np.int64), nodes, base, lifted, reach)


def joinable(problem: Problem) -> Array:
    """Whether a path of base edges joins the ends of each lifted edge."""
    tails, heads = problem.lifted.tails, problem.lifted.heads
    words = build_network(problem).reach[tails, heads // 64 - tails // 64]
    return (words >> (heads % 64).astype(np.uint64)) & 1 == 1


@kernel
def _fill_reach(base: Adjacency, reach: Array) -> None:
    for v in range(len(reach) - 1, -1, -1):
        reach[v, 0] = np.uint64(1) << np.uint64(v & 63)
        for w in base.heads[base.starts[v] : base.starts[v + 1]]:
            shift = (w >> 6) - (v >> 6)
            for word in range(shift, reach.shape[1]):
                reach[v, word] |= reach[w, word - shift]


@kernel
def reaches(reach: Array, v: int, w: int) -> bool:
    """Whether base edges lead from v to w, or v is w. Beyond every lifted edge: assume so."""
    if w < v:
        return False
    word = (w >> 6) - (v >> 6)
    return word >= reach.shape[1] or (reach[v, word] >> np.uint64(w & 63)) & np.uint64(1) != 0


@kernel
def column_of(edges: Adjacency, v: int, w: int) -> int:
    """The variable of the edge vw, or -1 if there is none."""
    low, high = edges.starts[v], edges.starts[v + 1]
    while low < high:
        middle = (low + high) // 2
        if edges.heads[middle] == w:
            return edges.columns[middle]
        if edges.heads[middle] < w:
            low = middle + 1
        else:
            high = middle
    return -1
