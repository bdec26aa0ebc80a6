"""Makes numba compile faster. No result depends on it.

A percentage is how much more processor time a first run takes without that part.
"""

import gc
from collections.abc import Callable
from typing import Any

import numba


def speedup_options(inner: bool) -> dict[str, bool]:
    """Private options of `numba.njit`: no unused wrappers, and no reference counting (17%)."""
    options = {"no_cfunc_wrapper": True}
    return options | {"no_cpython_wrapper": True, "_nrt": False} if inner else options


def ignore_literals(dispatcher: Any) -> None:
    """Override a private method, or numba compiles a callee for each constant argument (12%)."""
    call_template = dispatcher.get_call_template

    def without_literals(args: tuple[Any, ...], kws: dict[str, Any]) -> Any:
        named = {name: numba.types.unliteral(argument) for name, argument in kws.items()}
        return call_template(tuple(map(numba.types.unliteral, args)), named)

    dispatcher.get_call_template = without_literals


def compile_faster(compile_: Callable[[Any], Any], signature: Any) -> Any:
    """Call `compile_` without garbage collection (6%), and from a very large frame (10%).

    CPython maps its stack of frames in small blocks, and unmaps each as soon as it is left, which
    the compiler's deep calls do all the time. A large frame gets a block with room to spare.
    """
    if not gc.isenabled():  # as it is while a kernel's caller is being compiled
        return compile_(signature)
    gc.disable()
    try:
        return compile_(signature)
    finally:
        gc.enable()
        gc.collect(0)
        # numba keeps what survived. This makes it old at once, so that it is not searched again.
        gc.freeze()
        gc.unfreeze()


compile_faster.__code__ = compile_faster.__code__.replace(co_stacksize=2**16)
