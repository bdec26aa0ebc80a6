"""Smooth shapes at fractional positions, drawn in place on BGR images."""

import cv2
import numpy as np
from numpy.typing import ArrayLike

from lift._data import Array

Colour = tuple[int, int, int]

_SHIFT = 4  # OpenCV takes positions in fixed point, with this many bits of fraction
_FAR = 1e6  # pixels; anything further would overflow it


def bgr(code: str) -> Colour:
    """
    >>> bgr("#ff8000")
    (0, 128, 255)
    """
    red, green, blue = bytes.fromhex(code[1:])
    return blue, green, red


def corners(box: ArrayLike) -> Array:
    """(4,) -> (4, 2), clockwise from the top left."""
    x, y, width, height = np.asarray(box)
    return np.array([(x, y), (x + width, y), (x + width, y + height), (x, y + height)])


def feet(boxes: Array) -> Array:
    """(n, 4) -> (n, 2): the middle of each bottom edge, where paths are drawn."""
    return boxes[:, :2] + boxes[:, 2:] * (0.5, 1)


def line(
    image: Array, points: ArrayLike, colour: Colour, width: float = 1, *, closed: bool = False
) -> None:
    """Draw a line through (n, 2) `points`, or k lines through (k, n, 2)."""
    fixed = _fixed(points)
    lines = list(fixed.reshape(-1, *fixed.shape[-2:]))
    cv2.polylines(image, lines, closed, colour, max(1, round(width)), cv2.LINE_AA, _SHIFT)


def polygon(image: Array, points: ArrayLike, colour: Colour) -> None:
    cv2.fillConvexPoly(image, _fixed(points), colour, cv2.LINE_AA, _SHIFT)


def block(image: Array, box: ArrayLike, colour: Colour) -> None:
    polygon(image, corners(box), colour)


def ellipse(image: Array, centre: ArrayLike, radii: ArrayLike, colour: Colour) -> None:
    middle, axes = _fixed(centre).tolist(), _fixed(radii).tolist()
    cv2.ellipse(image, middle, axes, 0, 0, 360, colour, cv2.FILLED, cv2.LINE_AA, _SHIFT)


def _fixed(points: ArrayLike) -> Array:
    return np.round(np.clip(np.asarray(points), -_FAR, _FAR) * 2**_SHIFT).astype(np.int32)
