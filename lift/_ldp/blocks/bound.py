"""A lower bound on a whole blocked problem, from two blocks of edges at a time.

The ascent runs on a block and on as much of the next as its edges reach. The rows that touch the
block are then final. What they leave of the later costs is a problem of the same kind, which
begins at the next block. So every cost is counted exactly once.

Rows for a range of frames hold for the whole problem, because a solution cut down to the range
solves the problem on it, if base edges that enter or leave count as source and sink edges. A lifted
edge that passes over the whole next block is in no row, and adds its cost if that is negative.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np

from lift._ldp.blocks.problem import BlockedProblem, paths_within
from lift._ldp.bound.dual_ascent import DualAscent
from lift._ldp.bound.relaxation import split_variables
from lift._ldp.problem import SINK, Array, Edges, Problem, path_labels, path_starts


def bound_by_block(
    problem: BlockedProblem, successors: Array
) -> Iterator[tuple[int, float, float]]:
    """For each block: where it ends, its share of the paths' cost, and its share of the bound."""
    labels = path_labels(successors)
    paid = np.where(labels >= 0, problem.node_costs, 0.0)
    paid[successors == SINK] += problem.sink_costs[successors == SINK]
    firsts = path_starts(successors)
    paid[firsts] += problem.source_costs[firsts]

    def priced_blocks() -> Iterator[tuple[int, int, Edges, Edges, float]]:
        for low, high, base, lifted in problem.blocks():
            cost = paid[low:high].sum() + base.costs[base.followed(successors)].sum()
            cost += lifted.costs[lifted.joined(labels)].sum()
            yield low, high, base, lifted, float(cost)

    rest = replace(
        problem,
        node_costs=problem.node_costs.astype(np.float64),
        source_costs=problem.source_costs.astype(np.float64),
        sink_costs=problem.sink_costs.astype(np.float64),
    )
    nothing = Edges.concatenate([])
    last = (len(problem), len(problem), nothing, nothing, 0.0)
    for (low, high, base, lifted, cost), ahead in pairwise(chain(priced_blocks(), [last])):
        reach = max(int(edges.heads.max(initial=high - 1)) for edges in (base, lifted)) + 1
        beyond = min(reach, ahead[1])
        later = (ahead[2].leaving(high, beyond), ahead[3].leaving(high, beyond))
        yield high, cost, _settle(rest, successors, (low, high, beyond), (base, lifted), later)


def _settle(
    rest: BlockedProblem,
    successors: Array,
    nodes: tuple[int, int, int],
    own: tuple[Edges, Edges],
    later: tuple[Edges, Edges],
) -> float:
    """Bound the block `low:high`, looking ahead to `beyond`; reduce the later costs in place."""
    low, high, beyond = nodes
    base, lifted = (Edges.concatenate([*pair]) for pair in zip(own, later, strict=True))
    part, size = rest.part(low, beyond, base, lifted), high - low
    # Within the part, an edge that leaves it is one more way to end.
    leaving = base.take(base.heads >= beyond)
    np.minimum.at(part.sink_costs, leaving.tails - low, leaving.costs)
    shifts = _final_shifts(part, paths_within(successors, low, beyond), size)
    node, source, sink, base_shifts, lifted_shifts = split_variables(part, shifts)
    rest.node_costs[low:beyond] += node
    rest.source_costs[low:beyond] += source
    rest.sink_costs[low:beyond] += sink
    base.costs[base.heads < beyond] += base_shifts
    base.costs[base.heads >= beyond] += sink[leaving.tails - low]
    lifted.costs[lifted.heads < beyond] += lifted_shifts
    for handed_on, reduced in zip(later, (base, lifted), strict=True):
        handed_on.costs[:] = reduced.leaving(high, beyond).costs

    # Within the rest, an edge from the block is one more way to start.
    base, lifted = base.leaving(low, high), lifted.leaving(low, high)
    entering = base.take((base.heads >= high) & (base.heads < beyond))
    np.minimum.at(rest.source_costs, entering.heads, entering.costs)
    np.minimum.at(rest.source_costs, base.heads[base.heads >= beyond], 0.0)
    final = (
        rest.node_costs[low:high],
        rest.source_costs[low:high],
        part.sink_costs[:size] + sink[:size],
        base.costs[base.heads < high],
        lifted.costs,
    )
    return float(sum(np.minimum(costs, 0).sum() for costs in final))


def _final_shifts(part: Problem, successors: Array, size: int) -> Array:
    """What the rows that touch the first `size` nodes add to the cost of each variable."""
    ascent = DualAscent(part, successors)
    deque(ascent.rounds(), maxlen=0)
    earliest = [*[np.arange(len(part))] * 3, part.base.tails, part.lifted.tails]
    return ascent.shifts(np.concatenate([nodes < size for nodes in earliest]))
