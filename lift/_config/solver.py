"""Settings of the solver."""

from typing import Literal

from pydantic import Field

from lift._config.section import Section


class SolverSettings(Section):
    """How each lifted disjoint paths problem is solved."""

    method: Literal["fast", "exact"] = "fast"
    """`fast` is local search with a lower bound; `exact` proves each step optimal."""
    backend: Literal["highs", "gurobi"] = "highs"
    """The integer programming library behind `exact`."""
    time_limit: float = Field(default=10.0, gt=0)
    """Seconds that `exact` may spend on one problem before it settles."""
    window: int = Field(default=40, ge=2, le=10_000)
    """Frames solved together in the first step. More are slower."""
    piece: int = Field(default=20, ge=1, le=10_000)
    """The first step's paths are cut into tracklets this many frames long."""
    export: bool = False
    """Also write the sequence's problem to `OUT/<sequence>.problem.json`, for `lift solve`."""
