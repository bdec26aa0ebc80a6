"""Offline multi-object tracking with lifted disjoint paths.

`track` makes tracks, `measure` counts them and `evaluate` scores them. `solve` is the solver.
"""

import importlib as _importlib
import typing as _typing

from lift._errors import LiftError

__all__ = ["LiftError", "__version__", "evaluate", "measure", "solve", "track"]

if _typing.TYPE_CHECKING:
    from lift._api.evaluation import evaluate
    from lift._api.measuring import measure
    from lift._api.solver import solve
    from lift._api.tracking import track

    __version__: str
else:  # loaded on first use, since every `lift --help` imports this package
    _MODULES = {
        "evaluate": "evaluation",
        "measure": "measuring",
        "solve": "solver",
        "track": "tracking",
    }

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return _importlib.import_module("importlib.metadata").version("lift-mot")
        if name not in _MODULES:
            raise AttributeError(f"module 'lift' has no attribute {name!r}")
        return getattr(_importlib.import_module(f"lift._api.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
