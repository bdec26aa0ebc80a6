"""The files of cached machine code: their folders, checksums and locks."""

import hashlib
import os
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numba

from lift._probe import probe

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_MOST_FILES_A_KERNEL = 64  # enough for the signatures of several versions that share a folder


def folders() -> list[Path]:
    """Where machine code is looked for. It is written to the first that is writable."""
    chosen = getattr(numba.config, "CACHE_DIR", os.environ.get("NUMBA_CACHE_DIR"))
    first = Path(chosen, "lift") if chosen else Path(__file__).parent / "__pycache__"
    # Unlike Path's, this `expanduser` does not raise for a user who has no home.
    return [first, Path(os.path.expanduser(_user_folder()), "kernels")]  # noqa: PTH111


def writable_folder() -> Path | None:
    """The first of `folders` that takes a file."""
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            probe(folder)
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


def read(name: str) -> bytes | None:
    """What was written under `name`, or None if it is missing or damaged."""
    for folder in folders():
        with suppress(OSError):
            content = (folder / name).read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == _checksum(name, payload):
                return payload
    return None


def write(name: str, payload: bytes) -> None:
    """Store it if possible. `name` is KERNEL-KEY.nbc, and that kernel's oldest files go."""
    folder = writable_folder()
    if folder is None:
        return
    with suppress(OSError):  # a full disk costs the next run time, and this one nothing
        scratch = (folder / name).with_suffix(f".{uuid.uuid4().hex[:8]}.partial")
        try:
            scratch.write_bytes(_checksum(name, payload) + payload)
            scratch.replace(folder / name)
        finally:
            scratch.unlink(missing_ok=True)
        by_age = sorted(folder.glob(f"{name.rpartition('-')[0]}-*.nbc"), key=os.path.getmtime)
        for old in by_age[:-_MOST_FILES_A_KERNEL]:
            for path in folder.glob(f"{old.stem}.*"):  # with its lock
                path.unlink()


def _checksum(name: str, payload: bytes) -> bytes:
    return hashlib.sha256(name.encode() + payload).digest()


def _user_folder() -> str:
    if sys.platform == "win32":
        return os.environ.get("LOCALAPPDATA", "~/AppData/Local") + "/lift/Cache"
    if sys.platform == "darwin":
        return "~/Library/Caches/lift"
    return (os.environ.get("XDG_CACHE_HOME") or "~/.cache") + "/lift"
