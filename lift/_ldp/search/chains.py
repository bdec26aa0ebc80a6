"""What the moves need to know of the current paths."""

from typing import NamedTuple

import numpy as np

from lift._kernel import as_int, inner_kernel, kernel
from lift._ldp.adjacency import Graph
from lift._ldp.problem import SINK, UNUSED, Array

MIN_GAIN = 1e-7
"""A move must gain this much, so that rounding cannot send the search round in circles."""


class Paths(NamedTuple):
    successors: Array
    predecessors: Array  # SINK for a first or an unused node
    labels: Array  # equal for the nodes of one path, and different for those of two


@inner_kernel
def link(paths: Paths, tail: int, head: int) -> None:
    """Go from `tail` straight to `head`; either may be SINK."""
    if tail >= 0:
        paths.successors[tail] = head
    if head >= 0:
        paths.predecessors[head] = tail


@kernel
def trace(successors: Array) -> tuple[Array, Array]:
    """Each node's predecessor or SINK, and the first node of its path (itself, if unused)."""
    predecessors = np.full(len(successors), SINK, np.int64)
    firsts = np.empty(len(successors), np.uint32)
    for node, successor in enumerate(successors):
        firsts[node] = node if predecessors[node] == SINK else firsts[predecessors[node]]
        if successor >= 0:
            predecessors[successor] = node
    return predecessors, firsts


@inner_kernel
def link_cost(graph: Graph, tail: int, head: int) -> float:
    """The cost of going from `tail` straight to `head`, where SINK is the source or the sink."""
    if head < 0:
        return graph.sink_costs[tail]
    if tail < 0:
        return graph.source_costs[head]
    starts, others, costs = graph.base_out
    for edge in range(starts[tail], starts[tail + 1]):
        if others[edge] >= head:
            return costs[edge] if others[edge] == head else np.inf
    return np.inf


@kernel
def suffix_costs(graph: Graph, paths: Paths) -> Array:
    """The cost of each path from each node on, without a source edge."""
    successors, _, labels = paths
    starts, others, costs = graph.lifted_out
    suffix = np.zeros(len(successors), np.float64)
    for node in range(len(successors) - 1, -1, -1):
        successor = as_int(successors[node])
        cost = graph.node_costs[node] + link_cost(graph, node, successor)
        if successor >= 0:
            cost += suffix[successor]
            for edge in range(starts[node], starts[node + 1]):
                cost += costs[edge] if labels[others[edge]] == labels[node] else 0.0
        suffix[node] = cost
    return suffix


def drop_unprofitable(graph: Graph, successors: Array) -> float:
    """Keep, in place, the paths and lone nodes of negative cost. Returns the objective."""
    predecessors, firsts = trace(successors)
    costs = (graph.source_costs + suffix_costs(graph, Paths(successors, predecessors, firsts)))[
        firsts
    ]
    kept = costs < 0
    successors[:] = np.where(kept, np.maximum(successors, SINK), UNUSED)
    return float(costs[kept & (predecessors == SINK)].sum())
