"""The boxes of a frame that lie nearest to a given one."""

import numpy as np

from lift._data import Array, frame_starts
from lift._kernel import kernel

ANY_CLASS = -1


class BoxIndex:
    """Centred boxes, sorted by frame.

    A distance is the way between two centres in box sizes, plus the change of size. So it grows
    as overlap falls, and goes on growing where there is none.
    """

    def __init__(self, frames: Array, states: Array, classes: Array, length: int) -> None:
        self._indexed = frame_starts(frames, length), np.ascontiguousarray(states), classes

    def nearest(
        self, frames: Array, states: Array, count: int = 1, classes: Array | None = None
    ) -> tuple[Array, Array]:
        """(n, count) rows and their distances, nearest first; -1 and inf where there are fewer."""
        rows, distances = np.full((len(frames), count), -1), np.full((len(frames), count), np.inf)
        classes = np.full(len(frames), ANY_CLASS) if classes is None else classes
        states = np.ascontiguousarray(states, np.float64)
        _nearest(frames, states, classes, *self._indexed, rows, distances)
        return rows, distances


@kernel
def _nearest(
    frames: Array, states: Array, classes: Array,
    starts: Array, others: Array, other_classes: Array, rows: Array, distances: Array,
) -> None:  # fmt: skip
    last = rows.shape[1] - 1
    for i in range(len(frames)):
        if not 0 < frames[i] < len(starts) - 1:
            continue
        for j in range(starts[frames[i]], starts[frames[i] + 1]):
            widths, heights = states[i, 2] + others[j, 2], states[i, 3] + others[j, 3]
            dx, dy = abs(others[j, 0] - states[i, 0]), abs(others[j, 1] - states[i, 1])
            if 2 * dx > distances[i, last] * widths:
                continue
            if classes[i] != ANY_CLASS and classes[i] != other_classes[j]:
                continue
            distance = 2 * ((dx / widths) ** 2 + (dy / heights) ** 2) ** 0.5
            distance += abs(others[j, 2] - states[i, 2]) / widths
            distance += abs(others[j, 3] - states[i, 3]) / heights
            if distance < distances[i, last]:
                k = last
                while k > 0 and distances[i, k - 1] > distance:
                    rows[i, k], distances[i, k] = rows[i, k - 1], distances[i, k - 1]
                    k -= 1
                rows[i, k], distances[i, k] = j, distance


def best_other(groups: Array, values: Array, none: float) -> Array:
    """For each value, the largest other one in its group, or `none` if that is larger."""
    best, others = np.full((2, groups.max(initial=0) + 1), float(none)), np.empty(len(values))
    _best_other(groups.astype(np.int64, copy=False), values.astype(np.float64), best, others)
    return others


@kernel
def _best_other(groups: Array, values: Array, best: Array, others: Array) -> None:
    for i in range(len(groups)):
        if values[i] > best[0, groups[i]]:
            best[0, groups[i]], best[1, groups[i]] = values[i], best[0, groups[i]]
        elif values[i] > best[1, groups[i]]:
            best[1, groups[i]] = values[i]
    for i in range(len(groups)):
        others[i] = best[1 if values[i] == best[0, groups[i]] else 0, groups[i]]
