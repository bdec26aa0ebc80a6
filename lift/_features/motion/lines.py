"""Straight lines fitted in time along tracks."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lift._data import Array
from lift._kernel import kernel

SLOPE_RIDGE = 0.004  # (box jitter / a walker's speed)^2, in s^2: two boxes tell little of speed
_LEAST_WEIGHT = 0.1

# Columns of a line. The first eight hold centre x, centre y, width and height, twice.
X, Y, W, H, VX, VY, VW, VH, ROUGHNESS, SPAN = range(10)
BEFORE, AROUND, AFTER = -1, 0, 1


@dataclass(frozen=True)
class Trajectories:
    """Centred boxes, sorted by label and then time."""

    labels: Array
    times: Array
    states: Array  # (n, 4)
    weights: Array  # (n,) the say that each has in a line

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
        scatter = 0.0
        for k in range(4):
            total = time_sum = time_squares = changes = products = squares = 0.0
            for other in range(first, last + 1):
                dt, change = times[other] - times[row], states[other, k] - states[row, k]
                weight = weights[other] * (1 - abs(dt) * fade)
                total += weight
                time_sum += weight * dt
                time_squares += weight * dt * dt
                changes += weight * change
                products += weight * change * dt
                squares += weight * change * change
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


def box_sizes(states: Array) -> Array:
    """The side of a square as large as each box: the unit of distances. Boxes are (..., 4+)."""
    return np.sqrt(states[..., W] * states[..., H])
