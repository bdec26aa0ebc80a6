"""Frames from a TIFF stack, as microscopes and ImageJ write them."""

import hashlib
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.files import limits
from lift._io.files.text import reading
from lift._io.frames.images import halved
from lift._io.frames.levels import Levels, levels_in_use, sample_of, to_bytes

STACK_SUFFIXES = (".tif", ".tiff")
_log = logging.getLogger("lift")
_SECONDS = {"sec": 1.0, "s": 1.0, "ms": 1e-3, "msec": 1e-3, "min": 60.0, "h": 3600.0}


@dataclass(frozen=True)
class Stack:
    """`Frames` from the pages of one file. Of several pages at once, the brightest counts."""

    path: Path
    size: tuple[int, int]
    pages: Array  # (frames, k): a frame's slices and channels
    fingerprint: str
    levels: Levels | None = None  # the range in use, if there are more than 8 bits

    def read(self, numbers: Array, *, half: bool = False) -> Iterator[Array | None]:
        import cv2

        for image in self.decoded(numbers):
            if image is not None:
                image = to_bytes(image, self.levels) if self.levels else image
                image = cv2.cvtColor(
                    image, cv2.COLOR_GRAY2BGR if image.ndim == 2 else cv2.COLOR_RGB2BGR
                )
                if half:
                    image = cv2.resize(
                        image, halved(self.size), interpolation=cv2.INTER_LINEAR_EXACT
                    )
            yield image

    def decoded(self, numbers: Array) -> Iterator[Array | None]:
        """Grey or RGB, in the depth that they were stored with."""
        with _opened(self.path) as file:
            for number in map(int, numbers):
                image = None
                if 1 <= number <= len(self.pages):
                    with suppress(Exception):  # each codec has errors of its own
                        image = np.max([_page(file, at) for at in self.pages[number - 1]], axis=0)
                    if image is None or image.shape[1::-1] != self.size:
                        _log.warning(
                            "%s: frame %d is corrupt; going on without it", self.path, number
                        )
                        image = None
                yield image


def is_stack(path: Path) -> bool:
    """Whether it has several images of full size."""
    with suppress(LiftError), _opened(path) as file:
        return _pages(file).size > 1
    return False


def open_stack(path: Path) -> tuple[Stack, float | None]:
    """The frames, and their rate if ImageJ has stated it."""
    with _opened(path) as file:
        first, pages, stated = file.pages.first, _pages(file), file.imagej_metadata or {}
        size = int(first.imagewidth), int(first.imagelength)
        limits.check_image_size(*size, path)
        deep = first.dtype != np.uint8
        seconds = float(stated.get("finterval", 0)) * _SECONDS.get(stated.get("tunit", "sec"), 0)
    if pages.shape[1] > 1:
        _log.info("%s: each frame is the maximum of %d slices or channels", path, pages.shape[1])
    with reading(path), path.open("rb") as data:
        stack = Stack(path, size, pages, hashlib.file_digest(data, "sha256").hexdigest()[:32])
    if next(stack.decoded(np.ones(1))) is None:
        raise LiftError(f"{path}: its first image cannot be read. Save it without compression.")
    if deep:
        levels = levels_in_use(stack.decoded(sample_of(len(pages)) + 1))
        stack = replace(stack, levels=levels)
    return stack, 1 / seconds if seconds > 0 else None


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import tifffile

    with reading(path), path.open("rb") as data:
        try:
            with tifffile.TiffFile(data) as file:
                yield file
        except (LiftError, MemoryError):
            raise
        except Exception as error:
            raise LiftError(
                f"{path}: cannot read it as a TIFF stack ({error!s:.100}). Save it again."
            ) from None


def _pages(file: Any) -> Array:
    """(frames, k). Time is the axis of that name, or else the first that is no channel."""
    series, first = file.series[0], file.pages.first
    # It may have been written a page at a time, or be one of a recording's several files.
    if (len(file.series) > 1 and series.shape == first.shape) or series.is_multifile:
        return np.flatnonzero([page.shape == first.shape for page in file.pages])[:, None]
    count = len(series.shape) - len(first.shape)
    axes, shape = series.axes[:count], series.shape[:count]
    if np.prod(shape, dtype=float) > limits.FRAME_NUMBER:
        raise ValueError(f"it has more than {limits.FRAME_NUMBER:,} pages")
    if not count:
        return np.zeros((1, 1), np.int64)
    time = axes.index("T") if "T" in axes else int(axes[0] == "C" and count > 1)
    return np.moveaxis(np.arange(np.prod(shape)).reshape(shape), time, 0).reshape(shape[time], -1)


def _page(file: Any, at: int) -> Array:
    first = file.pages.first
    if file.series[0].is_truncated:  # beyond 4 GB, ImageJ describes only the first page
        file.filehandle.seek(first.dataoffsets[0] + int(at) * first.nbytes)
        dtype = file.byteorder + first.dtype.char
        image = file.filehandle.read_array(dtype, first.size).reshape(first.shape)
    else:
        try:
            image = file.pages[int(at)].asarray(maxworkers=1)
        except ValueError:  # LZW and JPEG would need another package
            from PIL import Image

            with Image.open(file.filehandle.path) as pages:
                pages.seek(int(at))
                return np.array(pages.convert("RGB") if len(pages.getbands()) > 1 else pages)
    if image.ndim == 3:
        image = np.moveaxis(image, first.axes.index("S"), -1)
        image = image[..., :3] if image.shape[-1] >= 3 else image[..., 0]
    return image
