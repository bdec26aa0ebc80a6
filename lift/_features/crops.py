"""Cutting boxes out of images, in the shape that suits a video's objects.

Descriptors are pooled over horizontal stripes of a crop's middle half, so a shape also decides
what is pooled: in a polar crop the stripes are rings, which an object's turning leaves alone.
"""

from functools import cache
from typing import Literal

import cv2
import numpy as np

from lift._data import Array, Scene

CropShape = Literal["upright", "square", "wide", "polar"]

_LARGE_IMAGE = 1280  # pixels along the longer side
_LARGE_BOX = (25, 100)  # pixels along its shorter and its longer side
_SIDE_MULTIPLE = 16  # pixels; the network's second stage then has a whole number of columns a turn
_POLAR_REACH = 0.75  # of a box's diagonal: most of a long object, and little around a round one
# In widths over heights:
_UPRIGHT = 0.7  # the median of walkers is about 0.4, and of dancers up to 0.62
_WIDE = 1 / _UPRIGHT
_ROUND = 1.1  # boxes that are all this near to square show no way up: balls, or marks on points
_TURNED = 1.18  # an object has turned if it was both this wide and this tall
_TURNING_SHARE = 0.3  # of the boxes; dancers and cars cut by the border reach 0.2


def crop_shape(boxes: Array, tracklets: Array) -> CropShape:
    """The shape for a video with these (n, 4) boxes, n > 0, in these (n,) safe tracklets."""
    aspects = boxes[:, 2] / boxes[:, 3]
    wide, tall = aspects > _TURNED, aspects < 1 / _TURNED
    turning = np.isin(tracklets, np.intersect1d(tracklets[wide], tracklets[tall]))
    low, median, high = np.quantile(aspects, [0.1, 0.5, 0.9])
    if turning.mean() > _TURNING_SHARE or 1 / _ROUND < low <= high < _ROUND:
        return "polar"
    return "upright" if median < _UPRIGHT else "wide" if median > _WIDE else "square"


def half_size_suffices(scene: Scene, boxes: Array) -> bool:
    """Whether the typical box keeps enough detail in an image decoded at half size."""
    large = max(scene.width, scene.height) >= _LARGE_IMAGE
    sides = np.sort(boxes[:, 2:], axis=1)
    return large and (not len(boxes) or bool(np.all(np.median(sides, axis=0) >= _LARGE_BOX)))


def pixel_scale(image: Array, scene: Scene) -> Array:
    """(2,): pixels of `image` to a full-size pixel, in x and y."""
    return np.array([image.shape[1] / scene.width, image.shape[0] / scene.height])


def in_view(boxes: Array, scene: Scene) -> Array:
    """(n,) bool: the box shows some of the image."""
    low, high = boxes[:, :2], boxes[:, :2] + boxes[:, 2:]
    return np.all((high > 0) & (low < (scene.width, scene.height)), axis=1)


def cut(image: Array, scene: Scene, box: Array, height: int, shape: CropShape = "upright") -> Array:
    """The full-size `box` at `height` by half that, or in another shape of about that area.

    The image's edge continues outwards.
    """
    origin, size = box.reshape(2, 2) * pixel_scale(image, scene)
    if shape == "upright":
        return stretched(image, origin, size, height // 2, height)
    if shape == "wide":
        return stretched(image, origin, size, height, height // 2)
    side = _SIDE_MULTIPLE * round(height / np.sqrt(2) / _SIDE_MULTIPLE)
    if shape == "square":
        return stretched(image, origin, size, side, side)
    # A long object's box changes as it turns, but the box's diagonal hardly does.
    diameter = np.full(2, _POLAR_REACH * np.hypot(*size))
    disc = stretched(image, origin + (size - diameter) / 2, diameter, side, side)
    return cv2.remap(disc, *_polar_grid(side), cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def small_grey(image: Array, longest: int) -> Array:
    """A grey copy of a BGR image, shrunk until no side exceeds `longest`."""
    grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    factor = min(1, longest / max(grey.shape))
    height, width = (max(1, round(side * factor)) for side in grey.shape)
    return cv2.resize(grey, (width, height), interpolation=cv2.INTER_AREA)


def stretched(image: Array, origin: Array, size: Array, width: int, height: int) -> Array:
    # Bilinear sampling aliases when it shrinks much, so sample finer and average.
    fineness = 2 if size[1] > 1.5 * height else 1
    shape = (fineness * width, fineness * height)
    step = size / shape
    to_image = np.column_stack([np.diag(step), origin + step / 2 - 0.5])
    crop = cv2.warpAffine(
        image,
        to_image,
        shape,
        flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
        borderMode=cv2.BORDER_REPLICATE,
    )
    return cv2.resize(crop, (width, height), interpolation=cv2.INTER_AREA)


@cache
def _polar_grid(side: int) -> tuple[Array, Array]:
    """The x and y in a square of each pixel of its polar crop.

    Rows go outwards. Columns go twice around, so that the middle half is one turn with no edge.
    """
    places = (np.arange(side) + 0.5) / side
    points = side / 2 * places[:, None] * np.exp(4j * np.pi * places) + (side - 1) / 2 * (1 + 1j)
    return points.real.astype(np.float32), points.imag.astype(np.float32)
