"""Runs a network on a frame, whole or in tiles, and converts its boxes to the frame's pixels."""

from collections.abc import Callable
from itertools import pairwise

import cv2
import numpy as np

from lift._boxes import cornered, from_corners
from lift._data import Array, Detections
from lift._detect.findings import MIN_SCORE, DetectFunction, findings, no_findings
from lift._detect.tiles import stitch, tile_spans

Answer = tuple[Array, Array, Array]
"""(n, 4) boxes as x, y, width and height in pixels, (n,) scores from 0 to 1, and (n,) classes."""
Network = Callable[[Array], Answer]
"""What is in an RGB image of any size. The network scales the image as it needs."""

_LONGEST = 2.5  # an image's longer side, in sizes: attention grows with the square of the area


def detect_function(network: Network, *, tiled: bool) -> DetectFunction:
    """Wrap a network that takes only an image, and so ignores the boxes to verify."""

    def detect_in_tile(image: Array, start: int, stop: int) -> Detections:
        tile = image[:, start:stop]
        if tile.shape != image.shape and not np.ptp(tile[::4, ::4]):  # outside a site's area
            return no_findings()
        boxes, scores, classes = network(cv2.cvtColor(tile, cv2.COLOR_BGR2RGB))
        return findings(boxes + np.array([start, 0, 0, 0]), scores, classes)

    def detect(image: Array, boxes: Array) -> Detections:
        height, width = image.shape[:2]
        spans = tile_spans(width, height) if tiled else [(0, width)]
        found = detect_in_tile(image, *spans[0])
        for (_, shared_stop), (start, stop) in pairwise(spans):
            found = stitch(found, detect_in_tile(image, start, stop), start, shared_stop)
        return found

    return detect


def extent_of(image: Array) -> Array:
    """The width and the height."""
    return np.array(image.shape[1::-1])


def scaled(image: Array, size: int) -> Array:
    """`image` in its own proportions, with a shorter side of `size` unless it is very long."""
    extent = extent_of(image)
    scale = size / max(extent.min(), extent.max() / _LONGEST)
    return stretched(image, *np.maximum(extent * scale, 1).round().astype(int).tolist())


def stretched(image: Array, width: int, height: int) -> Array:
    """`image` at another size. Shrinking averages the pixels, as Pillow's does in training."""
    shrinks = width * height < image.shape[0] * image.shape[1]
    method = cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR
    return cv2.resize(image, (width, height), interpolation=method)


def query_answer(probabilities: Array, shares: Array, image: Array) -> Answer:
    """From (queries, classes) probabilities and (queries, 4) centred boxes in `image`'s sizes."""
    queries, classes = np.nonzero(probabilities >= MIN_SCORE)
    boxes = cornered(shares[queries] * np.tile(extent_of(image), 2))
    return boxes, probabilities[queries, classes], classes


def clipped(boxes: Array, image: Array) -> Array:
    """The parts of `boxes` that lie in `image`."""
    corners = np.hstack([boxes[:, :2], boxes[:, :2] + boxes[:, 2:]])
    return from_corners(corners.clip(0, np.tile(extent_of(image), 2)))
