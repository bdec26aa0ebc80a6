"""Compiled kernels: their decorators, the cache of their machine code, and compiling ahead.

Only `cache` and `speedups` use numba's private names, and `fallback` does without either.
"""

from lift._kernel.decorators import as_int, inner_kernel, kernel, record_dtype

__all__ = ["as_int", "inner_kernel", "kernel", "record_dtype"]
