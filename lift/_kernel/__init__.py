"""Compiled kernels: their decorators, and the cache of their machine code."""

from lift._kernel.decorators import as_int, inner_kernel, kernel

__all__ = ["as_int", "inner_kernel", "kernel"]
