"""Machine code on disk: a file for each kernel and signature, named by its fingerprint.

numba's own cache misses a change in another file, fails on a damaged file, and has an index in
which two writers can swap their entries. Here a name has only one possible content.
"""

import hashlib
import os
import pickle
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs

from lift._kernel.fingerprint import fingerprint

_FORMAT = 1
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_MOST_FILES_A_KERNEL = 64  # enough for the signatures of several versions that share a folder


def folders() -> list[Path]:
    """Where machine code is looked for. It is written to the first that is writable."""
    chosen = numba.config.CACHE_DIR
    first = Path(chosen, "lift") if chosen else Path(__file__).parent / "__pycache__"
    return [first, Path(AppDirs("lift", appauthor=False).user_cache_dir, "kernels")]


def writable_folder() -> Path | None:
    """The first of `folders` that takes a file."""
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@contextmanager
def claim(name: str, patience: float) -> Iterator[bool]:
    """Keep other processes off the work `name`, and say whether that succeeded in time.

    A claim only saves work: nothing goes wrong without one.
    """
    from filelock import FileLock  # slow to import, and a warm cache needs none

    with ExitStack() as stack:
        held = False
        if folder := writable_folder():
            with suppress(OSError, NotImplementedError):  # a timeout, or a file system's refusal
                stack.enter_context(FileLock(folder / f"{name}.lock", timeout=patience))
                held = True
        yield held


class KernelCache(NullCache):
    """What numba asks before it compiles a kernel, and tells afterwards."""

    def __init__(self, compiled: Any) -> None:
        self._compiled = compiled
        function: Callable[..., Any] = compiled.py_func
        self._name = f"{function.__module__}.{function.__name__}"
        self._file_names: dict[Any, str] = {}

    def holds(self, signature: Any) -> bool:
        return _read(self.file_name(signature)) is not None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        payload = _read(self.file_name(sig))
        if payload is None:
            return None
        return CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, cres: Any) -> None:
        folder = writable_folder()
        if folder is None or cres.library.has_dynamic_globals:  # addresses in this process
            return
        # The annotated source is only for debugging, and slow to print.
        payload = dumps(cres._replace(type_annotation=None)._reduce())
        with suppress(OSError):  # a full disk costs the next run time, and this one nothing
            _write(folder / self.file_name(sig), payload)
            by_age = sorted(folder.glob(f"{self._name}-*.nbc"), key=os.path.getmtime)
            for old in by_age[:-_MOST_FILES_A_KERNEL]:
                for path in folder.glob(f"{old.stem}.*"):  # with its lock
                    path.unlink()

    def file_name(self, signature: Any) -> str:
        if signature not in self._file_names:
            processor = self._compiled.targetctx.codegen().magic_tuple()
            key = fingerprint(_FORMAT, self._compiled, signature, processor)
            self._file_names[signature] = f"{self._name}-{key[:32]}.nbc"
        return self._file_names[signature]


def _read(name: str) -> bytes | None:
    for folder in folders():
        with suppress(OSError):
            content = (folder / name).read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == _checksum(name, payload):
                return payload
    return None


def _write(path: Path, payload: bytes) -> None:
    scratch = path.with_suffix(f".{uuid.uuid4().hex[:8]}.partial")
    try:
        scratch.write_bytes(_checksum(path.name, payload) + payload)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def _checksum(name: str, payload: bytes) -> bytes:
    return hashlib.sha256(name.encode() + payload).digest()
