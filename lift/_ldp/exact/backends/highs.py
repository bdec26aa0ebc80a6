"""HiGHS, which needs no licence."""

from collections.abc import Callable
from itertools import count

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from lift._ldp.deadline import Deadline
from lift._ldp.exact.backends import BackendFailure
from lift._ldp.exact.backends.tree import Decisions, fractional, search_tree
from lift._ldp.exact.rows import Rows
from lift._ldp.problem import Array

_ROUNDS_AT_A_NODE = 3
_DEVEX = 1  # a pricing rule that is cheap to set up again after a large batch of rows


class HighsModel:
    def __init__(self, costs: Array, deadline: Deadline) -> None:
        self._deadline = deadline
        self._columns = np.arange(len(costs), dtype=np.int32)
        self._highs = highs = highspy.Highs()
        self._set(output_flag=False, presolve="off", solver="simplex", parallel="off")
        _check(highs.addVars(len(costs), np.zeros(len(costs)), np.ones(len(costs))))
        _check(highs.changeColsCost(len(costs), self._columns, costs))
        # HiGHS's own time limit counts all runs together. A callback also lets Ctrl-C in, since
        # Python handles signals only while its own code runs.
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(deadline.expired))

    def add(self, rows: Rows) -> None:
        matrix, lower = rows.matrix, np.where(rows.equal, rows.limits, -np.inf)
        terms = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
        _check(self._highs.addRows(len(rows), lower, rows.limits, matrix.nnz, *terms))

    def relax(self) -> tuple[Array, Array] | None:
        self._set(simplex_dual_edge_weight_strategy=_DEVEX)
        if self._run() == Status.kInterrupt:
            return None
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def branch(
        self, start: Array, separate: Callable[[Array], Rows], cutoff: Callable[[], float]
    ) -> float:
        """HiGHS's own search would have to start again for every new row, so grow a tree here."""
        highs, size, lasting = self._highs, len(start), self._highs.getNumRow()
        crowded = lasting + 100

        def evaluate(decisions: Decisions) -> tuple[float, Array] | None:
            nonlocal crowded
            lower, upper = np.zeros(size), np.ones(size)
            for variable, value in decisions:
                lower[variable] = upper[variable] = value
            _check(highs.changeColsBounds(size, self._columns, lower, upper))
            for rounds in count():
                self._set(objective_bound=cutoff())
                status = self._run(Status.kInfeasible, Status.kObjectiveBound)
                if status != Status.kOptimal:
                    return None if status == Status.kInterrupt else (np.inf, lower)
                cost, values = highs.getObjectiveValue(), np.array(highs.getSolution().col_value)
                if highs.getNumRow() > crowded:
                    self._drop_slack_rows(lasting)
                    crowded = highs.getNumRow() * 3 // 2
                enough = rounds >= _ROUNDS_AT_A_NODE and len(fractional(values))
                if enough or cost >= cutoff() or not (cuts := separate(values)):
                    break
                self.add(cuts)
            return cost, values

        return search_tree(size, evaluate, cutoff, self._deadline)

    def close(self) -> None:
        self._highs.clear()

    def _drop_slack_rows(self, first: int) -> None:
        statuses = self._highs.getBasis().row_status[first:]
        slack = first + np.flatnonzero([s == highspy.HighsBasisStatus.kBasic for s in statuses])
        _check(self._highs.deleteRows(len(slack), slack.astype(np.int32)))

    def _set(self, **options: bool | int | float | str) -> None:
        for name, value in options.items():
            _check(self._highs.setOptionValue(name, value))

    def _run(self, *also_expected: Status) -> Status:
        self._highs.run()
        status = self._highs.getModelStatus()
        if status not in (Status.kOptimal, Status.kInterrupt, *also_expected):
            raise BackendFailure(f"HiGHS: {self._highs.modelStatusToString(status)}")
        return status


def _check(status: highspy.HighsStatus) -> None:
    """Most of highspy reports an error by its return value alone."""
    if status == highspy.HighsStatus.kError:
        raise BackendFailure("HiGHS refused the model")
