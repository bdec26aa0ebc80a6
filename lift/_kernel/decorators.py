"""The decorators that turn functions into kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted, register_jitable

from lift._kernel.cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

# No kernel is passed as a C function, and the wrapper for that takes time to compile.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

as_int = cast(Callable[[Any], int], np.int64)
"""numba compiles a function anew for each integer type and constant; this makes them all one."""


def kernel(function: _Function) -> _Function:
    """Compile on first use, and keep the machine code on disk for later runs."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if is_jitted(compiled):  # it is not under NUMBA_DISABLE_JIT
        compiled._cache = KernelCache(compiled)
    return cast(_Function, compiled)


def inner_kernel(function: _Function) -> _Function:
    """Compile into the kernels that call it. It must not allocate or return arrays.

    That lets numba leave out reference counting, which for a tuple of arrays costs far more than
    the work of a small function.
    """
    options = {"_nrt": False, **_OPTIONS}
    vars(function)["targetoptions"] = options  # where a kernel has them, for the fingerprint
    return cast(_Function, register_jitable(**options)(function))
