"""Compiled kernels: their decorators, the cache of their machine code, and compiling ahead."""

from lift._kernel.decorators import as_int, inner_kernel, kernel, record_dtype

__all__ = ["as_int", "inner_kernel", "kernel", "record_dtype"]
