"""Three ways to match points between consecutive frames, for camera motion."""

from collections.abc import Callable

import cv2
import numpy as np

from lift._data import Array
from lift._features.points.deepmatching import PATCH, deep_match, describe
from lift._features.points.flow import carry

FrameMatcher = Callable[[Array, Array, Array], tuple[Array, Array]]
"""Two grey images and the first one's boxes -> (p, 2) points of the first, and their ends."""

_CORNERS = 80
_BOXES = 16
_ON_BODY = np.array([[0.5, 0.2], [0.5, 0.35], [0.5, 0.5]])  # in box sizes
_WORST_ERROR = 12  # mean grey levels between a point's two windows
_WINDOW = 8
_FLOW_SPACING = 12
_DEEPMATCHING_SHRINK = 3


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
    return _lucas_kanade(before, after, starts, starts, levels=3)


def by_flow(before: Array, after: Array, boxes: Array) -> tuple[Array, Array]:
    """A grid of points carried by dense flow, except in flat areas, where flow is a guess."""
    grid = np.s_[_FLOW_SPACING // 2 :: _FLOW_SPACING, _FLOW_SPACING // 2 :: _FLOW_SPACING]
    textured = cv2.cornerMinEigenVal(before, _WINDOW)[grid] > 1e-4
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
    return _lucas_kanade(before, after, starts * size / small, ends * size / small, levels=1)


FRAME_MATCHERS: dict[str, FrameMatcher] = {
    "points": by_corners,
    "flow": by_flow,
    "deepmatching": by_deepmatching,
}


def _lucas_kanade(
    before: Array, after: Array, starts: Array, guesses: Array, levels: int
) -> tuple[Array, Array]:
    starts = starts.astype(np.float32)
    if not len(starts):
        return starts, starts
    ends, found, errors = cv2.calcOpticalFlowPyrLK(
        before,
        after,
        starts,
        guesses.astype(np.float32),
        winSize=(_WINDOW, _WINDOW),
        maxLevel=levels,
        criteria=(cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.02),
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )
    good = (found.ravel() == 1) & (errors.ravel() < _WORST_ERROR)
    return starts[good], ends.reshape(-1, 2)[good]
