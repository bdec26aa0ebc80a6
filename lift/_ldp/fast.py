"""The default solver: local search, and a lower bound that says how good its answer is."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from lift._ldp.bound.dual_ascent import DualAscent
from lift._ldp.bound.relaxation import split_variables
from lift._ldp.deadline import Deadline
from lift._ldp.flow import limited_flow
from lift._ldp.pricing import clearing_price, is_priced, priced
from lift._ldp.problem import Array, Edges, Problem, Solution
from lift._ldp.search.limit import best_paths
from lift._ldp.search.local_search import descend, refine
from lift._ldp.search.starts import flow_paths

_Result = TypeVar("_Result")


def solve_fast(
    problem: Problem, start: Array | None = None, time_limit: float | None = None
) -> Solution:
    """Good paths, no worse than `start`, with a lower bound.

    After `time_limit` seconds or Ctrl-C, the rounds in hand are finished and the best paths and
    bound so far are returned.
    """
    deadline = Deadline(time_limit)
    if is_priced(problem):
        return _solve_priced(problem, start, time_limit)
    with deadline.catching_ctrl_c():
        *_, paths = _while_running(deadline, descend(problem, start))
        ascent = DualAscent(problem, paths)
        bound = max(_while_running(deadline, ascent.rounds()))
        solution = Solution.certified(paths, problem.objective(paths), bound)
        if solution.optimal or deadline.expired:
            return solution
        # The relaxation often sees a change that is too large for any one move.
        *_, paths = _while_running(deadline, refine(problem, _rounded(problem, ascent.values)))
        second = Solution.certified(paths, problem.objective(paths), bound)
        return second if second.objective < solution.objective else solution


def _solve_priced(problem: Problem, start: Array | None, time_limit: float | None) -> Solution:
    assert problem.limit is not None
    price, flow = clearing_price(problem)
    free = solve_fast(priced(problem, price), flow, time_limit)
    found = [free.successors, flow] if start is None else [free.successors, flow, start]
    paths = min((best_paths(problem, paths) for paths in found), key=problem.objective)
    return Solution.certified(
        paths, problem.objective(paths), free.lower_bound - price * problem.limit
    )


def _rounded(problem: Problem, values: Array) -> Array:
    """The paths that are nearest to fractional `values`."""
    node, source, sink, base, _ = split_variables(problem, 0.5 - values)
    nearness = replace(
        problem,
        base=replace(problem.base, costs=base),
        lifted=Edges.concatenate([]),
        node_costs=node,
        source_costs=np.where(np.isfinite(problem.source_costs), source, np.inf),
        sink_costs=np.where(np.isfinite(problem.sink_costs), sink, np.inf),
    )
    if problem.limit is None:
        return flow_paths(nearness)
    return limited_flow(nearness, problem.limit).successors


def _while_running(deadline: Deadline, rounds: Iterator[_Result]) -> Iterator[_Result]:
    for result in rounds:
        yield result
        if deadline.expired:
            return
