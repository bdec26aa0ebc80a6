"""Checking where an output goes, before any work is spent on it."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from lift._errors import LiftError
from lift._probe import probe


def check_output(path: Path, suffix: str, inputs: Iterable[Path | None]) -> None:
    """Refuse a name that does not end in `suffix`, and any name or link for one of the `inputs`."""
    if path.suffix.lower() != suffix:
        raise LiftError(f"{path}: the output is a {suffix} file. Give -o a name that ends so.")
    refuse_overwriting([path], inputs)


def make_folder(folder: Path) -> None:
    """Make `folder`, and show that it takes files before any work is spent on them."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe(folder)
    except OSError as error:
        raise LiftError(
            f"{folder}: cannot write there ({error.strerror}). "
            "Free some space or choose a folder that you can write to."
        ) from error


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[Path | None]) -> None:
    """Refuse any output that is one of the `inputs`, under whatever name or link."""
    protected = {identity for identity, _ in _identities(filter(None, inputs))}
    for identity, path in _identities(outputs):
        if identity in protected:
            raise LiftError(f"{path}: this is an input and would be lost. Choose another -o.")


def _identities(paths: Iterable[Path]) -> Iterator[tuple[tuple[int, int], Path]]:
    for path in paths:
        with suppress(OSError):
            status = path.stat()
            yield (status.st_dev, status.st_ino), path
