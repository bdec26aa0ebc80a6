"""Listing folders, and reading frame numbers from file names."""

import os
import re
from pathlib import Path

import numpy as np

from lift._data import Array
from lift._errors import LiftError

VIDEO_SUFFIXES = (
    *(".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".wmv", ".flv", ".ogv", ".3gp"),
    *(".mpg", ".mpeg", ".ts", ".mts", ".m2ts", ".h264", ".h265", ".hevc", ".y4m", ".gif"),
)
_NUMBER = re.compile(r"[0-9]{1,18}")


def entries(folder: Path, suffixes: tuple[str, ...] = ("",)) -> list[str]:
    """Names with one of the `suffixes`, `2` before `10`, without hidden and archive clutter."""
    try:
        with os.scandir(folder) as listing:
            names = [entry.name for entry in listing if entry.name.lower().endswith(suffixes)]
    except OSError as error:
        raise LiftError(f"{folder}: cannot list it ({error.strerror}). Check the path.") from error
    names = [name for name in names if not name.startswith((".", "__MACOSX"))]
    return sorted(names, key=lambda name: (_NUMBER.sub(lambda m: m[0].zfill(18), name), name))


def numbers_in(names: list[str]) -> Array | None:
    """The one number that tells the names apart, or None if there is no such number.

    >>> numbers_in(["cam2_009_v1.jpg", "cam2_010_v1.jpg"]).tolist()
    [9, 10]
    """
    found = [_NUMBER.findall(name.rpartition(".")[0] or name) for name in names]
    if len({len(numbers) for numbers in found}) != 1 or not found[0]:
        return None
    table = np.array(found).astype(np.int64)
    varying = np.flatnonzero((table != table[0]).any(axis=0))
    numbers = table[:, varying[0] if len(varying) else -1]
    return numbers if len(varying) <= 1 and len(np.unique(numbers)) == len(names) else None
