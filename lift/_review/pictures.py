"""The video's frames as JPEG. They are decoded here, so that each is exactly the one asked for."""

import threading
from collections.abc import Iterator
from functools import lru_cache

import cv2
import numpy as np

from lift._data import Array, Frames, Scene
from lift._render.report.gallery import Gallery, Image

BLOCK = 12  # frames that are sent together
_LONGEST_SIDE = 1280  # while it plays
_READ_AHEAD = 2400  # frames that one reader may go on for
_KEPT_BLOCKS, _KEPT_CROPS = 100, 400
_QUALITY = [cv2.IMWRITE_JPEG_QUALITY, 85]


class Pictures:
    def __init__(self, images: Frames, scene: Scene) -> None:
        self._images, self._scene, self._lock = images, scene, threading.Lock()
        self._reader: Iterator[Array | None] = iter(())
        self._ahead = range(0)  # the frames that the reader has left
        self.block = lru_cache(_KEPT_BLOCKS)(self._block)
        self.crop = lru_cache(_KEPT_CROPS)(self._crop)

    def whole(self, frame: int) -> bytes:
        """At full size; empty if it cannot be read."""
        return _jpeg(next(self._images.read(np.array([frame]))), np.inf)

    def _block(self, number: int) -> bytes:
        """Each frame's length in four bytes, and then its JPEG."""
        first, half = (
            1 + number * BLOCK,
            max(self._scene.width, self._scene.height) > 1.4 * _LONGEST_SIDE,
        )
        with self._lock:
            if first not in self._ahead[:1]:
                self._ahead = range(first, first + _READ_AHEAD)
                self._reader = self._images.read(np.array(self._ahead), half=half)
            ahead, self._ahead = self._ahead, range(0)
            images = [next(self._reader) for _ in range(min(BLOCK, self._scene.length + 1 - first))]
            self._ahead = ahead[BLOCK:]
        encoded = (_jpeg(image, _LONGEST_SIDE) for image in images)
        return b"".join(len(jpeg).to_bytes(4) + jpeg for jpeg in encoded)

    def _crop(self, frame: int, box: tuple[float, ...]) -> Image | None:
        gallery = Gallery(self._scene, 0.75)
        gallery.portrait(frame, np.array(box))
        return gallery.encode(self._images)[0]


def _jpeg(image: Array | None, longest: float) -> bytes:
    if image is None:
        return b""
    if (shrink := longest / max(image.shape)) < 1:
        image = cv2.resize(image, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
    return cv2.imencode(".jpg", image, _QUALITY)[1].tobytes()
