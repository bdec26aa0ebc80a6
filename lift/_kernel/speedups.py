"""Makes numba compile faster, through its private names. No result depends on them.

The percentages are the processor time that a first run takes more without each.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

import numba


def speedup_options(inner: bool) -> dict[str, bool]:
    """Options for `numba.njit` that leave out unused wrappers and reference counting (17%)."""
    options = {"no_cfunc_wrapper": True}
    return options | {"no_cpython_wrapper": True, "_nrt": False} if inner else options


def speed_up(dispatcher: Any) -> None:
    """Change how this one dispatcher compiles."""
    call_template = dispatcher.get_call_template

    def without_literals(args: tuple[Any, ...], kws: dict[str, Any]) -> Any:
        """numba would compile a callee anew for each constant argument (12%)."""
        named = {name: numba.types.unliteral(argument) for name, argument in kws.items()}
        return call_template(tuple(map(numba.types.unliteral, args)), named)

    dispatcher.get_call_template = without_literals
    dispatcher.compile = _faster_compiler()(dispatcher.compile)


@contextmanager
def _faster_compiler() -> Iterator[None]:
    """Changes the whole process, so it lasts only while a kernel is compiled or loaded."""
    from numba.core.compiler import Flags

    with ExitStack() as stack:
        if gc.isenabled():  # searching the compiler's many objects frees few of them (6%)
            gc.disable()
            stack.callback(gc.enable)
        if "values" not in vars(Flags):  # it is there while a kernel's caller is being compiled
            Flags.values = _flag_reader(Flags)
            stack.callback(delattr, Flags, "values")
        yield


@cache
def _flag_reader(flags_class: Any) -> Callable[[Any], dict[str, Any]]:
    """A faster `Flags.values`, which numba calls several times for each overload it tries (9%)."""
    sample = flags_class()
    defaults = sample.values()

    def values(flags: Any) -> dict[str, Any]:
        return defaults | flags._values

    sample.release_gil, sample.error_model, sample.fastmath = True, "numpy", True
    if not defaults != values(sample) == sample.values():
        raise NotImplementedError("numba stores its flags in another way")
    return values
