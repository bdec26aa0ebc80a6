"""Tiny runs that call the same kernels as real ones, so that those can be compiled ahead."""

import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from lift._config.features import MatchingSettings, ReidSettings
from lift._config.settings import Settings
from lift._config.solver import SolverSettings
from lift._config.stages import LinkSettings
from lift._data import Array
from lift._errors import LiftError
from lift._io.files.store import Store
from lift._io.sequences.memory import sequence_from
from lift._kernel.ahead import compiling_ahead
from lift._kernel.fallback import Kernel, Mode, no_cache_message
from lift._kernel.files import folders, writable_folder
from lift._ldp.exact.solver import rehearse_solver
from lift._pipeline.context import Context
from lift._pipeline.run import Run

_FPS, _LENGTH, _SIDE = 10, 40, 192
_LONG_GAP = range(12, 28)  # frames; longer than any edge, so that it is left for linking
_log = logging.getLogger("lift")


def compiling_for(run: Run) -> AbstractContextManager[None]:
    """`compiling_ahead`, with a rehearsal of the stages and the solver that `run` will use."""
    sections = {name: getattr(run.settings, name) for name in ("solver", "link", "post")}
    return compiling_ahead(partial(rehearse, Settings(**sections)))


def compile_all() -> Path:
    """Put every kernel into the cache, and return its folder. Nothing is downloaded."""
    folder = writable_folder()
    if folder is None:
        raise LiftError(
            f"{folders()[0]}: cannot write compiled kernels there. "
            "Set NUMBA_CACHE_DIR to a folder that you can write to."
        )
    exact = Settings(solver=SolverSettings(method="exact"))
    matching = MatchingSettings(method="deepmatching", pairs_per_second=1)
    with compiling_ahead(partial(rehearse, exact)):
        rehearse(Settings(reid=ReidSettings(enabled=False), matching=matching), images=True)
        rehearse(exact, embeddings=True)
        rehearse(Settings())
        rehearse(Settings(link=LinkSettings(count=2)))
        _rehearse_measuring()
    if Kernel.mode is Mode.PLAIN:
        raise LiftError(no_cache_message())
    return folder


def rehearse(settings: Settings, *, images: bool = False, embeddings: bool = False) -> None:
    """Track a few generated boxes, and keep nothing."""
    rng = np.random.default_rng(0)
    boxes = _walkers(rng)
    frames = [rng.integers(0, 256, (_SIDE, _SIDE, 3), np.uint8)] * _LENGTH if images else None
    with TemporaryDirectory(prefix="lift-") as folder, _without_notes():
        if embeddings:
            path = Path(folder, "embeddings.npy")
            np.save(path, rng.normal(size=(len(boxes), 8)))
            settings = settings.model_copy(update={"reid": ReidSettings(embeddings=path)})
        sequence = sequence_from(boxes, frames, _FPS, settings.input)
        Run(Context(sequence, Store(Path(folder)), "cpu"), settings).tracks()
    rehearse_solver(settings.solver.method)  # these boxes are too easy to need all of it


def _rehearse_measuring() -> None:
    from lift._measure.tables import measure_tables  # these import pandas
    from lift._site import Site
    from lift._workflows.measuring import Stated, measuring

    walk = [[frame, 1, 3 * frame, 10, 20, 40] for frame in range(1, _LENGTH)]
    with _without_notes():
        measure_tables(measuring("walk", walk, Site(), Stated(_FPS)), None)


def _walkers(rng: np.random.Generator) -> Array:
    """(n, 6): frame, box and score of three objects. Two cross, and one hides for a while."""
    rows = []
    for frame in range(1, _LENGTH + 1):
        corners = [(10 + 3 * frame, 10), (140 - 3 * frame, 16)]
        if frame not in _LONG_GAP:
            corners.append((20 + 2 * frame, 70))
        rows += [(frame, *rng.normal(at, 0.5), 20, 40, rng.uniform(0.8, 1)) for at in corners]
    return np.array(rows)


@contextmanager
def _without_notes() -> Iterator[None]:
    """The stages' remarks on generated boxes would only puzzle the user."""

    def drop(_: logging.LogRecord) -> bool:
        return False

    _log.addFilter(drop)
    try:
        yield
    finally:
        _log.removeFilter(drop)
