"""Integer programming libraries behind one interface. Each is imported when first asked for."""

from collections.abc import Callable
from typing import Protocol

from lift._errors import LiftError
from lift._ldp.deadline import Deadline
from lift._ldp.exact.rows import Rows
from lift._ldp.problem import Array


class BackendFailure(Exception):
    """The library gave up for a reason other than the deadline, such as numerical trouble."""


class Model(Protocol):
    """Minimise `costs @ variables`, for variables between 0 and 1, until the deadline."""

    def __init__(self, costs: Array, deadline: Deadline) -> None: ...

    def add(self, rows: Rows) -> None: ...

    def relax(self) -> tuple[Array, Array] | None:
        """The values and row duals of the linear optimum, or None if time runs out."""

    def branch(
        self, start: Array, separate: Callable[[Array], Rows], cutoff: Callable[[], float]
    ) -> float:
        """Search the integer points, from the feasible `start`, and return a lower bound.

        Every candidate goes to `separate`, which returns further rows that it violates; an
        integer point that violates none is feasible. Only points that cost less than `cutoff()`
        matter. Unless time runs out, the bound reaches it.
        """

    def close(self) -> None: ...


def load_backend(name: str) -> type[Model]:
    if name == "highs":
        from lift._ldp.exact.backends.highs import HighsModel

        return HighsModel
    if name == "gurobi":
        try:
            from lift._ldp.exact.backends.gurobi import GurobiModel
        except ImportError as error:
            raise LiftError(
                "Gurobi is not installed. Run `pip install '.[gurobi]'` in lift's folder, "
                "or use --backend highs, which needs no licence."
            ) from error
        return GurobiModel
    raise LiftError(f"There is no back end {name!r}. Use highs or gurobi.")
