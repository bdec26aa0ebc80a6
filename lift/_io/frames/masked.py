"""Frames of which only a part is shown."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from lift._data import Array, Frames
from lift._io.files.store import digest
from lift._io.frames.images import ImageFolder
from lift._io.frames.joined import JoinedFrames
from lift._io.frames.video import Video

_GREY = 114


@dataclass(frozen=True)
class MaskedFrames:
    """`Frames` that are plain grey wherever the mask, at any resolution, is False."""

    # The classes are named so that a cache key on this one covers their code.
    source: Video | ImageFolder | JoinedFrames | Frames
    mask: Array

    @property
    def fingerprint(self) -> str:
        return digest(self.source.fingerprint, self.mask)

    def read(self, numbers: Array, *, half: bool = False) -> Iterator[Array | None]:
        shown: Array = np.empty((0, 0), np.uint8)
        for image in self.source.read(numbers, half=half):
            if image is not None:
                if shown.shape != image.shape[:2]:
                    mask, size = self.mask.view(np.uint8), image.shape[1::-1]
                    shown = cv2.resize(mask, size, interpolation=cv2.INTER_NEAREST)
                image = cv2.copyTo(image, shown, np.full_like(image, _GREY))
            yield image
