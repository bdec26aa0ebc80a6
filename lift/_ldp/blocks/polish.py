"""Local search on a blocked problem, one block at a time, with the paths outside it held fixed."""

from collections.abc import Iterator

import numpy as np

from lift._ldp.blocks.problem import BlockedProblem, paths_within
from lift._ldp.blocks.tracklets import Tracklets
from lift._ldp.bound.relaxation import variable_costs
from lift._ldp.problem import SINK, Array, Edges, Problem
from lift._ldp.search.local_search import local_search


def polish(problem: BlockedProblem, successors: Array) -> Iterator[int]:
    """Improve `successors` in place. Yields the number of nodes done after each block."""
    base = lifted = Edges.concatenate([])
    for low, high, new_base, new_lifted in problem.blocks():
        base = Edges.concatenate([base.take(base.heads >= low), new_base])
        lifted = Edges.concatenate([lifted.take(lifted.heads >= low), new_lifted])
        first = int(min(edges.tails[:1].min(initial=low) for edges in (base, lifted)))
        beyond = int(max(edges.heads.max(initial=high - 1) for edges in (base, lifted))) + 1
        improved = _search_between(
            problem.part(first, beyond, base, lifted),
            paths_within(successors, first, beyond),
            low - first,
            high - first,
        )[: high - first]
        successors[first:high] = np.where(improved >= 0, improved + first, improved)
        yield high


def _search_between(problem: Problem, successors: Array, low: int, high: int) -> Array:
    """Improve the nodes `low:high`. What a path has before or after them stays in one piece."""
    if high - low == len(problem):
        return local_search(problem, successors)
    links = successors.copy()
    links[:low][links[:low] >= low] = SINK
    links[low:high] = SINK
    # The costs of the fixed pieces are not all known here. A reward above all other costs
    # together keeps them in use, so that theirs do not matter.
    costs = variable_costs(problem)
    reward = 1.0 + np.abs(costs[np.isfinite(costs)]).sum()
    problem.source_costs[:low] = problem.sink_costs[high:] = 0.0
    pieces = Tracklets(links)
    contracted = pieces.contract(BlockedProblem.of(problem, np.array([0, len(problem)])))
    contracted.node_costs[(pieces.firsts < low) | (pieces.firsts >= high)] = -reward
    return pieces.expand(local_search(contracted, pieces.restrict(successors)))
