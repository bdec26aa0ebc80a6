"""Solving one lifted disjoint paths problem."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

from lift._errors import LiftError


@dataclass(frozen=True)
class SolvedPaths:
    """The answer to a problem."""

    paths: list[list[int]]
    """Each path's nodes in order of time. Paths are sorted by their first node's number."""
    objective: float
    """What the paths cost."""
    lower_bound: float
    """A cost that no paths can beat."""
    optimal: bool
    """Whether the paths are proved to be the cheapest."""


def solve(
    problem: str | os.PathLike[str] | Mapping[str, Any],
    *,
    solver: Literal["fast", "exact"] = "fast",
    backend: Literal["highs", "gurobi"] = "highs",
    time_limit: float | None = None,
    count: int | None = None,
) -> SolvedPaths:
    """Find cheap node-disjoint paths, and say how far from the cheapest they can be.

    Args:
        problem: A problem file in the JSON or the text form, or a mapping in the JSON form.
        solver: `fast` is local search with a lower bound. `exact` goes on to a proof, which can
            take exponential time; Ctrl-C makes it return its best paths so far.
        backend: The integer programming library behind `exact`.
        time_limit: Seconds after which the search settles for its best paths so far.
        count: The most paths allowed, in place of the problem's own `max_paths`.

    Raises:
        LiftError: The problem or an argument is not valid. The message says how to mend it.

    Nodes 0 and 2 must not share a path, although only node 1 leads from one to the other:

    >>> edges = {"base": [[0, 1, -2], [1, 2, -1]], "lifted": [[0, 2, 5]]}
    >>> solve({"frames": [1, 2, 3], **edges}, solver="exact")
    SolvedPaths(paths=[[0, 1]], objective=-2.0, lower_bound=-2.0, optimal=True)
    """
    # Imported here, so that `import lift` does not wait for numba and scipy.
    from lift._io.problems.problem_file import read_problem
    from lift._io.problems.problem_json import from_mapping
    from lift._kernel.ahead import compiling_ahead
    from lift._ldp.exact.solver import rehearse_solver, solve_exact
    from lift._ldp.fast import solve_fast
    from lift._ldp.problem import SINK, path_starts
    from lift._ldp.validation import checked_limit

    if solver not in ("fast", "exact"):
        raise LiftError(f"There is no solver {solver!r}. Use fast or exact.")
    if backend not in ("highs", "gurobi"):
        raise LiftError(f"There is no back end {backend!r}. Use highs or gurobi.")
    if time_limit is not None and not time_limit >= 0:
        raise LiftError(f"The time limit is {time_limit}. Give 0 or more seconds.")
    count = checked_limit(count, f"The count is {count!r}")
    parsed, ids = (
        from_mapping(problem) if isinstance(problem, Mapping) else read_problem(Path(problem))
    )
    if count is not None:
        parsed = replace(parsed, max_paths=count)
    with compiling_ahead(partial(rehearse_solver, solver)):
        if solver == "exact":
            solution = solve_exact(parsed, backend=backend, time_limit=time_limit)
        else:
            solution = solve_fast(parsed, time_limit=time_limit)

    successors, paths = solution.successors.tolist(), []
    for first in path_starts(solution.successors).tolist():
        path = [first]
        while successors[path[-1]] != SINK:
            path.append(successors[path[-1]])
        # A lone node that costs nothing is a matter of taste; leaving it out makes answers agree.
        alone = parsed.source_costs[first] + parsed.node_costs[first] + parsed.sink_costs[first]
        if len(path) > 1 or alone != 0:
            paths.append(ids[path].tolist())
    return SolvedPaths(
        sorted(paths), solution.objective, float(solution.lower_bound), bool(solution.optimal)
    )
