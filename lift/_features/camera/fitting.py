"""The background's motion between two images, as a 3 x 3 matrix fitted to matched points."""

import cv2
import numpy as np

from lift._data import Array

FEWEST_POINTS = 8  # that must agree, so that a few false matches cannot decide
_TOLERANCE = 1.5  # pixels by which an inlier may miss
_NOISE = 0.03  # pixels: no match is trusted to be better
_REWEIGHTINGS = 3
_STILL = 0.15  # pixels that a point of a fixed camera's background may seem to move
_STILL_SHARE = 0.25  # of the points: more than a caption or a logo holds
# A homography has twice the freedom to follow noise, and is wild away from its points. It needs:
_HOMOGRAPHY_POINTS = 24
_HOMOGRAPHY_SPREAD = 25  # pixels of deviation, in the points' narrowest direction
_HOMOGRAPHY_ERROR = 0.2  # pixels of median error that the similarity leaves
_HOMOGRAPHY_GAIN = 0.4  # and at most this share of that error left
_WILDEST_ZOOM = 2  # between two images; points that collapse or explode are false matches


def fit_motion(starts: Array, ends: Array) -> tuple[Array, float] | None:
    """The motion that most (p, 2) matches agree on, and the share that do; None if too few do.

    It is a similarity, or a homography where that fits much better.
    """
    if len(starts) < FEWEST_POINTS:
        return None
    starts, ends = starts.astype(np.float64), ends.astype(np.float64)
    # OpenCV's estimators seed themselves alike in every call, so results are repeatable.
    rough, agree = cv2.estimateAffinePartial2D(
        starts, ends, ransacReprojThreshold=_TOLERANCE, maxIters=200, refineIters=0
    )
    if rough is None or agree.sum() < FEWEST_POINTS:
        return None
    if not 1 / _WILDEST_ZOOM < np.hypot(*rough[:, 0]) < _WILDEST_ZOOM:
        return None
    inliers = agree.ravel() > 0
    still = np.hypot(*(ends - starts).T) < _STILL
    if _surround(starts, still, inliers & ~still):
        return _polished(starts[still], ends[still]), float(still.mean())
    motion = _polished(starts[inliers], ends[inliers])
    errors = _errors(motion, starts, ends)
    error = _middle(errors)
    if error > _HOMOGRAPHY_ERROR and _pin_down_a_homography(starts):
        homography, _ = cv2.findHomography(starts, ends, cv2.USAC_FAST, _TOLERANCE / 2, maxIters=50)
        if homography is not None:
            left = _errors(homography, starts, ends)
            better = _middle(left) < _HOMOGRAPHY_GAIN * error
            if better and _pin_down_a_homography(starts[left < _TOLERANCE]):
                motion, errors = homography, left
    return motion, float(np.mean(errors < _TOLERANCE))


def moved(motion: Array, points: Array) -> Array:
    """Where a 3 x 3 `motion` takes (p, 2) points, p > 0."""
    return cv2.perspectiveTransform(points[None].astype(np.float64), motion)[0]


def image_corners(image: Array) -> Array:
    """(4, 2): the corners of an image, in its pixels."""
    return np.array([[0.0, 0], [1, 0], [0, 1], [1, 1]]) * image.shape[1::-1]


def similarity(starts: Array, ends: Array, weights: Array) -> tuple[complex, complex]:
    """The gain and shift with the least weighted squares of gain * start + shift - end."""
    weights = weights / weights.sum()
    start, end = weights @ starts, weights @ ends
    spokes = starts - start
    spread = weights @ np.abs(spokes) ** 2
    gain = weights @ (spokes.conj() * (ends - end)) / spread if spread > 0 else 1
    return gain, end - gain * start


def as_complex(points: Array) -> Array:
    """(p, 2) -> (p,) x + iy."""
    return points[:, 0] + 1j * points[:, 1]


def _surround(points: Array, still: Array, moving: Array) -> bool:
    """Whether many points stand still around the moving ones, which are then traffic."""
    if still.sum() < max(FEWEST_POINTS, _STILL_SHARE * len(points)) or moving.sum() < still.sum():
        return False
    areas = [cv2.contourArea(cv2.convexHull(points[own].astype("f4"))) for own in (still, moving)]
    return areas[0] > areas[1]


def _pin_down_a_homography(points: Array) -> bool:
    enough = len(points) >= _HOMOGRAPHY_POINTS
    return enough and np.linalg.eigvalsh(np.cov(points.T))[0] > _HOMOGRAPHY_SPREAD**2


def _polished(starts: Array, ends: Array) -> Array:
    """A similarity by Cauchy weights, which shed slow objects that RANSAC's tolerance lets in."""
    p, q, weights = as_complex(starts), as_complex(ends), np.ones(len(starts))
    gain, shift = similarity(p, q, weights)
    for _ in range(_REWEIGHTINGS):
        errors = np.abs(gain * p + shift - q)
        typical = max(_middle(errors), _NOISE)
        gain, shift = similarity(p, q, 1 / (1 + (errors / typical) ** 2))
    return np.array(
        [[gain.real, -gain.imag, shift.real], [gain.imag, gain.real, shift.imag], [0, 0, 1]]
    )


def _middle(values: Array) -> float:
    """The upper median, at a tenth of the cost of `np.median`."""
    return np.sort(values)[len(values) // 2]


def _errors(motion: Array, starts: Array, ends: Array) -> Array:
    return np.hypot(*(moved(motion, starts) - ends).T)
