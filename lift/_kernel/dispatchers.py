"""What a decorated function becomes: numba's dispatcher, with lift's way of compiling."""

import itertools
import logging
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from numba import types
from numba.core.bytecode import FunctionIdentity
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import OmittedArg
from numba.core.registry import CPUDispatcher

from lift._kernel.cache import KernelCache, claim
from lift._kernel.shortcuts import shortcuts

Signature = tuple[Any, ...]

before_compiling: list[Callable[[], None]] = []
"""Each is called once, when a kernel is next missing from the cache."""

_PATIENCE = 120  # seconds; a process that holds a kernel for longer has probably been suspended
_log = logging.getLogger("lift")

# numba tells its symbols apart by a count. Were it to start at 1 in every process, cached code
# from two of them could give one name to two functions, such as the insides of sort and argsort.
FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, args: Signature, kws: dict[str, Any]) -> Any:
        """Type a call from a kernel. numba would compile anew for each constant argument."""
        named = {name: types.unliteral(argument) for name, argument in kws.items()}
        return super().get_call_template(tuple(map(types.unliteral, args)), named)


class InnerKernel(_Dispatcher):
    """A function that only kernels call in its compiled form."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.py_func(*args, **kwargs)


class Kernel(_Dispatcher):
    """A compiled function that Python can call. Of several processes, only one compiles it."""

    _calls: list[tuple["Kernel", Signature]] | None = None  # see `interpreting`
    _inside = False  # whether a kernel is being interpreted

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._cache = KernelCache(self)

    def compile(self, sig: Signature) -> Any:
        with global_compiler_lock:
            if sig in self.overloads or self._cache.holds(sig):
                return super().compile(sig)
            _announce()
            while before_compiling:
                before_compiling.pop()()
            with claim(self._cache.file_name(sig), _PATIENCE), shortcuts():
                return super().compile(sig)

    def compile_unless_taken(self, signature: Signature) -> None:
        """Fill the cache, unless another process has done so or is at it."""
        with global_compiler_lock, claim(self._cache.file_name(signature), 0) as ours:
            if ours and not self._cache.holds(signature):
                with shortcuts():
                    super().compile(signature)

    def _compile_for_args(self, *args: Any) -> Any:
        """numba asks this what to call, when it has no machine code for the arguments."""
        if Kernel._calls is None:
            return super()._compile_for_args(*args)
        if not Kernel._inside:
            Kernel._calls.append((self, tuple(map(self._type_of, args))))
        return self._interpret

    def _type_of(self, value: Any) -> Any:
        omitted = isinstance(value, OmittedArg)
        return types.Omitted(value.value) if omitted else self.typeof_pyval(value)

    def _interpret(self, *args: Any) -> Any:
        was_inside, Kernel._inside = Kernel._inside, True
        try:
            return self.py_func(*(a.value if isinstance(a, OmittedArg) else a for a in args))
        finally:
            Kernel._inside = was_inside


@contextmanager
def interpreting() -> Iterator[list[tuple[Kernel, Signature]]]:
    """Run kernels that have no machine code yet as plain Python, and list Python's calls of them.

    It holds for all threads, so it is for a process that does nothing else.
    """
    calls = Kernel._calls = []
    try:
        yield calls
    finally:
        Kernel._calls = None


@cache
def _announce() -> None:
    _log.info("Compiling kernels for this machine. Later runs reuse them.")
