"""Objects that never move, and so are a part of the background."""

import cv2
import numpy as np

from lift._boxes import intersection
from lift._data import Array
from lift._detect.moving.blobs import Blob, find_blobs

_REACHES = 1, 4  # in sizes of the objects that move
_LEAST_CONTRAST = 0.6  # of theirs
_ALIKE = 0.4  # the most by which the logarithms of area, contrast and length may differ


def resting_blobs(background: Array, moving: list[Blob]) -> list[tuple[Blob, bool]]:
    """Those that stand out as the `moving` ones do, by falling mass; and if each has their size."""
    if not moving:
        return []
    known = np.array(list(map(_traits, moving)))
    area, contrast, length = np.exp(np.median(known, axis=0))
    narrowest = min(blob.box[2:].min() / blob.box[2:].max() for blob in moving)
    blobs = [
        blob
        for reach in _REACHES
        for blob in find_blobs(background, _without_spots(background, reach * length), contrast / 6)
        if blob.contrast > _LEAST_CONTRAST * contrast
        and blob.area > area / 2
        and blob.box[2:].min() / blob.box[2:].max() > 0.7 * narrowest
        and blob.is_inside(background)
    ]
    kept: list[Blob] = []
    for blob in sorted(blobs, key=Blob.mass, reverse=True):
        if not any(intersection(blob.box, other.box) for other in kept):
            kept.append(blob)
    return [(b, bool((np.abs(_traits(b) - known) < _ALIKE).all(1).mean() > 0.1)) for b in kept]


def _traits(blob: Blob) -> Array:
    return np.log([blob.area, blob.contrast, np.hypot(*blob.box[2:])])


def _without_spots(image: Array, length: float) -> Array:
    shrink = min(max(length / 12, 1), min(image.shape[:2]) / 2)
    small = cv2.resize(image, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
    return cv2.resize(cv2.medianBlur(small, 25), image.shape[1::-1])
