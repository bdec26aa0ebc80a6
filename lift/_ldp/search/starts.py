"""Paths to start a local search from."""

import numpy as np

from lift._ldp.adjacency import Graph
from lift._ldp.flow import step_costs
from lift._ldp.problem import SINK, UNUSED, Array, Problem
from lift._ldp.search.assignment import ALONE, Options, assign
from lift._ldp.search.slab_move import sweep_slabs


def greedy_paths(graph: Graph) -> Array:
    """Match each frame in turn to the paths so far. Some paths may lack a sink edge."""
    # A path has to begin before it can pay off: charge both of its ends at the start, and reward
    # each node by more than that.
    opening = graph.source_costs + np.nan_to_num(graph.sink_costs, posinf=0.0)
    eager = graph._replace(
        node_costs=-1.0 - np.nan_to_num(opening, posinf=0.0),
        source_costs=opening,
        sink_costs=np.zeros(len(opening)),
    )
    successors = np.full(len(opening), UNUSED, np.int32)
    sweep_slabs(eager, successors, np.ones(len(graph.layers) - 1, np.bool_), 1)
    return successors


def flow_paths(problem: Problem) -> Array:
    """The best paths if lifted edges counted only between consecutive nodes.

    Each node picks a successor, the sink, or itself to stay unused. Whichever node it picks is
    spared its source edge.
    """
    n, base = len(problem), problem.base
    steps = step_costs(problem)
    ends = np.stack([problem.source_costs, problem.sink_costs])
    everything = np.abs(np.concatenate([ends[np.isfinite(ends)], steps, problem.node_costs]))
    source, sink = np.nan_to_num(ends, posinf=1.0 + everything.sum())
    nodes = np.arange(n, dtype=np.int32)
    rows = np.concatenate([nodes, nodes, base.tails], dtype=np.int32)
    columns = np.concatenate([np.full(n, ALONE), nodes, base.heads], dtype=np.int32)
    costs = np.concatenate([sink, -problem.node_costs - source, steps - source[base.heads]])
    chosen, _ = assign(Options(rows, columns, costs), len(rows), n, n)
    successors = columns[chosen]
    successors[successors == ALONE] = SINK
    successors[successors == nodes] = UNUSED
    return successors
