"""The certified gaps that a summary states."""

from collections.abc import Iterable
from typing import Protocol

_ROUNDING = 1e-9  # costs below this are zero, and have no ratio


class Solved(Protocol):
    """A problem's answer, with its certificate."""

    @property
    def objective(self) -> float: ...

    @property
    def lower_bound(self) -> float: ...


def relative_gap(objective: float, bound: float) -> float:
    """The most by which the objective can exceed the optimum, as a fraction of the bound.

    >>> relative_gap(-99.0, -100.0), relative_gap(0.0, -1e-16)
    (0.01, 0.0)
    """
    size = max(abs(objective), abs(bound))
    return (objective - bound) / size if objective - bound > _ROUNDING else 0.0


def gaps_of(problems: Iterable[Solved]) -> list[float]:
    """The relative gap of each problem."""
    return [relative_gap(problem.objective, problem.lower_bound) for problem in problems]
