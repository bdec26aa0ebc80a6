"""The decorators that turn functions into kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from lift._kernel.fallback import Kernel

_Function = TypeVar("_Function", bound=Callable[..., Any])

as_int = cast(Callable[[Any], int], np.int64)
"""numba compiles a function anew for each integer type; this makes them all one."""


def kernel(function: _Function) -> _Function:
    """Compile on first use, and keep the machine code on disk for later runs."""
    return _compiled(function, inner=False)


def inner_kernel(function: _Function) -> _Function:
    """Compile into the kernels that call it. It must not allocate or return arrays.

    That lets numba leave out reference counting, which for a tuple of arrays costs far more than
    the work of a small function.
    """
    return _compiled(function, inner=True)


def record_dtype(fields: list[tuple[str, str]]) -> np.dtype:
    """A structured type whose fields are attributes in plain Python, as they are in a kernel."""
    return np.dtype((np.record, fields))


def _compiled(function: _Function, inner: bool) -> _Function:
    if getattr(numba.config, "DISABLE_JIT", False):
        return function
    return cast(_Function, Kernel(function, inner))
