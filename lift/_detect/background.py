"""The background of a fixed camera."""

import cv2
import numpy as np

from lift._data import Array

_STILL = 0.5  # edges change by about 0.2 of themselves before a fixed camera, and else by 1


def median_image(images: list[Array]) -> Array:
    """Of images of one size. It works on a band at a time, to spare memory."""
    median, middle = np.empty_like(images[0]), len(images) // 2
    for top in range(0, len(median), 32):
        band = np.stack([image[top : top + 32] for image in images], axis=-1)
        median[top : top + 32] = np.sort(band, kind="stable")[..., middle]
    return median


def same_view(first: Array, second: Array) -> bool:
    """Whether most of one image's edges are in the same places in the other."""
    small = (cv2.resize(i, (160, 120), interpolation=cv2.INTER_AREA) for i in (first, second))
    before, after = (image.astype("f4") - cv2.blur(image, (15, 15)) for image in small)
    edges, change = np.abs(before).max(2), np.abs(after - before).max(2)
    return bool(np.median((change / (edges + 1))[edges >= np.quantile(edges, 0.8)]) < _STILL)
