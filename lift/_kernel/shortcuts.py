"""Ways to spare numba's compiler time. They change no code, and hold only while lift compiles."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core.compiler import Flags


@contextmanager
def shortcuts() -> Iterator[None]:
    """For use under numba's compiler lock."""
    with _without_garbage_collection(), _with_quick_flags():
        yield


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """The compiler makes so many objects that searching them takes a tenth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _with_quick_flags() -> Iterator[None]:
    """Another tenth goes into reading its flags one by one, to compare them for each overload."""
    defaults, sample = Flags().values(), Flags()
    sample.nrt = not sample.nrt

    def values(flags: Any) -> dict[str, Any]:
        return defaults | flags._values

    # A later numba may keep them otherwise, and a kernel's callees are compiled within its turn.
    known = hasattr(sample, "_values") and values(sample) == sample.values()
    if not known or "values" in vars(Flags):
        yield
        return
    Flags.values = values
    try:
        yield
    finally:
        del Flags.values
