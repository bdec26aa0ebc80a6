"""The camera's motion, and the fastest motion in view, from any matcher's points."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lift._data import Array, Scene
from lift._features.camera.frame_matchers import FRAME_MATCHERS
from lift._features.camera.motion import CameraMotion
from lift._features.crops import pixel_scale, small_grey

_SIDE = 480  # pixels along the longer side of the matched images
_FEWEST_POINTS = 8  # for a median that a few false matches cannot move
# A still camera, in shares of the image's longer side:
_STILL_FRAME = 0.0005  # the background moves less than this in nine frames of ten
_STILL_SPAN = 0.005  # and never adds up to this within `_SPAN` seconds
_SPAN = 2.0


class MotionMeter:
    """Fed consecutive frames, measures each one's motion since the frame before."""

    def __init__(self, method: str, scene: Scene) -> None:
        self._match, self._scene = FRAME_MATCHERS[method], scene
        self._previous: tuple[Array, Array] | None = None

    def measure(self, image: Array | None, boxes: Array) -> Array:
        """(4,) in full-size pixels, NaN where unknown.

        The background's median displacement in x and y; the median length of its displacements,
        which also shows zoom and travel; and the length of the fastest displacement in view.
        """
        previous = self._previous
        self._previous = None if image is None else (small_grey(image, _SIDE), boxes)
        if previous is None or self._previous is None:
            return np.full(4, np.nan)
        (before, boxes), (after, _) = previous, self._previous
        if before.shape != after.shape:
            return np.full(4, np.nan)
        scale = pixel_scale(before, self._scene)
        starts, ends = self._match(before, after, boxes * np.tile(scale, 2))
        return _summarise(starts / scale, (ends - starts) / scale, boxes)


def camera_motion(measures: Array, scene: Scene) -> CameraMotion:
    """The camera's motion, from a `MotionMeter`'s (length + 1, 4) measures."""
    shifts, lengths, speeds = measures[:, :2].copy(), measures[:, 2], measures[:, 3]
    shifts[:2] = 0
    static = _stands_still(shifts, lengths[2:], scene)
    if static:
        shifts[:] = 0
    speeds = speeds[np.isfinite(speeds)]
    if len(speeds) < 3:
        return CameraMotion(shifts, static, np.inf)
    # A false match rarely lasts for two frames of three.
    fastest = np.median(sliding_window_view(speeds, 3), axis=1).max()
    return CameraMotion(shifts, static, float(fastest))


def _summarise(starts: Array, moves: Array, boxes: Array) -> Array:
    offsets = starts[:, None] - boxes[:, :2]
    inside = np.all((offsets >= 0) & (offsets <= boxes[:, 2:]), axis=2)
    background = ~inside.any(axis=1)
    lengths = np.hypot(*moves.T)
    measure = np.full(4, np.nan)
    if len(lengths) >= _FEWEST_POINTS:
        measure[3] = np.sort(lengths)[-2 - len(lengths) // 100]
    if background.sum() >= _FEWEST_POINTS:
        measure[:3] = np.median(np.column_stack([moves, lengths])[background], axis=0)
    return measure


def _stands_still(shifts: Array, lengths: Array, scene: Scene) -> bool:
    known = lengths[np.isfinite(lengths)]
    if 2 * len(known) <= len(lengths):
        return False
    side = max(scene.width, scene.height)
    path = np.nancumsum(shifts, axis=0)
    span = int(np.clip(_SPAN * scene.fps, 1, len(path) - 1))
    travel = np.abs(path[span:] - path[:-span]).max()
    return bool(np.quantile(known, 0.9) < _STILL_FRAME * side and travel < _STILL_SPAN * side)
