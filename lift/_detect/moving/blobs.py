"""Blobs: the connected parts of an image that differ from its background."""

from dataclasses import dataclass

import cv2
import numpy as np

from lift._data import Array

_NOISES, _LEAST_CONTRAST = 5.0, 7.0  # that a pixel must differ by
_OUTLINE = 0.22  # of a blob's contrast; what is fainter is its shadow or its blur
_LEAST_AREA = 6
_MOST_BLOBS = 600  # of an image, the largest first
_LIGHT_CELLS = 24  # along the longer side, in each of which the light may drift on its own


@dataclass(frozen=True)
class Blob:
    box: Array  # (4,) whole pixels
    mask: Array  # (height, width) bool
    contrast: float  # of its core
    area: float  # in pixels of that contrast
    edge_ratio: float  # of its outline in the image to that in the background

    @property
    def region(self) -> tuple[slice, slice]:
        x, y, width, height = self.box
        return slice(y, y + height), slice(x, x + width)

    def mass(self) -> float:
        return self.area * self.contrast

    def is_inside(self, image: Array) -> bool:
        """Whether it is clear of the image's border."""
        return bool(np.all((self.box[:2] > 0) & (self.box[:2] + self.box[2:] < image.shape[1::-1])))

    @property
    def is_ghost(self) -> bool:
        """Whether it is the place that an object has left, and so shows in the background."""
        return self.edge_ratio < 0.8


def relit(background: Array, image: Array) -> Array:
    """The background in this image's light."""
    height, width = image.shape[:2]
    cells = np.maximum(np.array([width, height]) * 3 * _LIGHT_CELLS // max(width, height), 1)
    then, now = (
        cv2.resize(i, cells.tolist(), interpolation=cv2.INTER_AREA) for i in (background, image)
    )
    change = cv2.medianBlur(cv2.addWeighted(now, 1, then, -1, 128), 2 * _LIGHT_CELLS // 2 + 1)
    return cv2.addWeighted(background, 1, cv2.resize(change, (width, height)), 1, -128)


def contrast_with(background: Array, image: Array) -> Array:
    """(h, w) bytes."""
    blue, green, red = cv2.split(cv2.absdiff(*(cv2.blur(i, (3, 3)) for i in (image, background))))
    return cv2.max(cv2.max(blue, green), red)


def find_blobs(image: Array, background: Array, least: float = 0.0) -> list[Blob]:
    """Those whose pixels differ by more than the noise, and by at least `least`."""
    contrast = contrast_with(background, image)
    floor = max(_NOISES * float(np.median(contrast[::4, ::4])) / 1.5, _LEAST_CONTRAST, least)
    _, labels, stats, _ = cv2.connectedComponentsWithStats((contrast > floor).astype(np.uint8))
    blobs = []
    for label in 1 + np.argsort(-stats[1:, cv2.CC_STAT_AREA], kind="stable")[:_MOST_BLOBS]:
        x, y, width, height, area = stats[label]
        if area < _LEAST_AREA:
            break
        corner = np.maximum([x - 2, y - 2], 0)
        region = slice(corner[1], y + height + 2), slice(corner[0], x + width + 2)
        own = contrast[region] * (labels[region] == label)
        blobs += _parts(own, corner, image[region], background[region])
    return blobs


def _parts(contrast: Array, corner: Array, image: Array, background: Array) -> list[Blob]:
    """One connected region's blobs. A shadow may be all that connects them."""
    core = float(np.quantile(contrast[contrast > contrast.max() / 2], 0.5))
    shown = (contrast > _OUTLINE * core).astype(np.uint8)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(shown)
    rim = cv2.morphologyEx(shown, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) > 0
    now, then = (_edges(picture) * rim for picture in (image, background))
    blobs = []
    for label in np.flatnonzero(stats[:, cv2.CC_STAT_AREA] >= _LEAST_AREA)[
        1 if not shown.all() else 0 :
    ]:
        x, y, width, height = stats[label, :4]
        region = slice(y, y + height), slice(x, x + width)
        mask = labels[region] == label
        values = contrast[region][mask].astype(float)
        own = float(np.median(values[values > values.max() / 2]))
        ratio = (now[region].sum() + 1) / (then[region].sum() + 1)
        box = np.array([corner[0] + x, corner[1] + y, width, height])
        blobs.append(Blob(box, mask, own, float(np.minimum(values / own, 1).sum()), float(ratio)))
    return blobs


def _edges(image: Array) -> Array:
    return (
        cv2.morphologyEx(image, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)).max(2).astype("f4")
    )
