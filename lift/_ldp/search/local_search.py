"""Local search on the true lifted objective, with or without a limit on the paths."""

from collections.abc import Iterator

from lift._ldp.problem import Array, Problem
from lift._ldp.search.descent import descend_freely
from lift._ldp.search.limit import descend_within_limit, search_within_limit


def local_search(problem: Problem, start: Array | None = None) -> Array:
    """Good feasible successors, which cost no more than a feasible `start`."""
    *_, best = descend(problem, start)
    return best


def descend(problem: Problem, start: Array | None = None) -> Iterator[Array]:
    """Ever cheaper feasible successors: at least one, and then one for each round of moves."""
    search = descend_freely if problem.limit is None else search_within_limit
    return search(problem, start)


def refine(problem: Problem, start: Array) -> Iterator[Array]:
    """Like `descend`, but never from any other start."""
    search = descend_freely if problem.limit is None else descend_within_limit
    return search(problem, start)
