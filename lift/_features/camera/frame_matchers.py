"""Ways to match points between two frames, for camera motion."""

from collections.abc import Callable

import cv2
import numpy as np

from lift._data import Array
from lift._features.camera.fitting import moved
from lift._features.points.deepmatching import PATCH, deep_match, describe
from lift._features.points.flow import carry, lucas_kanade

FrameMatcher = Callable[[Array, Array, Array], tuple[Array, Array]]
"""Two grey images and the first one's boxes -> (p, 2) points of the first, and their ends."""

_CORNERS = 80  # ample for a robust fit
_CORNER_SPACING = 20  # pixels; spreads them out, so that no one object holds most
_BOXES = 16  # enough to show the fastest motion
_ON_BODY = np.array([[0.5, 0.2], [0.5, 0.35], [0.5, 0.5]])  # in box sizes
_WORST_ERROR = 12  # mean grey levels between a point's two windows
_LEAST_TEXTURE = 1e-4  # the smaller eigenvalue of a window's gradients
_WINDOW = 8  # pixels
_FLOW_SPACING = 12  # pixels
_DEEPMATCHING_SHRINK = 3  # it searches only a few pixels around each patch
_KEYPOINTS = 500
_DISTINCT = 0.85  # a descriptor's distance to its match, over that to the next best


def by_corners(before: Array, after: Array, boxes: Array) -> tuple[Array, Array]:
    """Background corners and a few points on the tallest boxes, followed by Lucas-Kanade."""
    tallest = boxes[np.argsort(-boxes[:, 3], kind="stable")[:_BOXES], None]
    on_boxes = (tallest[..., :2] + _ON_BODY * tallest[..., 2:]).reshape(-1, 2)
    starts = np.vstack([background_corners(before, boxes), on_boxes])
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


def by_descriptors(before: Array, after: Array, boxes: Array) -> tuple[Array, Array]:
    """ORB keypoints of the background: slow and coarse, but they reach across the image."""
    orb = cv2.ORB.create(_KEYPOINTS, nlevels=4, edgeThreshold=16, fastThreshold=10)
    nothing = np.empty((0, 2))
    if min(before.shape) <= 2 * orb.getEdgeThreshold():
        return nothing, nothing
    starts, first = orb.detectAndCompute(before, _background(before, boxes))
    ends, second = orb.detectAndCompute(after, None)
    if min(len(starts), len(ends)) < 2:
        return nothing, nothing
    pairs = [
        (*starts[best.queryIdx].pt, *ends[best.trainIdx].pt)
        for best, rival in cv2.BFMatcher(cv2.NORM_HAMMING).knnMatch(first, second, 2)
        if best.distance < _DISTINCT * rival.distance
    ]
    matches = np.reshape(pairs, (-1, 4))
    return matches[:, :2], matches[:, 2:]


def by_warping(before: Array, after: Array, starts: Array, motion: Array) -> tuple[Array, Array]:
    """`starts` followed into `after` with `motion` undone, so that zoom and roll bias nothing."""
    if len(starts):
        ends = moved(motion, starts)
        inside = (ends >= _WINDOW) & (ends < np.subtract(after.shape[::-1], _WINDOW))
        starts = starts[inside.all(axis=1)]
    return _followed(before, warped_back(before, after, motion), starts, starts, levels=1)


def warped_back(before: Array, after: Array, motion: Array) -> Array:
    """`after` with `motion` undone. What has left the view is taken from `before`."""
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    size = before.shape[::-1]
    return cv2.warpPerspective(after, motion, size, before.copy(), flags, cv2.BORDER_TRANSPARENT)


def background_corners(image: Array, boxes: Array) -> Array:
    """(p, 2): corners of a grey image outside its boxes."""
    # They are found at half size: they need not be exact, and it is four times quicker.
    coarse = cv2.pyrDown(image)
    mask = _background(coarse, boxes / 2)
    corners = cv2.goodFeaturesToTrack(coarse, _CORNERS, 0.01, _CORNER_SPACING / 2, mask=mask)
    return np.empty((0, 2)) if corners is None else 2 * corners.reshape(-1, 2)


def _background(image: Array, boxes: Array) -> Array:
    mask = np.full(image.shape, 255, np.uint8)
    for x, y, width, height in np.clip(boxes, -1e6, 1e6).round().astype(int).tolist():
        cv2.rectangle(mask, (x - 2, y - 2), (x + width + 2, y + height + 2), 0, cv2.FILLED)
    return mask


def _followed(
    before: Array, after: Array, starts: Array, guesses: Array, levels: int
) -> tuple[Array, Array]:
    starts = starts.astype(np.float32)
    if not len(starts):
        return starts, starts
    ends, errors = lucas_kanade(before, after, starts, guesses, _WINDOW, levels)
    return starts[errors < _WORST_ERROR], ends[errors < _WORST_ERROR]
