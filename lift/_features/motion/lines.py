"""Box motion: short tracklets that are beyond doubt, and straight lines fitted along tracks."""

import numpy as np

from lift._boxes import overlap
from lift._data import Array, Detections, frame_starts
from lift._features.camera.from_boxes import box_shifts
from lift._kernel import kernel

_SAFE_OVERLAP = 0.5
_SAFE_MARGIN = 0.25
_SAFE_SECONDS = 2.0  # a slow drift from one person to another spoils no more than this
SLOPE_RIDGE = 0.004  # (box jitter / typical speed)^2, in s^2: two boxes tell little of speed

# Columns of `local_lines`. The first eight hold centre x, centre y, width and height, twice.
X, Y, W, H, VX, VY, VW, VH, ROUGHNESS, SPAN = range(10)


def safe_tracklets(detections: Detections, fps: float) -> Array:
    """(n,) labels that join boxes of consecutive frames which overlap well and have no rival."""
    length = int(detections.frames.max(initial=0))
    return _chain(
        detections.boxes,
        detections.scores,
        detections.classes,
        frame_starts(detections.frames, length),
        box_shifts(detections, length),
        max(2, round(_SAFE_SECONDS * fps)),
    )


@kernel
def _chain(
    boxes: Array, scores: Array, classes: Array, starts: Array, shifts: Array, longest: int
) -> Array:
    labels = np.empty(len(boxes), np.int64)
    ages = np.ones(len(boxes), np.int64)
    count = 0
    for frame in range(1, len(shifts)):
        first, middle, stop = starts[frame - 1], starts[frame], starts[frame + 1]
        shares = np.zeros((middle - first, stop - middle))
        for a in range(first, middle):
            for b in range(middle, stop):
                if classes[a] == classes[b]:
                    share = overlap(boxes, a, b, shifts[frame, 0], shifts[frame, 1])
                    # A weak box is a poor rival to a strong one.
                    shares[a - first, b - middle] = share * (1 - abs(scores[a] - scores[b]) / 2)
        for b in range(middle, stop):
            a = first + _clear_best(shares[:, b - middle])
            if a >= first and ages[a] < longest and _clear_best(shares[a - first]) == b - middle:
                labels[b], ages[b] = labels[a], ages[a] + 1
            else:
                labels[b] = count
                count += 1
    return labels


@kernel
def _clear_best(shares: Array) -> int:
    best, second, where = 0.0, 0.0, -1
    for index, share in enumerate(shares):
        if share > best:
            best, second, where = share, best, index
        elif share > second:
            second = share
    return where if best >= _SAFE_OVERLAP and best - second >= _SAFE_MARGIN else -1


@kernel
def local_lines(
    labels: Array, times: Array, states: Array, weights: Array, rows: Array,
    radius: float, ridge: float,
) -> Array:  # fmt: skip
    """Fit a line in time to the boxes of the same label within `radius` seconds of each row.

    The inputs are sorted by label and then time; `states` is (n, 4) centred boxes. Gives
    (len(rows), 10): the fitted box, its change a second, the scatter of the centre about the line
    in box sizes, and the seconds that the fit spans. `ridge` holds back the slope of a short fit.
    """
    lines = np.empty((len(rows), 10))
    sums = np.empty((3, 4))
    for index, row in enumerate(rows):
        first, last = row, row
        while first > 0 and labels[first - 1] == labels[row]:
            if times[row] - times[first - 1] >= radius:
                break
            first -= 1
        while last + 1 < len(labels) and labels[last + 1] == labels[row]:
            if times[last + 1] - times[row] >= radius:
                break
            last += 1
        total = time_sum = time_squares = 0.0
        sums[:] = 0
        for other in range(first, last + 1):
            dt = times[other] - times[row]
            weight = weights[other] * (1 - abs(dt) / radius)
            total += weight
            time_sum += weight * dt
            time_squares += weight * dt * dt
            for k in range(4):
                change = states[other, k] - states[row, k]
                sums[0, k] += weight * change
                sums[1, k] += weight * change * dt
                sums[2, k] += weight * change * change
        scatter = 0.0
        for k in range(4):
            covariance = sums[1, k] - sums[0, k] * time_sum / total
            slope = covariance / (time_squares - time_sum**2 / total + ridge)
            lines[index, k] = states[row, k] + (sums[0, k] - slope * time_sum) / total
            lines[index, k + 4] = slope
            if k < 2:
                unexplained = sums[2, k] - sums[0, k] ** 2 / total - slope * covariance
                scatter += max(unexplained, 0.0) / (total * states[row, k + 2] ** 2)
            else:
                lines[index, k] = max(lines[index, k], states[row, k] / 2)
        lines[index, ROUGHNESS] = np.sqrt(scatter)
        lines[index, SPAN] = times[last] - times[first]
    return lines
