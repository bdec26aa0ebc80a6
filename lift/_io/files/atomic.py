"""Writing a file so that it is either whole or absent."""

import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

from lift._errors import LiftError

_STALE_SECONDS = 6 * 3600  # a younger scratch file may belong to a run on another machine


@contextmanager
def replacing(path: Path, *, sync: bool = True) -> Iterator[Path]:
    """Give a scratch path to write, and move it onto `path` if all goes well.

    Without `sync` that is quicker, but a power cut may leave the file damaged.
    """
    scratch = path.parent / f".{uuid.uuid4().hex}.partial"
    try:
        if path.exists() and not path.is_file():
            raise LiftError(f"{path}: it is a folder or a device. Give the name of a file.")
        path.parent.mkdir(parents=True, exist_ok=True)
        _sweep(path.parent)
        yield scratch
        if sync:
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        raise LiftError(
            f"{path}: cannot write it ({error.strerror or error}). "
            "Free some space or choose a folder that you can write to."
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())


@lru_cache
def _sweep(folder: Path) -> None:
    """Remove the scratch files of killed runs, once a folder."""
    for scratch in folder.glob(f".{'[0-9a-f]' * 32}.partial"):
        with suppress(OSError):
            if time.time() - scratch.stat().st_mtime > _STALE_SECONDS:
                scratch.unlink()
