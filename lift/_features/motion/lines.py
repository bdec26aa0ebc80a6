"""Straight lines fitted in time along tracks."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lift._data import Array
from lift._kernel import inner_kernel, kernel

SLOPE_RIDGE = 0.004  # (box jitter / a walker's speed)^2, in s^2: two boxes tell little of speed
_LEAST_WEIGHT = 0.1

# Columns of a line. The first eight hold centre x, centre y, width and height, twice.
X, Y, W, H, VX, VY, VW, VH, ROUGHNESS, SPAN = range(10)
BEFORE, AROUND, AFTER = -1, 0, 1
_Sums = tuple[float, float, float]  # of weighted changes, of those times the time, and of squares


@dataclass(frozen=True)
class Trajectories:
    """Centred boxes, sorted by label and then time."""

    labels: Array
    times: Array
    states: Array  # (n, 4)
    weights: Array  # (n,) the weight of each in a line

    @classmethod
    def of(cls, labels: Array, times: Array, states: Array, scores: Array) -> Self:
        states = np.ascontiguousarray(states)
        return cls(labels.astype(np.int64), times, states, np.maximum(scores, _LEAST_WEIGHT))

    def lines(self, rows: Array, radius: float, ridge: float, side: int = AROUND) -> Array:
        """(len(rows), 10): a line through each row's boxes within `radius` seconds on that `side`.

        It holds the fitted box, its change a second, the scatter of the centre about the line in
        box sizes, and the seconds that it spans. `ridge` holds back the slope of a short fit.
        """
        lines, reach = np.empty((len(rows), 10)), float(radius)
        _fit_lines(
            self.labels, self.times, self.states, self.weights, np.ascontiguousarray(rows),
            reach * (side != AFTER), reach * (side != BEFORE), float(ridge), lines,
        )  # fmt: skip
        return lines


@kernel
def _fit_lines(
    labels: Array, times: Array, states: Array, weights: Array, rows: Array,
    before: float, after: float, ridge: float, lines: Array,
) -> None:  # fmt: skip
    fade = 1 / (before if before > after else after)
    for index in range(len(rows)):
        row = first = last = rows[index]
        while first > 0 and labels[first - 1] == labels[row]:
            if times[row] - times[first - 1] >= before:
                break
            first -= 1
        while last + 1 < len(labels) and labels[last + 1] == labels[row]:
            if times[last + 1] - times[row] >= after:
                break
            last += 1
        total = time_sum = time_squares = scatter = 0.0
        x = y = w = h = (0.0, 0.0, 0.0)
        for other in range(first, last + 1):
            dt = times[other] - times[row]
            weight = weights[other] * (1 - abs(dt) * fade)
            total += weight
            time_sum += weight * dt
            time_squares += weight * dt * dt
            x = _added(x, weight, dt, states[other, X] - states[row, X])
            y = _added(y, weight, dt, states[other, Y] - states[row, Y])
            w = _added(w, weight, dt, states[other, W] - states[row, W])
            h = _added(h, weight, dt, states[other, H] - states[row, H])
        for k in range(4):
            changes, products, squares = (x, y, w, h)[k]
            covariance = products - changes * time_sum / total
            slope = covariance / (time_squares - time_sum * time_sum / total + ridge)
            lines[index, k] = states[row, k] + (changes - slope * time_sum) / total
            lines[index, k + 4] = slope
            unexplained = squares - changes * changes / total - slope * covariance
            if k < 2 and unexplained > 0:
                scatter += unexplained / (total * states[row, k + 2] * states[row, k + 2])
            elif k >= 2 and lines[index, k] < states[row, k] / 2:
                lines[index, k] = states[row, k] / 2
        lines[index, ROUGHNESS] = scatter**0.5
        lines[index, SPAN] = times[last] - times[first]


@inner_kernel
def _added(sums: _Sums, weight: float, dt: float, change: float) -> _Sums:
    weighted = weight * change
    return sums[0] + weighted, sums[1] + weighted * dt, sums[2] + weighted * change


def box_sizes(states: Array) -> Array:
    """The side of a square as large as each box: the unit of distances. Boxes are (..., 4+)."""
    return np.sqrt(states[..., W] * states[..., H])
