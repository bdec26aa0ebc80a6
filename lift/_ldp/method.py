"""The choice between the fast and the exact solver, for a run of many problems."""

import logging
from dataclasses import dataclass, field

from lift._ldp.exact.solver import solve_within, started_deadline
from lift._ldp.fast import solve_fast
from lift._ldp.problem import Array, Problem, Solution
from lift._ldp.search.local_search import local_search

_log = logging.getLogger("lift")


@dataclass
class Solver:
    """Solves problems one after another. After Ctrl-C, `exact` gives way to `fast`."""

    method: str = "fast"
    backend: str = "highs"
    time_limit: float | None = None
    """Seconds that `exact` may spend on each problem."""
    solved: int = field(default=0, init=False)
    """Problems answered so far."""
    unproved: int = field(default=0, init=False)
    """Those of them whose answer is not proved optimal."""
    interrupted: bool = field(default=False, init=False)

    def improve(self, problem: Problem, start: Array | None = None) -> Array:
        """Successors that cost no more than `start`. `fast` spends no time on a bound."""
        if self._exact:
            return self.solve(problem, start).successors
        self._count(proved=False)
        return local_search(problem, start)

    def solve(self, problem: Problem, start: Array | None = None) -> Solution:
        """Paths that cost no more than `start`, with a lower bound."""
        if self._exact:
            deadline = started_deadline(self.time_limit)
            solution = solve_within(problem, start, self.backend, deadline)
            if deadline.interrupted:
                self.interrupted = True
                _log.warning(
                    "Interrupted: keeping the best paths so far and finishing with the fast "
                    "solver. Press Ctrl-C again to quit."
                )
        else:
            solution = solve_fast(problem, start)
        self._count(solution.optimal)
        return solution

    @property
    def _exact(self) -> bool:
        return self.method == "exact" and not self.interrupted

    def _count(self, proved: bool) -> None:
        self.solved += 1
        self.unproved += not proved
