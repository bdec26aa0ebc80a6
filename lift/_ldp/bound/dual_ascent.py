"""A lower bound by Lagrangian dual ascent. The package's docstring says why it is valid.

The smoothing is centred at first on the local search's paths. Each round forgets the rows whose
multiplier is 0, adds the frame rows and walk rows that the smoothed values violate, and sweeps over
all rows.
"""

from collections.abc import Iterator

import numpy as np

from lift._ldp.bound.frame_rows import add_frame_rows
from lift._ldp.bound.multipliers import ascend_rows, drop_idle, weighted_sum
from lift._ldp.bound.relaxation import (
    flow_rows,
    incidence_of,
    variable_costs,
    variable_values,
    with_limit_row,
)
from lift._ldp.bound.walk_rows import add_walk_rows
from lift._ldp.problem import Array, Problem, bound_meets, path_labels

_MOST_ROUNDS = 60
_FREE_WORK = 100_000  # variables times rounds; only then may the next two rules end the ascent
_CLOSE_ENOUGH = 1e-4  # a relative gap
_PATIENCE, _PROGRESS = 4, 0.8  # within this many rounds, the gap must shrink to this share
_SWEEPS, _STRETCH = 6, 1.5
_COOLING, _COOLING_ROUNDS = 0.8, 10  # a smaller unit smooths less, but takes shorter steps
_TOLERANCE = 0.02  # the least violation worth a row, while the gap is wide


def lower_bound(problem: Problem, successors: Array) -> float:
    """A cost that no paths can beat. The better `successors` are, the sooner it gets tight."""
    return max(DualAscent(problem, successors).rounds())


class DualAscent:
    """The multipliers of one problem. Feasible `successors` guide them; validity needs none."""

    def __init__(self, problem: Problem, successors: Array) -> None:
        self._costs, self._incidence = variable_costs(problem), incidence_of(problem)
        self._labels = path_labels(successors)
        on = variable_values(problem, successors)
        self._objective = float(self._costs[on].sum())
        self._unit = _typical_size(self._costs[on], self._costs)
        self._rows = flow_rows(self._incidence, self._costs / self._unit)
        if problem.limit is not None:
            self._rows = with_limit_row(self._rows, problem, self._unit)
        self.values = on.astype(np.float64)
        """Of the variables. They approach a solution of the linear relaxation."""

    def shifts(self, marked: Array | None = None) -> Array:
        """What the rows, or those with a `marked` variable, add to the cost of each variable."""
        marked = np.ones(len(self._costs), np.bool_) if marked is None else marked
        return self._unit * weighted_sum(self._rows, marked)

    def rounds(self) -> Iterator[float]:
        """The bound after each round, until it is tight or stalls. Never depends on time."""
        rows, reduced = self._rows, self._costs + self.shifts()
        gaps = [np.inf]
        for done in range(1, _MOST_ROUNDS + 1):
            levels = self.values - reduced / self._unit
            tolerance = min(_TOLERANCE, gaps[-1] / self._unit / 100)
            ascend_rows(rows, levels, 1, 1.0)
            drop_idle(rows)
            add_frame_rows(self._incidence, rows, levels, tolerance)
            add_walk_rows(self._incidence, self._labels, rows, levels, tolerance)
            ascend_rows(rows, levels, _SWEEPS, _STRETCH)
            self.values = levels.clip(0, 1)
            reduced = self._costs + self.shifts()
            bound = float(np.minimum(reduced, 0).sum())
            yield bound

            gaps.append(min(self._objective - bound, gaps[-1]))
            stalled = done > _PATIENCE and gaps[-1] > _PROGRESS * gaps[-1 - _PATIENCE]
            close = gaps[-1] <= _CLOSE_ENOUGH * abs(self._objective)
            laboured = done * len(levels) >= _FREE_WORK
            if bound_meets(bound, self._objective) or (laboured and (close or stalled)):
                return
            if done <= _COOLING_ROUNDS:
                self._unit *= _COOLING
                rows.multipliers[: rows.used[0]] /= _COOLING


def _typical_size(*candidates: Array) -> float:
    """The median size of the first costs that have any. Hard constraints do not sway it."""
    for costs in candidates:
        sizes = np.abs(costs[np.isfinite(costs) & (costs != 0)])
        if len(sizes):
            return float(np.median(sizes))
    return 1.0
