"""Frames from a folder of images."""

import hashlib
import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.files import limits

_log = logging.getLogger("lift")
IMAGE_SUFFIXES = (".jpg", ".jpeg", ".png", ".webp", ".bmp", ".tif", ".tiff", ".ppm", ".pgm")
_COMPRESSED = IMAGE_SUFFIXES[:4]
_SAMPLE_BYTES = 4096
_EXIF_ORIENTATION = 0x0112


@dataclass(frozen=True)
class ImageFolder:
    folder: Path
    names: dict[int, str]  # by frame
    size: tuple[int, int]  # width, height

    @cached_property
    def fingerprint(self) -> str:
        hasher = hashlib.sha256()
        for number, name in self.names.items():
            with suppress(OSError):  # an unreadable image counts as a missing one
                hasher.update(b"%d:" % number + _sample(self.folder / name))
        return hasher.hexdigest()[:32]

    def read(self, numbers: Array, *, half: bool = False) -> Iterator[Array | None]:
        for number in map(int, numbers):
            yield (
                self._decode(self.folder / self.names[number], half)
                if number in self.names
                else None
            )

    def _decode(self, path: Path, half: bool) -> Array | None:
        import cv2

        size = image_size(path)  # from the header, so that nothing huge is ever decoded
        image = None
        if size == self.size:
            flag = cv2.IMREAD_REDUCED_COLOR_2 if half else cv2.IMREAD_COLOR
            # Unlike imread, imdecode takes any path on any system and refuses a truncated JPEG.
            with suppress(OSError, cv2.error):
                image = cv2.imdecode(np.fromfile(path, np.uint8), flag)
        if image is None:
            fault = "is corrupt" if size in (None, self.size) else "differs in size from the first"
            _log.warning("%s %s; going on without that image", path, fault)
            return None
        width, height = halved(self.size) if half else self.size
        return np.ascontiguousarray(image[:height, :width])  # JPEG rounds half an odd side up


def halved(size: tuple[int, int]) -> tuple[int, int]:
    return max(size[0] // 2, 1), max(size[1] // 2, 1)


def image_size(path: Path) -> tuple[int, int] | None:
    """Width and height once the image is upright, or None if it has no readable header."""
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
            width, height = image.size
            # Pillow decodes a whole PNG to look for a tag that its header does not announce.
            tagged = image.format != "PNG" or "exif" in image.info
            turned = tagged and image.getexif().get(_EXIF_ORIENTATION) in (5, 6, 7, 8)
    except Image.DecompressionBombError:
        raise LiftError(
            f"{path}: past the limit of {limits.IMAGE_PIXELS:,} pixels. Scale the frames down."
        ) from None
    except (OSError, ValueError, SyntaxError):
        return None
    limits.check_image_size(width, height, path)
    return (height, width) if turned else (width, height)


def _sample(path: Path) -> bytes:
    """A digest of an image. In a compressed one, any edit changes the length or the end."""
    with path.open("rb") as file:
        if path.suffix.lower() not in _COMPRESSED:
            return hashlib.file_digest(file, "sha256").digest()
        size = file.seek(0, os.SEEK_END)
        hasher = hashlib.sha256(b"%d" % size)
        for offset in (0, size // 2, max(size - _SAMPLE_BYTES, 0)):
            file.seek(offset)
            hasher.update(file.read(_SAMPLE_BYTES))
        return hasher.digest()
