"""Frames from a folder of images."""

import hashlib
import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.files import limits
from lift._io.frames.levels import FULL_RANGE, Levels, levels_in_use, sample_of, to_bytes
from lift._io.frames.listing import Listing, list_again

_log = logging.getLogger("lift")
_COMPRESSED = (".jpg", ".jpeg", ".png", ".webp")
_SAMPLE_BYTES = 4096
_EXIF_ORIENTATION = 0x0112
_TIFF_SIZE = (0x0100, 0x0101)
# For each EXIF orientation: whether to mirror, and then the quarter turns anticlockwise.
_UPRIGHT = {1: (0, 0), 2: (1, 0), 3: (0, 2), 4: (1, 2), 5: (1, 1), 6: (0, 3), 7: (1, 3), 8: (0, 1)}


@dataclass(frozen=True)
class ImageFolder:
    """`Frames` from images. Its pickle leaves out the names, which another process lists once."""

    listing: Listing
    names: dict[int, str] | None  # by frame
    size: tuple[int, int]  # width, height

    def __getstate__(self) -> dict[str, Any]:
        known = {"fingerprint": self.fingerprint, "_levels": self._levels}
        return vars(self) | known | {"names": None}

    @cached_property
    def fingerprint(self) -> str:
        hasher = hashlib.sha256()
        for number, name in self._names().items():
            with suppress(OSError):  # an unreadable image counts as a missing one
                hasher.update(b"%d:" % number + _sample(self.listing.folder / name))
        # How the images are shown counts too, where it is not how OpenCV would show them.
        first = next(filter(None, map(_header, self._paths())), None)
        if first and first.format in ("TIFF", "WEBP") and first.orientation != 1:
            hasher.update(b"upright")
        if self._levels != FULL_RANGE:
            hasher.update(repr(self._levels).encode())
        return hasher.hexdigest()[:32]

    def read(self, numbers: Array, *, half: bool = False) -> Iterator[Array | None]:
        folder, names = self.listing.folder, self._names()
        for number in map(int, numbers):
            yield self._image(folder / names[number], half) if number in names else None

    def _names(self) -> dict[int, str]:
        return self.names or list_again(self.listing)

    @cached_property
    def _levels(self) -> Levels:
        """The range in use, if the images have more than 8 bits."""
        paths = list(self._paths())
        sampled = (self._decode(paths[index], half=False) for index in sample_of(len(paths)))
        readable: Iterator[Array] = (image for image in sampled if image is not None)
        deep = takewhile(lambda image: image.dtype != np.uint8, readable)
        return levels_in_use(deep)

    def _paths(self) -> Iterator[Path]:
        return (self.listing.folder / name for name in self._names().values())

    def _image(self, path: Path, half: bool) -> Array | None:
        import cv2

        image = self._decode(path, half)
        if image is None:
            corrupt = image_size(path) in (None, self.size)
            fault = "is corrupt" if corrupt else "differs in size from the first"
            _log.warning("%s %s; going on without that image", path, fault)
            return None
        if image.dtype != np.uint8:
            image = to_bytes(image, self._levels)
        if image.ndim == 2:
            image = cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
        width, height = halved(self.size) if half else self.size
        if half and image.shape[1::-1] == self.size:  # only JPEG is halved as it is decoded
            return cv2.resize(image, (width, height), interpolation=cv2.INTER_LINEAR_EXACT)
        return np.ascontiguousarray(image[:height, :width])  # JPEG rounds half an odd side up

    def _decode(self, path: Path, half: bool) -> Array | None:
        """The upright image, with the depth and channels that it was stored with."""
        import cv2

        header = _header(path)  # first, so that nothing huge is ever decoded
        if header is None or header.size != self.size:
            return None
        flags = cv2.IMREAD_ANYDEPTH | cv2.IMREAD_ANYCOLOR
        if header.format in ("JPEG", "MPO"):
            flags = cv2.IMREAD_REDUCED_COLOR_2 if half else cv2.IMREAD_COLOR
        image = None
        # Unlike imread, imdecode takes any path on any system and refuses a truncated JPEG.
        with suppress(OSError, cv2.error):
            image = cv2.imdecode(np.fromfile(path, np.uint8), flags | cv2.IMREAD_IGNORE_ORIENTATION)
        # OpenCV always turns a TIFF. Which other formats it would turn depends on its version.
        if image is None or header.format == "TIFF":
            return image
        mirrored, quarter_turns = _UPRIGHT[header.orientation]
        return np.rot90(image[:, ::-1] if mirrored else image, quarter_turns)


class _Header(NamedTuple):
    format: str | None
    size: tuple[int, int]  # upright
    orientation: int  # a key of `_UPRIGHT`


def halved(size: tuple[int, int]) -> tuple[int, int]:
    return max(size[0] // 2, 1), max(size[1] // 2, 1)


def image_size(path: Path) -> tuple[int, int] | None:
    """Width and height once the image is upright, or None if it has no readable header."""
    header = _header(path)
    return header.size if header else None


def _header(path: Path) -> _Header | None:
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
            width, height = image.size
            if tags := getattr(image, "tag_v2", None):  # newer Pillows turn a TIFF's size already
                width, height = (tags[tag] for tag in _TIFF_SIZE)
            # Pillow decodes a whole PNG to look for a tag that its header does not announce.
            tagged = image.format != "PNG" or "exif" in image.info
            tag = image.getexif().get(_EXIF_ORIENTATION) if tagged else None
    except Image.DecompressionBombError:
        raise LiftError(
            f"{path}: past the limit of {limits.IMAGE_PIXELS:,} pixels. Scale the frames down."
        ) from None
    except (OSError, ValueError, SyntaxError):
        return None
    limits.check_image_size(width, height, path)
    orientation = int(tag) if tag in _UPRIGHT else 1
    turned = _UPRIGHT[orientation][1] % 2
    return _Header(image.format, (height, width) if turned else (width, height), orientation)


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
