"""A sequence's images before it is known which frame each one is."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from lift._data import Array, Frames
from lift._errors import LiftError
from lift._io.files.folders import entries, numbers_in
from lift._io.frames.images import IMAGE_SUFFIXES, ImageFolder, image_size
from lift._io.frames.video import open_video

_log = logging.getLogger("lift")


@dataclass(frozen=True)
class Footage:
    count: int
    size: tuple[int, int]
    numbered: Callable[[Array], Frames]  # given the frame of each image
    fps: float | None = None
    names: list[str] = field(default_factory=list)
    numbers: Array | None = None  # in the names
    pauses: tuple[tuple[int, float], ...] = ()  # as in `Scene`, at the rate `fps`


def open_footage(path: Path) -> Footage:
    """A video, or a folder of images."""
    if not path.is_dir():
        video = open_video(path)
        return Footage(
            video.index.length, video.size, lambda _: video, video.fps, pauses=video.pauses
        )
    names = _frame_names(path)
    size = next(filter(None, (image_size(path / name) for name in names)), None)
    if size is None:
        raise LiftError(f"{path}: no image in it can be read. Copy the frames again.")

    def numbered(frames: Array) -> Frames:
        return ImageFolder(path, dict(zip(frames.tolist(), names, strict=True)), size)

    return Footage(len(names), size, numbered, None, names, numbers_in(names))


def _frame_names(folder: Path) -> list[str]:
    """The folder's images in order, without strays such as a thumbnail or a copy."""
    names = entries(folder, IMAGE_SUFFIXES)
    if numbers_in(names) is not None or not names:
        return names
    no_digits = str.maketrans("", "", "0123456789")
    patterns = np.array([name.translate(no_digits) for name in names])
    distinct, counts = np.unique(patterns, return_counts=True)
    usual = [n for n, p in zip(names, patterns, strict=True) if p == distinct[counts.argmax()]]
    if 1 < len(usual) < len(names) <= 2 * len(usual) and numbers_in(usual) is not None:
        left_out = len(names) - len(usual)
        _log.warning(
            "%s: left out %d images that are not named like %s", folder, left_out, usual[0]
        )
        return usual
    return names
