"""Three ways to match points between consecutive frames, for camera motion."""

from collections.abc import Callable

import cv2
import numpy as np

from lift._data import Array
from lift._features.points.deepmatching import PATCH, deep_match, describe
from lift._features.points.flow import carry, lucas_kanade

FrameMatcher = Callable[[Array, Array, Array], tuple[Array, Array]]
"""Two grey images and the first one's boxes -> (p, 2) points of the first, and their ends."""

_CORNERS = 80  # ample for a median
_BOXES = 16  # enough to show the fastest motion
_ON_BODY = np.array([[0.5, 0.2], [0.5, 0.35], [0.5, 0.5]])  # in box sizes
_WORST_ERROR = 12  # mean grey levels between a point's two windows
_LEAST_TEXTURE = 1e-4  # the smaller eigenvalue of a window's gradients
_WINDOW = 8  # pixels
_FLOW_SPACING = 12  # pixels
_DEEPMATCHING_SHRINK = 3  # it searches only a few pixels around each patch


def by_corners(before: Array, after: Array, boxes: Array) -> tuple[Array, Array]:
    """Background corners and a few points on the tallest boxes, followed by Lucas-Kanade."""
    # Corners are found at half size: they need not be exact, and it is four times quicker.
    coarse = cv2.pyrDown(before)
    background = np.full(coarse.shape, 255, np.uint8)
    for x, y, width, height in np.clip(boxes / 2, -1e6, 1e6).round().astype(int).tolist():
        cv2.rectangle(background, (x - 2, y - 2), (x + width + 2, y + height + 2), 0, cv2.FILLED)
    corners = cv2.goodFeaturesToTrack(coarse, _CORNERS, 0.01, 8, mask=background)
    tallest = boxes[np.argsort(-boxes[:, 3], kind="stable")[:_BOXES], None]
    starts = (tallest[..., :2] + _ON_BODY * tallest[..., 2:]).reshape(-1, 2)
    if corners is not None:
        starts = np.vstack([2 * corners.reshape(-1, 2), starts])
    return _followed(before, after, starts, starts, levels=3)


def by_flow(before: Array, after: Array, boxes: Array) -> tuple[Array, Array]:
    """A grid of points carried by dense flow, except in flat areas, where flow is a guess."""
    grid = np.s_[_FLOW_SPACING // 2 :: _FLOW_SPACING, _FLOW_SPACING // 2 :: _FLOW_SPACING]
    textured = cv2.cornerMinEigenVal(before, _WINDOW)[grid] > _LEAST_TEXTURE
    starts = (np.argwhere(textured)[:, ::-1] + 0.5) * _FLOW_SPACING
    ends = carry(starts, before, after)
    found = np.isfinite(ends[:, 0])
    return starts[found], ends[found]


def by_deepmatching(before: Array, after: Array, boxes: Array) -> tuple[Array, Array]:
    """DeepMatching on shrunken frames. Its whole pixels would hide a slow pan, so refine them."""
    size = np.array(before.shape[::-1])
    small = PATCH * np.maximum(size // (PATCH * _DEEPMATCHING_SHRINK), 1)
    images = (cv2.resize(i, small.tolist(), interpolation=cv2.INTER_AREA) for i in (before, after))
    starts, ends, _ = deep_match(*map(describe, images))
    return _followed(before, after, starts * size / small, ends * size / small, levels=1)


FRAME_MATCHERS: dict[str, FrameMatcher] = {
    "points": by_corners,
    "flow": by_flow,
    "deepmatching": by_deepmatching,
}


def _followed(
    before: Array, after: Array, starts: Array, guesses: Array, levels: int
) -> tuple[Array, Array]:
    starts = starts.astype(np.float32)
    if not len(starts):
        return starts, starts
    ends, errors = lucas_kanade(before, after, starts, guesses, _WINDOW, levels)
    return starts[errors < _WORST_ERROR], ends[errors < _WORST_ERROR]
