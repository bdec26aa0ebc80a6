"""Which box goes with which image. Whatever the input does, lift counts frames from 1."""

import logging

import numpy as np

from lift._data import Array
from lift._io.files import limits

_log = logging.getLogger("lift")
_LOST_AT_START = 5  # a numbering that starts this low has lost its first images


def _counts_frames(numbers: Array) -> bool:
    """Whether numbers in file names run like frames, and not like times or every fifth frame."""
    ordered = np.sort(numbers)
    steps = np.diff(ordered)
    steady = len(steps) < 3 or steps.min() == 1
    return bool(ordered[0] <= _LOST_AT_START and ordered[-1] <= limits.FRAME_NUMBER and steady)


def number_frames(
    source: str, boxes: Array, images: Array | None, count: int, first_frame: str
) -> tuple[int, Array]:
    """What to add to the frames of the `boxes`, and the frame of each of `count` images.

    `images` are the numbers in the images' names, if they have any.
    """
    low, high = (int(boxes.min()), int(boxes.max())) if len(boxes) else (1, -1)
    shift = int(first_frame == "zero" or low == 0)
    if images is not None and _counts_frames(images):
        if images.min() > 0:
            return shift, images
        # Boxes that reach one past the last image count from 1, although the images do not.
        if first_frame == "auto" and not shift and high != images.max() + 1:
            shift = 1
            if len(boxes):
                _log.warning(
                    "%s: the images are numbered from 0, so the boxes are taken to be too. "
                    "If they count from 1, --set input.first_frame=one",
                    source,
                )
        return shift, images + 1
    if images is not None and len(boxes) and images.max() <= limits.FRAME_NUMBER:
        named = np.isin(boxes, images)
        if named.all() or (high + shift > count and named.mean() > 0.5):
            shift = int(shift or images.min() == 0)
            return shift, images + shift
    return shift, np.arange(1, count + 1)
