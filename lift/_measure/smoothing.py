"""Smoothing paths as far as their noise calls for, and no further."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lift._data import Array
from lift._kernel import kernel
from lift._measure.paths import Paths

_LONGEST_SECONDS = 4.0  # to each side
_SETTLED = 0.02  # the share by which twice the window may still shorten the paths
_REST_SECONDS, _REST_NOISES = 1.0, 1.7  # to each side; and how far a resting point scatters
_SAMPLE = 150_000  # points
_NOISY, _MOST_DOUBLINGS = 0.25, 2  # of a speed, its noise from which the window is doubled
_PLACE, _VELOCITY, _SCATTER, _SIDEWAYS = slice(0, 2), slice(2, 4), 4, 5


@dataclass(frozen=True)
class Smoothing:
    radius: int  # steps to each side, through which a line is fitted
    rest_radius: int  # over which an object at rest stays within its noise
    noise: float  # of a point, in sides of its box

    @classmethod
    def fitted(cls, paths: Paths, steps_a_second: float) -> Self:
        """Jitter lengthens a path and a wide window cuts its corners. Between lies a plateau."""
        paths = paths.take(slice(_SAMPLE))
        radii = 2 ** np.arange(int(np.log2(max(_LONGEST_SECONDS * steps_a_second, 2))) + 1)
        rest = max(round(_REST_SECONDS * steps_a_second), 3)
        options, lengths, moving = [], [], None
        for radius in radii.tolist():
            lines = _lines(paths.points, paths.bounds, radius)
            misses = np.hypot(*(lines[:, _PLACE] - paths.points).T) / paths.sides
            noise = np.median(misses[paths.boxed]) / 0.83 * (1 + 0.5 / radius) ** 0.5
            options.append(cls(radius, max(rest, 2 * radius), float(noise)))
            moving = ~options[0].resting(paths) if moving is None else moving
            lengths.append((np.hypot(*lines[:, _VELOCITY].T) / paths.sides)[moving].sum() + 1e-9)
        losses = 1 - np.divide(lengths[1:], lengths[:-1])
        best = int(np.argmax(losses <= max(losses.min(), _SETTLED)))
        return options[best]

    def resting(self, paths: Paths) -> Array:
        scatter = _lines(paths.points, paths.bounds, self.rest_radius)[:, _SCATTER]
        return scatter <= (_REST_NOISES * self.noise + 1e-6) * paths.sides

    def places(self, points: Array, paths: Paths) -> Array:
        """(n, 2) smoothed `points`."""
        return _lines(points, paths.bounds, self.radius)[:, _PLACE]

    def speeds(self, points: Array, paths: Paths) -> Array:
        """(n,) the way that `points` go in a step.

        Noise across the way would always lengthen it, so that is taken out. A stay with much of it,
        as that of a slow or distant object, gets a wider window.
        """
        speeds, wanted = np.zeros(len(paths)), ~self.resting(paths)
        for doublings in range(_MOST_DOUBLINGS + 1):
            lines = _lines(points, paths.bounds, self.radius << doublings)[wanted]
            squares, noise = np.square(lines[:, _VELOCITY]).sum(1), lines[:, _SIDEWAYS]
            speeds[wanted] = np.sqrt(np.maximum(squares - noise, 0))
            excess = np.nan_to_num(noise - _NOISY**2 * squares)
            wanted &= np.bincount(paths.stays[wanted], excess, len(paths))[paths.stays] > 0
            if not wanted.any():
                break
        return speeds


def _lines(points: Array, bounds: Array, radius: int) -> Array:
    lines = np.empty((len(points), 6))
    _fit_lines(np.ascontiguousarray(points, float), bounds, radius, lines)
    return lines


@kernel
def _fit_lines(points: Array, bounds: Array, radius: int, lines: Array) -> None:
    """Through the points around each row: a place, a slope, their scatter, and the slope's noise.

    Near the end of a stay the window keeps its length, so that the slope is no noisier there.
    """
    stay = 0
    for row in range(len(points)):
        stay += row == bounds[stay + 1]
        start, stop = bounds[stay], bounds[stay + 1]
        count = min(2 * radius + 1, stop - start)
        first = min(max(row - radius, start), stop - count)
        middle, spread = first + (count - 1) / 2, max(count * (count * count - 1) / 12, 1e-9)
        x = y = xx = xy = yy = dx = dy = 0.0
        for other in range(first, first + count):
            u, v = points[other, 0] - points[row, 0], points[other, 1] - points[row, 1]
            x, y, xx, xy, yy = x + u, y + v, xx + u * u, xy + u * v, yy + v * v
            dx, dy = dx + u * (other - middle), dy + v * (other - middle)
        dx, dy = dx / spread, dy / spread
        xx, xy, yy = xx - x * x / count, xy - x * y / count, yy - y * y / count
        across = (xx * dy * dy - 2 * xy * dx * dy + yy * dx * dx) / (dx * dx + dy * dy + 1e-30)
        lines[row, 0] = points[row, 0] + x / count + dx * (row - middle)
        lines[row, 1] = points[row, 1] + y / count + dy * (row - middle)
        lines[row, 2], lines[row, 3] = dx, dy
        lines[row, 4] = (max(xx + yy, 0.0) / count) ** 0.5
        lines[row, 5] = across / max(count - 2, 1) / spread
