"""Colour histograms, which ImageNet features partly ignore."""

import cv2
import numpy as np

from lift._data import Array

_STRIPES = 4
_BINS = (8, 3, 4)  # hue, saturation, value


def colour_histograms(crops: Array) -> Array:
    """(n, h, w, 3) BGR -> (n, 384): root histograms of stripes of each crop's middle half."""
    count, _, width, _ = crops.shape
    middle = np.ascontiguousarray(crops[:, ::2, width // 4 : -width // 4 : 2])
    hsv = cv2.cvtColor(middle.reshape(count * _STRIPES, -1, 3), cv2.COLOR_BGR2HSV_FULL)
    histograms = [cv2.calcHist([row[None]], [0, 1, 2], None, _BINS, [0, 256] * 3) for row in hsv]
    return np.sqrt(np.reshape(histograms, (count, -1)) / hsv.shape[1])
