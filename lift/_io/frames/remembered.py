"""Frames that are wanted several times, and are slow to reach."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import cv2
import numpy as np

from lift._data import Array, Frames
from lift._io.frames.images import ImageFolder, halved
from lift._io.frames.joined import JoinedFrames
from lift._io.frames.video import Video

_MOST_BYTES = 350e6


@dataclass(frozen=True)
class RememberedFrames:
    """`Frames` that keep the first images read. A frame of a video may take a hundred to decode."""

    # The classes are named so that a cache key on this one covers their code.
    source: Video | ImageFolder | JoinedFrames | Frames
    _images: dict[int, Array] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_images": {}}

    @property
    def fingerprint(self) -> str:
        return self.source.fingerprint

    def read(self, numbers: Array, *, half: bool = False) -> Iterator[Array | None]:
        known = np.isin(numbers, list(self._images))
        fresh = self.source.read(numbers[~known])
        for number, kept in zip(numbers.tolist(), known, strict=True):
            image = self._images[number] if kept else next(fresh)
            if image is not None and (len(self._images) + 1) * image.nbytes <= _MOST_BYTES:
                self._images[number] = image
            if image is not None and half:
                image = cv2.resize(image, halved(image.shape[1::-1]), interpolation=cv2.INTER_AREA)
            yield image
