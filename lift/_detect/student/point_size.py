"""The size of the objects that a user has marked with points."""

from collections.abc import Callable, Iterable

import cv2
import numpy as np

from lift._data import Array

_RADII = 2 * 1.25 ** np.arange(22)  # of an object's core
_REACH = 6  # radii, within which the whole of it lies
_OUTLINE = 0.3  # of the core's contrast

Marked = Callable[[], Iterable[tuple[Array, Array]]]
"""Gives each image anew, with its (n, 2) points."""


def side_at_points(marked: Marked) -> float:
    """The usual longer side of the patches that stand out at the points."""
    contrasts = sum(_contrasts(image, _pixels(image, points)) for image, points in marked())
    radius = _RADII[np.argmax(contrasts)]
    sides = [
        _side(image, pixel, radius)
        for image, points in marked()
        for pixel in _pixels(image, points)
    ]
    return float(f"{max(np.median(sides), 2 * radius):.2g}")


def _pixels(image: Array, points: Array) -> Array:
    return points.clip(0, np.array(image.shape[1::-1]) - 1).astype(int)


def _contrasts(image: Array, pixels: Array) -> Array:
    """For each radius: how much the squares at the pixels differ from their surroundings."""
    x, y = pixels.T
    means = [cv2.blur(image, (2 * round(r) + 1,) * 2)[y, x] for r in (*_RADII, *2.5 * _RADII)]
    return np.abs(np.subtract(*np.split(np.array(means, float), 2))).sum((1, 2))


def _side(image: Array, pixel: Array, radius: float) -> int:
    reach = round(_REACH * radius)
    left, top = np.maximum(pixel - reach, 0)
    patch = image[top : pixel[1] + reach + 1, left : pixel[0] + reach + 1].astype(np.float32)
    contrast = cv2.blur(np.abs(patch - np.median(patch, (0, 1))).max(2), (3, 3))
    x, y = pixel - (left, top)
    rows, columns = np.ogrid[: len(patch), : patch.shape[1]]
    core = np.hypot(columns - x, rows - y) <= radius
    shown = contrast >= _OUTLINE * np.quantile(contrast[core], 0.8)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(shown.astype(np.uint8))
    return int(stats[np.bincount(labels[core & shown]).argmax(), 2:4].max())
