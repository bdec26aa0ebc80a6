"""Opening an HDF5 file that a user may have been sent."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from lift._errors import LiftError
from lift._io.files.text import reading


def pose_library(name: str, path: Path) -> ModuleType:
    try:
        return import_module(name)
    except ImportError as error:
        raise LiftError(
            f"{path}: reading it needs {error.name or name}. In lift's folder, run: "
            "pip install '.[poses]'. Or export it as CSV."
        ) from error


@contextmanager
def open_hdf5(path: Path, mode: str = "r") -> Iterator[Any]:
    """The file, unless it reaches into others. What is amiss in it becomes a message."""
    h5py = pose_library("h5py", path)
    with reading(path):
        path.open("rb").close()

    def leads_outside(name: str, link: Any) -> bool | None:
        if not isinstance(link, h5py.HardLink):
            return isinstance(link, h5py.ExternalLink) or None
        item = file[name]
        return (isinstance(item, h5py.Dataset) and bool(item.external or item.is_virtual)) or None

    try:
        with h5py.File(path, mode) as file:
            if file.visititems_links(leads_outside):
                raise LiftError(f"{path}: it takes data from other files. Save it as one file.")
            yield file
    except (LiftError, MemoryError):
        raise
    except Exception as error:  # h5py and sleap-io let through whatever an odd file causes
        raise LiftError(
            f"{path}: cannot read it as a file of poses ({error!s:.100}). "
            "Save it again, or export it as CSV."
        ) from None
