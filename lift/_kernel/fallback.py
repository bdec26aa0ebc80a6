"""A kernel, and its fallback to plain `numba.njit` where numba's private names have changed."""

import logging
import operator
import threading
from collections.abc import Callable
from enum import IntEnum
from functools import cache, partial, update_wrapper
from typing import Any, ClassVar, Self

import numba
from numba.extending import typeof_impl

from lift._kernel.cache import KernelCache, Signature
from lift._kernel.speedups import compile_faster, ignore_literals, speedup_options

_TESTED_NUMBA = "0.68"
_compiling = threading.RLock()  # the speed-ups and the cache's claims are for one thread at a time
_log = logging.getLogger("lift")


class Mode(IntEnum):
    """How kernels are compiled. When one way fails, the process goes on with the next."""

    FAST = 0  # with the speed-ups and the cache
    CACHED = 1
    PLAIN = 2  # only numba's public interface. Nothing is stored, so nothing can be stale


class _CompileError(Exception):
    """Loading, compiling or saving failed, so the kernel has not touched its arguments."""


class Kernel:
    """A function that numba compiles on first use. Python runs an `inner` one uncompiled."""

    mode: ClassVar[Mode] = Mode.FAST
    intercept: ClassVar[Callable[..., Any] | None] = None
    """If set, it gets each kernel that Python calls, with the arguments, in the call's place."""

    def __init__(self, function: Callable[..., Any], inner: bool) -> None:
        update_wrapper(self, function)
        self.py_func, self._inner = function, inner
        self.targetoptions = {"error_model": "numpy", "nogil": not inner}
        self._dispatchers: dict[Mode, Any] = {}
        self.caches: dict[Mode, KernelCache] = {}

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if self._inner:
            return self.py_func(*args, **kwargs)
        if Kernel.intercept:
            return Kernel.intercept(self, *args, **kwargs)
        return self.run_compiled(*args, **kwargs)

    def __get__(self, *_: object) -> Self:
        """Makes `inspect.isroutine` true, so that a cache key takes it for a function."""
        return self

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    @property
    def dispatcher(self) -> Any:
        """numba's object for this function, in the present mode."""
        mode = Kernel.mode
        if mode not in self._dispatchers:
            with _compiling:
                if mode not in self._dispatchers:
                    self._dispatchers[mode] = self._new_dispatcher(mode)
        return self._dispatchers[mode]

    def run_compiled(self, *args: Any, **kwargs: Any) -> Any:
        return self._with_fallback(lambda dispatcher: dispatcher(*args, **kwargs))

    def compile_unless_taken(self, signature: Signature) -> None:
        """Fill the cache, if there is one, unless another process has done so or is at it."""

        def fill(_: Any) -> None:
            if kernel_cache := self.caches.get(Kernel.mode):
                _guarded(kernel_cache.compile_unless_taken, signature)

        self._with_fallback(fill)

    def _new_dispatcher(self, mode: Mode) -> Any:
        extra = speedup_options(self._inner) if mode is Mode.FAST else {}
        dispatcher = numba.njit(**self.targetoptions, **extra)(self.py_func)
        if mode is Mode.FAST:
            ignore_literals(dispatcher)
        if mode is not Mode.PLAIN and not self._inner:
            on_miss = compile_faster if mode is Mode.FAST else operator.call
            self.caches[mode] = KernelCache(self, dispatcher, on_miss)
            dispatcher.compile = partial(_guarded, dispatcher.compile)
        return dispatcher

    def _with_fallback(self, use: Callable[[Any], Any]) -> Any:
        mode, dispatcher = Kernel.mode, None
        try:
            return use(dispatcher := self.dispatcher)
        except Exception as error:
            has_code = dispatcher is not None and getattr(dispatcher, "signatures", None)
            if mode is Mode.PLAIN or (has_code and not isinstance(error, _CompileError)):
                raise  # the kernel's own error; it may have changed its arguments
            _log.debug("%s fails in mode %s", self.py_func.__name__, mode.name, exc_info=True)
        Kernel.mode = max(Kernel.mode, Mode(mode + 1))
        try:
            result = self._with_fallback(use)
        except Exception:
            Kernel.mode = mode  # the mode was not to blame
            raise
        if Kernel.mode is Mode.PLAIN:
            _warn_once()
        return result


@typeof_impl.register(Kernel)
def _type_of_kernel(kernel: Kernel, _: object) -> Any:
    """Lets one kernel call another."""
    return numba.typeof(kernel.dispatcher)


def _guarded(compile_: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    with _compiling:
        try:
            return compile_(*args, **kwargs)
        except Exception as error:
            raise _CompileError(error) from error


def no_cache_message() -> str:
    """What to tell the user in `Mode.PLAIN`."""
    return (
        f"lift cannot keep compiled kernels with numba {numba.__version__}, so every run compiles "
        f"them again. Upgrade lift, or run: pip install 'numba=={_TESTED_NUMBA}.*'"
    )


@cache
def _warn_once() -> None:
    _log.warning("%s", no_cache_message())
