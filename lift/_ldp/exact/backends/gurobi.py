"""Gurobi, with lazy constraints."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import gurobipy
import numpy as np
from gurobipy import GRB

from lift._errors import LiftError
from lift._ldp.deadline import Deadline
from lift._ldp.exact.backends import BackendFailure
from lift._ldp.exact.rows import Rows
from lift._ldp.problem import Array


class GurobiModel:
    def __init__(self, costs: Array, deadline: Deadline) -> None:
        self._deadline = deadline
        with _explained():
            # Silenced before it starts, or it prints its licence among our results.
            self._environment = gurobipy.Env(params={"OutputFlag": 0, "Threads": 1})
            self._model = gurobipy.Model(env=self._environment)
            self._variables = self._model.addMVar(len(costs), ub=1.0, obj=costs)

    def add(self, rows: Rows) -> None:
        senses = np.where(rows.equal, GRB.EQUAL, GRB.LESS_EQUAL)
        with _explained():
            self._model.addMConstr(rows.matrix, self._variables, senses, rows.limits)

    def relax(self) -> tuple[Array, Array] | None:
        with _explained():
            if not self._run():
                return None
            return np.array(self._variables.X), np.array(self._model.getAttr("Pi"))

    def branch(
        self, start: Array, separate: Callable[[Array], Rows], cutoff: Callable[[], float]
    ) -> float:
        model, variables = self._model, self._variables.tolist()

        def check_candidate() -> None:
            rows = separate(np.array(model.cbGetSolution(variables)))
            matrix = rows.matrix
            for row, limit in enumerate(rows.limits):
                terms = slice(matrix.indptr[row], matrix.indptr[row + 1])
                involved = [variables[column] for column in matrix.indices[terms]]
                model.cbLazy(gurobipy.LinExpr(matrix.data[terms], involved) <= limit)

        with _explained():
            self._variables.VType = GRB.BINARY
            self._variables.setAttr("Start", start)
            model.Params.LazyConstraints = 1
            model.Params.MIPGap = 0.0
            model.Params.IntFeasTol = 1e-9  # its bound counts near-integer values as they are
            self._run(check_candidate)
            return getattr(model, "ObjBound", -np.inf)  # absent if it was stopped early

    def close(self) -> None:
        self._model.dispose()
        self._environment.dispose()

    def _run(self, on_candidate: Callable[[], None] | None = None) -> bool:
        """True at an optimum, and False if time ran out."""
        raised: list[BaseException] = []
        # `optimize` puts in a Ctrl-C handler that prints to standard output. Take ours back.
        in_main_thread = threading.current_thread() is threading.main_thread()
        displaced = signal.getsignal(signal.SIGINT) if in_main_thread else None

        def callback(model: gurobipy.Model, where: int) -> None:
            nonlocal displaced
            try:
                if displaced is not None:
                    signal.signal(signal.SIGINT, displaced)
                    displaced = None
                if on_candidate and where == GRB.Callback.MIPSOL:
                    on_candidate()
            except BaseException as error:  # gurobipy would print it and carry on
                raised.append(error)
            if raised or self._deadline.interrupted:
                model.terminate()

        self._model.Params.TimeLimit = self._deadline.remaining
        self._model.optimize(callback)
        if raised:
            raise raised[0]
        status = self._model.Status
        if status == GRB.INTERRUPTED:  # perhaps before the first callback
            self._deadline.interrupted = True
        elif status not in (GRB.OPTIMAL, GRB.TIME_LIMIT):
            raise BackendFailure(f"Gurobi: status {status}")
        return status == GRB.OPTIMAL


@contextmanager
def _explained() -> Iterator[None]:
    """Gurobi raises one kind of error, for a missing, expired or size-limited licence alike."""
    try:
        yield
    except gurobipy.GurobiError as error:
        raise LiftError(
            f"Gurobi cannot solve this problem ({str(error).strip()}). "
            "Use --backend highs, which needs no licence and has no size limit."
        ) from error
