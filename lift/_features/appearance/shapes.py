"""The shape of crop that suits a video's objects.

Descriptors are pooled over horizontal stripes of a crop's middle half, so a shape also decides
what is pooled: in a polar crop the stripes are rings, which an object's turning leaves alone.
"""

from typing import Literal

import numpy as np

from lift._data import Array

CropShape = Literal["upright", "square", "wide", "polar"]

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
