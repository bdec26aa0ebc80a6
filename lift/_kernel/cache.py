"""Gives a numba dispatcher lift's cache of machine code, through numba's private names.

`cache=True` would not do. It misses a change in another file, cannot read from a read-only folder,
fails on a damaged file, and has an index in which two writers can swap their entries.
"""

import copy
import itertools
import logging
import pickle
import secrets
from collections.abc import Callable
from functools import cache
from typing import Any

from lift._kernel import files
from lift._kernel.fingerprint import fingerprint

Signature = tuple[Any, ...]

before_compiling: list[Callable[[], None]] = []
"""Each is called once, when a kernel is next missing from the cache."""

_FORMAT = 2
_PATIENCE = 120  # seconds; a process that holds a kernel for longer has probably been suspended
_log = logging.getLogger("lift")


class KernelCache:
    """Attaches itself to `kernel`'s `dispatcher`. Of several processes, only one compiles.

    It does so by `on_miss(compile, signature)`.
    """

    def __init__(self, kernel: Any, dispatcher: Any, on_miss: Callable[..., Any]) -> None:
        _make_symbols_unique()
        self._kernel, self._dispatcher, self._on_miss = kernel, dispatcher, on_miss
        self._file_names: dict[Signature, str] = {}
        hooks = copy.copy(dispatcher._cache)
        if not (callable(hooks.load_overload) and callable(hooks.save_overload)):
            raise NotImplementedError("numba's cache has other methods")
        hooks.load_overload, hooks.save_overload = self._load, self._save
        dispatcher._cache = hooks
        self._compile, dispatcher.compile = dispatcher.compile, self._compile_once

    def file_name(self, signature: Signature) -> str:
        """It holds a fingerprint, so a name has only one possible content."""
        if signature not in self._file_names:
            kernel, processor = self._kernel, self._dispatcher.targetctx.codegen().magic_tuple()
            key = fingerprint(_FORMAT, kernel, signature, processor)
            self._file_names[signature] = f"{kernel.__module__}.{kernel.__name__}-{key[:32]}.nbc"
        return self._file_names[signature]

    def compile_unless_taken(self, signature: Signature) -> None:
        """Fill the cache, unless another process has done so or is at it."""
        name = self.file_name(signature)
        with files.claim(name, 0) as ours:
            if ours and files.read(name) is None:
                self._on_miss(self._compile, signature)

    def _compile_once(self, signature: Signature) -> Any:
        name = self.file_name(signature)
        if signature in self._dispatcher.signatures or files.read(name) is not None:
            return self._compile(signature)
        _announce()
        while before_compiling:
            before_compiling.pop()()
        with files.claim(name, _PATIENCE):
            return self._on_miss(self._compile, signature)

    def _load(self, signature: Signature, target_context: Any) -> Any:
        from numba.core.compiler import CompileResult

        target_context.refresh()
        payload = files.read(self.file_name(signature))
        if payload is None:
            return None
        return CompileResult._rebuild(target_context, *pickle.loads(payload))

    def _save(self, signature: Signature, result: Any) -> None:
        from numba.core.serialize import dumps

        if not result.library.has_dynamic_globals:  # addresses in this process
            # The annotated source is only for debugging, and slow to print.
            payload = dumps(result._replace(type_annotation=None)._reduce())
            files.write(self.file_name(signature), payload)


@cache
def _make_symbols_unique() -> None:
    """numba numbers its symbols from 1 in every process.

    So cached code from two processes could give one name to two functions, such as the insides of
    sort and argsort.
    """
    from numba.core.bytecode import FunctionIdentity

    first = 2**48 + secrets.randbits(48)
    if not isinstance(FunctionIdentity._unique_ids, itertools.count):
        raise NotImplementedError("numba numbers its symbols in another way")
    FunctionIdentity._unique_ids = itertools.count(first)
    if FunctionIdentity.from_function(lambda: None).unique_id < first:
        raise NotImplementedError("numba no longer uses this count")


@cache
def _announce() -> None:
    _log.info("Compiling kernels for this machine. Later runs reuse them.")
