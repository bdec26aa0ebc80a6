"""Matching against a key frame, so that the errors of single steps do not add up."""

import numpy as np

from lift._data import Array
from lift._features.camera.fitting import fit_motion, image_corners, moved
from lift._features.camera.frame_matchers import background_corners, by_warping

_INTERVAL = 8  # frames between checks, each of which costs about as much as a step
_TRUSTED = 0.6  # share of the matches that must agree; parallax leaves fewer
_KEPT = 0.4  # share of a key frame's corners that must still be found, or it is replaced
_LARGEST_DRIFT = 6  # pixels since the last check; more is a false fit


class KeyFrame:
    """An earlier image, and the camera's motion since it."""

    _poses: list[Array]  # from the key frame to each frame since the last check

    def __init__(self, image: Array, boxes: Array) -> None:
        self._take(image, boxes)

    def follow(self, steps: list[Array], image: Array, boxes: Array) -> None:
        """Go on by the last of `steps`, to `image`. At times, correct the latest steps in place."""
        self._poses.append(steps[-1] @ self._poses[-1])
        if len(self._poses) <= _INTERVAL:
            return
        drift, found = self._drift(image)
        # Each step takes an equal part of the correction, so that the path has no jolt.
        parts = np.linspace(0, 1, _INTERVAL + 1)[:, None, None]
        poses = np.array(self._poses) @ (np.eye(3) + parts * (drift - np.eye(3)))
        steps[-_INTERVAL:] = poses[1:] @ np.linalg.inv(poses[:-1])
        self._poses = [poses[-1]]
        if found < _KEPT:
            self._take(image, boxes)

    def _take(self, image: Array, boxes: Array) -> None:
        self._image, self._boxes = image, boxes
        self._corners: Array | None = None  # found at the first check, which may never come
        self._poses = [np.eye(3)]

    def _drift(self, image: Array) -> tuple[Array, float]:
        """What the last pose lacks, in the key frame's pixels, and the share of corners found."""
        if self._corners is None:
            self._corners = background_corners(self._image, self._boxes)
        starts, ends = by_warping(self._image, image, self._corners, self._poses[-1])
        if fit := fit_motion(starts, ends):
            (drift, share), corners = fit, image_corners(image)
            if share >= _TRUSTED and np.abs(moved(drift, corners) - corners).max() < _LARGEST_DRIFT:
                return drift / drift[2, 2], share * len(starts) / len(self._corners)
        return np.eye(3), 0
