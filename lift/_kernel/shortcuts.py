"""Work that numba's compiler can do without. Together it is about a third of its time.

These reach into numba, so they hold only while lift compiles, and only for versions that are known.
"""

import gc
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

import numba

_NEWEST_KNOWN = (0, 68)  # raise it when the tests pass on a later numba with an empty cache


@contextmanager
def shortcuts() -> Iterator[None]:
    """For use under numba's compiler lock."""
    with ExitStack() as stack:
        if gc.isenabled():  # searching the compiler's many objects frees few of them
            gc.disable()
            stack.callback(gc.enable)
        for owner, name, method in _overrides() if _known() else ():
            if name not in vars(owner):  # as it is while a kernel's caller is being compiled
                setattr(owner, name, method)
                stack.callback(delattr, owner, name)
        yield


def _known() -> bool:
    return numba.version_info.short <= _NEWEST_KNOWN


@cache
def _overrides() -> list[tuple[type, str, Any]]:
    """Each is a method that its class inherits."""
    from numba.core.codegen import CPUCodeLibrary, JITCodeLibrary
    from numba.core.compiler import Flags
    from numba.core.lowering import Lower

    defaults = Flags().values()

    def flag_values(flags: Any) -> dict[str, Any]:
        """numba reads them one by one, several times for each overload that it tries."""
        return defaults | flags._values

    def optimise(library: Any) -> None:
        """A part is optimised in the kernel that it is linked into."""
        if not _is_part(library):
            CPUCodeLibrary._optimize_final_module(library)

    def finalise(library: Any) -> None:
        """A part's own machine code would never run, so only its variables are emitted."""
        if _is_part(library):
            library._finalized = True
            library._get_module_for_linking()  # takes a copy for the kernels
            for function in library._final_module.functions:
                if not function.is_declaration:
                    function.linkage = "available_externally"
        CPUCodeLibrary._finalize_final_module(library)

    return [
        (Flags, "values", flag_values),
        (Lower, "create_cfunc_wrapper", lambda _: None),  # nothing is passed as a C function
        (JITCodeLibrary, "_optimize_final_module", optimise),
        (JITCodeLibrary, "_finalize_final_module", finalise),
    ]


def _is_part(library: Any) -> bool:
    """Whether it is a newly compiled function that Python cannot call, such as np.zeros's."""
    # Its callees are linked in by now, and only its own functions are external.
    defined = [f for f in library._final_module.functions if not f.is_declaration]
    names = [function.name for function in defined if function.linkage.name == "external"]
    compiled = any(name.startswith("_ZN") for name in names)  # numba's runtime has C names
    return compiled and not any(name.startswith("_ZN7cpython") for name in names)
