"""The minimum-cost flow that is left if lifted edges count only between consecutive nodes."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from lift._ldp.problem import SINK, UNUSED, Array, Problem


class Flow(NamedTuple):
    """The cheapest paths within a limit, and the duals that prove them so."""

    successors: Array
    potentials: Array  # (n, 2): where each node is entered and left, counted from the sink
    price: float  # what one more path would gain; 0 if the limit does not bind


def step_costs(problem: Problem) -> Array:
    """The cost of each base edge, with that of the lifted edge alongside it."""
    base, lifted = problem.base, problem.lifted
    wanted, keys = (edges.tails.astype(np.int64) << 32 | edges.heads for edges in (base, lifted))
    found = np.searchsorted(keys, wanted)
    twinned = np.append(keys, -1)[found] == wanted
    return base.costs + np.where(twinned, np.append(lifted.costs, 0.0)[found], 0.0)


def limited_flow(problem: Problem, limit: int) -> Flow:
    """At most `limit` paths, by successive shortest paths.

    Vertex 0 is the source and the last is the sink. Node v is the arc from 2v + 1 to 2v + 2.
    """
    from scipy.sparse.csgraph import dijkstra  # slow to import, and most problems have no limit

    n, base = len(problem), problem.base
    entries, sink = 2 * np.arange(n) + 1, 2 * n + 1
    tails = np.concatenate([np.zeros(n, int), entries, entries + 1, entries[base.tails] + 1])
    heads = np.concatenate([entries, entries + 1, np.full(n, sink), entries[base.heads]])
    per_node = problem.source_costs, problem.node_costs, problem.sink_costs
    costs = np.concatenate([*per_node, step_costs(problem)])
    # All arcs lead to higher vertices, so these potentials leave no reduced cost negative.
    drops = np.zeros(sink + 1)
    np.minimum.at(drops, heads, costs)
    potentials = np.cumsum(drops)

    # The residual graph holds each arc both ways, and the closed way at an infinite cost.
    tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
    keys = tails << 32 | heads
    order = np.argsort(keys)
    keys, tails, heads = keys[order], tails[order], heads[order].astype(np.int32)
    starts = np.searchsorted(tails, np.arange(sink + 2)).astype(np.int32)
    residual = np.concatenate([costs, np.full(len(costs), np.inf)])[order]
    for sent in range(limit + 1):
        reduced = np.maximum(residual + potentials[tails] - potentials[heads], 0.0)
        graph = csr_array((reduced, heads, starts), shape=(sink + 1, sink + 1))
        distances, parents = dijkstra(graph, indices=0, return_predecessors=True)
        # The sink's potential need not pass the source's, and no other need rise by more.
        gain = potentials[0] - potentials[sink]
        potentials += np.minimum(distances, min(distances[sink], gain))
        if sent == limit or distances[sink] >= gain:
            break
        route = [sink]
        while route[-1] != 0:
            route.append(int(parents[route[-1]]))
        later, earlier = np.array(route[:-1]), np.array(route[1:])
        forth, back = np.searchsorted(keys, [earlier << 32 | later, later << 32 | earlier])
        residual[back], residual[forth] = -residual[forth], np.inf

    carrying = np.isfinite(residual) & (heads < tails) & (heads % 2 == 0) & (heads > 0)
    successors = np.full(n, UNUSED, np.int32)
    following = tails[carrying]
    successors[heads[carrying] // 2 - 1] = np.where(following == sink, SINK, following // 2)
    price = max(float(gain - distances[sink]), 0.0)
    return Flow(successors, potentials[1:-1].reshape(n, 2) - potentials[sink], price)
