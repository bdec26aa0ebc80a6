"""Compiling on other cores the kernels that a run is going to need.

numba compiles one function at a time, and learns a signature only from a call. So another process
runs a rehearsal, a tiny run of the same kind, with the kernels as plain Python. It then
compiles what was called from last to first, while the real run goes from first to last.
"""

import inspect
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import numba

from lift._kernel.cache import Signature, before_compiling
from lift._kernel.fallback import Kernel
from lift._kernel.files import claim, writable_folder

Rehearsal = Callable[[], object]
"""A call that can be pickled, and that uses the same kernels as the real run on very few data."""

_MOST_PROCESSES = 3  # more would only wait for the slowest kernel
_PROGRAM = (
    "import gc, pickle, sys; gc.disable(); sys.path[:] = sys.argv[1:]; "
    "from lift._kernel.ahead import compile_for; compile_for(pickle.load(sys.stdin.buffer))"
)


@contextmanager
def compiling_ahead(rehearsal: Rehearsal) -> Iterator[None]:
    """Have other processes compile for the block, once it misses a kernel. They end with it.

    They only fill the cache, so whatever becomes of them costs the block nothing but time.
    """
    with ExitStack() as stack:

        def start() -> None:
            # The workers of a batch all miss the same kernel, and one of them is enough.
            if writable_folder() and stack.enter_context(claim("ahead", 0)):
                for _ in range(min(_spare_cores(), _MOST_PROCESSES)):
                    with suppress(OSError):
                        stack.enter_context(_compiler(rehearsal))

        before_compiling.append(start)
        try:
            yield
        finally:
            with suppress(ValueError):
                before_compiling.remove(start)


def compile_for(rehearsal: Rehearsal) -> None:
    """Compile what `rehearsal` calls, from last to first. For a process that does nothing else."""
    calls: dict[tuple[Kernel, Signature], None] = {}
    failing: set[tuple[Kernel, Signature]] = set()

    def as_python(kernel: Kernel, *args: Any, **kwargs: Any) -> Any:
        return kernel.py_func(*args, **kwargs)

    def record(kernel: Kernel, *args: Any, **kwargs: Any) -> Any:
        call = kernel, _signature(kernel, args, kwargs)
        if call in failing:
            return kernel.run_compiled(*args, **kwargs)
        calls[call] = None
        Kernel.intercept = as_python  # its callees are compiled with it
        try:
            return kernel.py_func(*args, **kwargs)
        except Exception:  # some act otherwise as Python, where an empty list has no type
            failing.add(call)
            raise
        finally:
            Kernel.intercept = record

    Kernel.intercept = record
    try:
        while True:
            known = len(failing)
            with suppress(Exception):
                rehearsal()
            if len(failing) == known:
                break
    finally:
        Kernel.intercept = None
    for kernel, signature in reversed(calls):
        kernel.compile_unless_taken(signature)


def _signature(kernel: Kernel, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Signature:
    declared = inspect.signature(kernel.py_func)
    given = declared.bind(*args, **kwargs).arguments
    return tuple(
        numba.typeof(given[name]) if name in given else numba.types.Omitted(parameter.default)
        for name, parameter in declared.parameters.items()
    )


@contextmanager
def _compiler(rehearsal: Rehearsal) -> Iterator[None]:
    """Not by multiprocessing, which would import the caller's main script again."""
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    try:
        assert process.stdin is not None
        with process.stdin:
            pickle.dump(rehearsal, process.stdin)
        yield
    finally:
        process.kill()
        process.wait()


def _spare_cores() -> int:
    if getattr(sys, "frozen", False) or not sys.executable:  # there is no Python to start
        return 0
    allowed = getattr(os, "sched_getaffinity", None)
    return (len(allowed(0)) if allowed else os.cpu_count() or 1) - 1
