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
_PLACE, _VELOCITY, _SCATTER = slice(0, 2), slice(2, 4), 4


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

    def places(self, points: Array, paths: Paths) -> tuple[Array, Array]:
        """(n, 2) smoothed `points`, and (n, 2) their motion in one step."""
        lines = _lines(points, paths.bounds, self.radius)
        return lines[:, _PLACE], lines[:, _VELOCITY]


def _lines(points: Array, bounds: Array, radius: int) -> Array:
    lines = np.empty((len(points), 5))
    _fit_lines(np.ascontiguousarray(points, float), bounds, radius, lines)
    return lines


@kernel
def _fit_lines(points: Array, bounds: Array, radius: int, lines: Array) -> None:
    """Through the points around each: its place on the line, the slope, and their scatter.

    Near the end of a stay the window keeps its length, so that the slope is no noisier there.
    """
    for stay in range(len(bounds) - 1):
        start, stop = bounds[stay], bounds[stay + 1]
        count = min(2 * radius + 1, stop - start)
        spread = max(count * (count * count - 1) / 12, 1e-9)
        for row in range(start, stop):
            first = min(max(row - radius, start), stop - count)
            middle, scatter = first + (count - 1) / 2, 0.0
            for axis in range(2):
                total, squares, moment = 0.0, 0.0, 0.0
                for other in range(first, first + count):
                    offset = points[other, axis] - points[row, axis]
                    total += offset
                    squares += offset * offset
                    moment += offset * (other - middle)
                slope = moment / spread
                lines[row, axis] = points[row, axis] + total / count + slope * (row - middle)
                lines[row, 2 + axis] = slope
                scatter += squares / count - (total / count) ** 2
            lines[row, 4] = max(scatter, 0.0) ** 0.5
