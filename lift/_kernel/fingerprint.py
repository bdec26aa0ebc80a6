"""A digest of everything that decides a kernel's machine code.

It is taken from the loaded code, not from files. So it holds no path, date or line number, and
describes what would be compiled even if the files were replaced after they were imported.
"""

import dis
import hashlib
import sys
from collections.abc import Iterator
from enum import Enum
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

# Their versions stand for their contents.
_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}
# numba's environment variables that change the code.
_SWITCHES = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")


def fingerprint(*parts: object) -> str:
    """The digest of `parts`, with every function and constant that they use, and the compiler."""
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    switches = [repr(getattr(numba.config, name, None)) for name in _SWITCHES]
    described = _describe((versions, switches, parts), {})
    return hashlib.sha256(repr(described).encode()).hexdigest()


def _describe(value: Any, seen: dict[FunctionType, int]) -> object:
    """`value` as nested lists, whose `repr` is the same in every process."""
    if hasattr(value, "py_func"):  # a kernel
        return _describe([value.py_func, value.targetoptions], seen)
    if isinstance(value, FunctionType | type):
        name = f"{value.__module__}.{value.__qualname__}"
        if name.partition(".")[0] in _LIBRARIES:
            return name
        if isinstance(value, FunctionType):
            return [name, _describe_function(value, seen)]
        members = [(m.name, m.value) for m in value] if issubclass(value, Enum) else None
        layout = [getattr(value, key, None) for key in ("_fields", "_field_defaults")]
        return [name, _describe([members, layout], seen)]
    if isinstance(value, CodeType):
        arguments = value.co_argcount, value.co_kwonlyargcount, value.co_flags, value.co_varnames
        body = value.co_code, value.co_exceptiontable, value.co_names, value.co_consts
        return _describe([arguments, body], seen)
    if isinstance(value, numba.types.BaseTuple):  # its name leaves out the names of its fields
        named = value.instance_class if isinstance(value, numba.types.BaseNamedTuple) else None
        return _describe([str(value), named, value.types], seen)
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, np.ndarray | np.generic):
        return [repr(value.dtype), value.shape, value.strides, value.tobytes()]
    if isinstance(value, Enum):
        return _describe([type(value), value.name], seen)
    if isinstance(value, tuple | list):
        return [_describe(item, seen) for item in (type(value), *value)]
    if isinstance(value, dict):
        return _describe(sorted(value.items()), seen)
    if isinstance(value, frozenset):
        return sorted(repr(_describe(item, seen)) for item in value)
    return repr(value)


def _describe_function(function: FunctionType, seen: dict[FunctionType, int]) -> object:
    if function in seen:
        return seen[function]
    seen[function] = len(seen)
    code = function.__code__
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    scope = function.__globals__ | dict(zip(code.co_freevars, cells, strict=True))
    defaults = function.__defaults__, function.__kwdefaults__
    return _describe([code, defaults, list(_outer_values(code, scope))], seen)


def _outer_values(code: CodeType, scope: dict[str, Any]) -> Iterator[object]:
    """What `code` reads from outside itself, which numba freezes into the machine code."""
    value = None
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
            value = scope.get(step.argval)
            yield value
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(value, ModuleType):
            own = value.__name__.partition(".")[0] not in _LIBRARIES
            value = getattr(value, step.argval, None) if own else None
            yield value
        elif step.opname != "EXTENDED_ARG":
            value = None
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _outer_values(constant, scope)
