"""Optical flow between consecutive frames, dense or at chosen points."""

import cv2
import numpy as np
from scipy.ndimage import map_coordinates

from lift._data import Array

_SMALLEST_SIDE = 32  # DIS fails on images that are too small for its pyramid
_WORST_ERROR = 20  # grey levels by which a point may change in one step before it counts as lost


def dense_flow(before: Array, after: Array) -> Array:
    """(h, w, 2): where each pixel of the grey image `before` goes, by DIS flow."""
    height, width = before.shape
    padding = [(0, max(0, _SMALLEST_SIDE - side)) for side in before.shape]
    solver = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    solver.setFinestScale(1)  # the preset stops at a quarter size, where people vanish
    padded = [np.pad(image, padding, "edge") for image in (before, after)]
    return solver.calc(*padded, None)[:height, :width]  # type: ignore[call-overload]


def carry(points: Array, before: Array, after: Array) -> Array:
    """Where (..., 2) points `x, y` of `before` are in `after`; NaN once hidden or out of view."""
    flow = dense_flow(before, after)
    ends = points + np.stack([_sample(flow[..., axis], points) for axis in (0, 1)], axis=-1)
    change = np.abs(_sample(after, ends) - _sample(before, points))
    return np.where((change < _WORST_ERROR)[..., None], ends, np.nan)


def lucas_kanade(
    before: Array, after: Array, starts: Array, guesses: Array, window: int, levels: int
) -> tuple[Array, Array]:
    """Where (..., 2) `starts` are in `after`, and their errors in grey levels; inf if lost."""
    ends, found, errors = cv2.calcOpticalFlowPyrLK(
        before,
        after,
        starts.reshape(-1, 2).astype(np.float32),
        guesses.reshape(-1, 2).astype(np.float32),
        winSize=(window, window),
        maxLevel=levels,
        criteria=(cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.02),
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )
    return ends.reshape(starts.shape), np.where(found, errors, np.inf).reshape(starts.shape[:-1])


def _sample(image: Array, points: Array) -> Array:
    """Bilinear values at points measured from the image's corner; NaN outside it."""
    y_x = np.moveaxis(np.nan_to_num(points, nan=-1)[..., ::-1], -1, 0) - 0.5
    return map_coordinates(image, y_x, np.float32, order=1, cval=np.nan)
