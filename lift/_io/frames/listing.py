"""Which files of a folder are its frames."""

import zlib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Self

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.files.folders import entries, numbers_in

IMAGE_SUFFIXES = (".jpg", ".jpeg", ".png", ".webp", ".bmp", ".tif", ".tiff", ".ppm", ".pgm")


@dataclass(frozen=True)
class Listing:
    """Enough to find each frame's image again, in a size that does not depend on their number."""

    folder: Path
    count: int
    checksum: int  # of the names
    first_frame: int
    consecutive: bool  # if not, frames are as far apart as the numbers in the names

    @classmethod
    def of(cls, folder: Path, names: list[str], frames: Array) -> Self:
        consecutive = bool((np.diff(frames) == 1).all())
        return cls(folder, len(names), _checksum(names), int(frames[0]), consecutive)


def frame_names(folder: Path) -> tuple[list[str], int]:
    """The folder's images in order, and how many strays, such as a thumbnail, were left out."""
    names = entries(folder, IMAGE_SUFFIXES)
    if numbers_in(names) is not None or not names:
        return names, 0
    no_digits = str.maketrans("", "", "0123456789")
    patterns = np.array([name.translate(no_digits) for name in names])
    distinct, counts = np.unique(patterns, return_counts=True)
    usual = [n for n, p in zip(names, patterns, strict=True) if p == distinct[counts.argmax()]]
    if 1 < len(usual) < len(names) <= 2 * len(usual) and numbers_in(usual) is not None:
        return usual, len(names) - len(usual)
    return names, 0


@lru_cache(maxsize=8)
def list_again(listing: Listing) -> dict[int, str]:
    """The names by frame. Images that a camera has added since are left out."""
    names = frame_names(listing.folder)[0][: listing.count]
    if _checksum(names) != listing.checksum:
        raise LiftError(f"{listing.folder}: its images changed during the run. Run again.")
    numbers = None if listing.consecutive else numbers_in(names)
    steps = np.arange(len(names)) if numbers is None else numbers - numbers[0]
    return dict(zip((listing.first_frame + steps).tolist(), names, strict=True))


def _checksum(names: list[str]) -> int:
    return zlib.crc32("/".join(names).encode(errors="backslashreplace"))
