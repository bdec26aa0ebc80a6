"""The decorators that turn functions into kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from lift._kernel.dispatchers import InnerKernel, Kernel

_Function = TypeVar("_Function", bound=Callable[..., Any])

# No kernel is passed as a C function, and the wrapper for that takes time to compile.
_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}

as_int = cast(Callable[[Any], int], np.int64)
"""numba compiles a function anew for each integer type; this makes them all one."""


def kernel(function: _Function) -> _Function:
    """Compile on first use, and keep the machine code on disk for later runs."""
    return _compiled(Kernel, function, nogil=True)


def inner_kernel(function: _Function) -> _Function:
    """Compile into the kernels that call it. It must not allocate or return arrays.

    That lets numba leave out reference counting, which for a tuple of arrays costs far more than
    the work of a small function.
    """
    return _compiled(InnerKernel, function, _nrt=False, no_cpython_wrapper=True)


def record_dtype(fields: list[tuple[str, str]]) -> np.dtype:
    """A structured type whose fields are attributes in plain Python, as they are in a kernel."""
    return np.dtype((np.record, fields))


def _compiled(dispatcher: type, function: _Function, **options: bool) -> _Function:
    if numba.config.DISABLE_JIT:
        return function
    return cast(_Function, dispatcher(function, {}, _OPTIONS | options))
