"""The exact solver: the fast solver for a start, then branch and cut on each independent part."""

import logging
from collections.abc import Callable
from functools import cache

import numpy as np

from lift._ldp.deadline import Deadline
from lift._ldp.exact.backends import BackendFailure, load_backend
from lift._ldp.exact.branch_and_cut import BranchAndCut
from lift._ldp.exact.cuts import Separator
from lift._ldp.exact.program import to_values
from lift._ldp.exact.reduction import independent_parts
from lift._ldp.fast import solve_fast
from lift._ldp.problem import Array, Edges, Problem, Solution

_log = logging.getLogger("lift")


def solve_exact(
    problem: Problem,
    start: Array | None = None,
    backend: str = "highs",
    time_limit: float | None = None,
) -> Solution:
    """Optimal paths, or at a time limit or Ctrl-C the best so far, with a valid bound."""
    return solve_within(problem, start, backend, started_deadline(time_limit))


def started_deadline(time_limit: float | None) -> Deadline:
    """A deadline that does not count compiling, which would use up a first run's time limit."""
    if time_limit is not None:
        rehearse_solver("exact")
    return Deadline(time_limit)


def solve_within(
    problem: Problem, start: Array | None, backend: str, deadline: Deadline
) -> Solution:
    """`solve_exact`, for a caller who wants to learn from `deadline` why it stopped."""
    model = load_backend(backend)
    with deadline.catching_ctrl_c():
        fast = solve_fast(problem, start, deadline.remaining)
        if deadline.expired:
            return fast
        successors, unproved = fast.successors.copy(), []
        # Every part gets its cutting planes before any branches, which may use up the time.
        for nodes, part in independent_parts(problem):
            inner = successors[nodes]
            inner[inner >= 0] = np.searchsorted(nodes, inner[inner >= 0])
            search = BranchAndCut(part, inner, model, deadline)
            _advance(search, search.cut, nodes, successors)
            if search.gap > 0:
                unproved.append((nodes, search))
        for nodes, search in unproved:
            _advance(search, search.branch, nodes, successors)
    objective = problem.objective(successors)
    gap = sum(search.gap for _, search in unproved)
    return Solution.certified(successors, objective, max(objective - gap, fast.lower_bound))


def _advance(
    search: BranchAndCut, stage: Callable[[], None], nodes: Array, successors: Array
) -> None:
    """Run a stage of the search on the part `nodes`, and copy its paths into `successors`."""
    if search.open:
        try:
            stage()
        except BackendFailure as failure:
            _log.warning("The back end gave up on part of the problem (%s).", failure)
        inner = search.successors
        successors[nodes] = np.where(inner >= 0, nodes[inner.clip(0)], inner)


@cache
def rehearse_solver(method: str) -> None:
    """Call each kernel of the `fast` or the `exact` solver, on a problem of three nodes."""
    edges = Edges.sorted(np.array([0, 1, 0]), np.array([1, 2, 2]), np.array([-1.0, -1.0, 3.0]))
    problem = Problem(np.arange(3), edges, edges, np.zeros(3), np.zeros(3), np.zeros(3))
    successors = solve_fast(problem).successors
    if method == "exact":
        Separator(problem)(to_values(problem, successors))
