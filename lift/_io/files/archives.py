"""Reading zip archives, whose sizes are checked before anything is unpacked."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from lift._errors import LiftError
from lift._io.files import limits

_DAMAGED = (BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError)


@contextmanager
def open_archive(path: Path) -> Iterator[ZipFile]:
    """The archive. Damage that shows while it is read also gives a `LiftError`."""
    try:
        with ZipFile(path) as archive:
            yield archive
    except LiftError:
        raise
    except _DAMAGED as error:
        reason = getattr(error, "strerror", None) or error
        raise LiftError(
            f"{path}: cannot unpack it ({reason!s:.100}). Check the path, or save the file again."
        ) from None


def check_unpacked_size(archive: ZipFile, names: list[str], max_bytes: int) -> None:
    """Refuse members that state more than `max_bytes` together, or more than they state."""
    members = [archive.getinfo(name) for name in names]
    if sum(member.file_size for member in members) > max_bytes:
        raise limits.too_large(f"{archive.filename}, unpacked", max_bytes)
    # zipfile cannot stop other methods at the stated size.
    if any(member.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for member in members):
        raise LiftError(f"{archive.filename}: it is packed by an unusual method. Unpack it first.")
    for member in members:
        with archive.open(member) as file:
            while file.read(2**20):  # a false size fails the checksum, a megabyte at a time
                pass


def read_member(archive: ZipFile, name: str, max_bytes: int) -> bytes:
    """The content of one member."""
    check_unpacked_size(archive, [name], max_bytes)
    with archive.open(name) as file:
        return file.read(archive.getinfo(name).file_size)
