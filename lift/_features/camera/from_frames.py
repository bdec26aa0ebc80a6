"""The camera's motion, the cuts and the fastest motion in view, from the frames' measures."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lift._data import Array, Scene
from lift._features.camera.cuts import find_cuts
from lift._features.camera.path import CameraPath

# A still camera, in shares of the image's longer side:
_STILL_FRAME = 0.0005  # the background moves less than this in nine frames of ten
_STILL_SPAN = 0.005  # and never adds up to this within `_SPAN` seconds
_SPAN = 2.0


def measured_path(measures: Array, scene: Scene, guessed: Array) -> CameraPath:
    """From a `MotionMeter`'s (length + 1,) measures, and the shifts `guessed` from the boxes."""
    cuts = find_cuts(measures["change"], measures["unexplained"], scene.fps)
    shifts, gains = measures["shift"].copy(), measures["gain"].copy()
    gains[np.isnan(gains)] = 1
    shifts[:2] = shifts[cuts] = 0
    gains[cuts] = 1
    static = _stands_still(shifts, gains, scene)
    if static:
        shifts[:], gains[:] = 0, 1
    known = np.isfinite(shifts[:, 0])
    measured = bool(known[2:].any())
    if known.mean() < 0.5 or not measured:
        shifts = np.where(known[:, None], shifts, guessed)
    elif not known.all():  # a crowd has hidden the background for a moment
        frames = np.arange(len(shifts))
        shifts = np.column_stack([np.interp(frames, frames[known], s) for s in shifts[known].T])
    return replace(
        CameraPath.of(scene, shifts, gains, cuts),
        measured=measured,
        static=static,
        max_speed=_fastest(np.delete(measures["fastest"], cuts)),
    )


def _fastest(speeds: Array) -> float:
    speeds = speeds[np.isfinite(speeds)]
    if len(speeds) < 3:
        return np.inf
    # A false match rarely lasts for two frames of three.
    return float(np.median(sliding_window_view(speeds, 3), axis=1).max())


def _stands_still(shifts: Array, gains: Array, scene: Scene) -> bool:
    side = max(scene.width, scene.height)
    # In shares of that side: the move at the centre, and what zoom and roll add halfway out.
    moves = np.column_stack([(shifts @ [1, 1j]) / side, (gains - 1) / 4])
    lengths = np.abs(moves[2:]).sum(axis=1)
    known = lengths[np.isfinite(lengths)]
    if 2 * len(known) <= len(lengths):
        return False
    path = np.nancumsum(moves, axis=0)
    span = int(np.clip(_SPAN * scene.fps, 1, len(path) - 1))
    travel = np.abs(path[span:] - path[:-span]).max()
    return bool(np.quantile(known, 0.9) < _STILL_FRAME and travel < _STILL_SPAN)
