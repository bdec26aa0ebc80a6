"""The boxes of a frame that lie nearest to a given one."""

import numpy as np

from lift._data import Array
from lift._frame_index import FrameIndex, first_place
from lift._kernel import kernel

ANY_CLASS = -1
_Boxes = tuple[Array, Array, Array]  # frames, centred boxes and classes


class BoxIndex:
    """Centred boxes.

    A distance is the way between two centres in box sizes, plus the change of size. So it grows
    as overlap falls, and goes on growing where there is none.
    """

    def __init__(self, frames: Array, states: Array, classes: Array, length: int) -> None:
        index = FrameIndex.of(frames, states[:, 0], states[:, 2], length)
        self._indexed = index, np.ascontiguousarray(states), classes

    def nearest(
        self, frames: Array, states: Array, count: int = 1, classes: Array | None = None
    ) -> tuple[Array, Array]:
        """(n, count) rows and their distances, nearest first; -1 and inf where there are fewer."""
        rows, distances = np.full((len(frames), count), -1), np.full((len(frames), count), np.inf)
        classes = np.full(len(frames), ANY_CLASS) if classes is None else classes
        states = np.ascontiguousarray(states, np.float64)
        _nearest(frames, states, classes, *self._indexed, rows, distances)
        return rows, distances


def mutually_nearest(boxes: _Boxes, others: _Boxes) -> tuple[Array, Array]:
    """Each box's nearest of the others, and its distance; -1 and inf if that has a nearer one."""
    numbers = np.intersect1d(boxes[0], others[0])
    if not len(numbers):
        return np.full(len(boxes[0]), -1), np.full(len(boxes[0]), np.inf)
    # Frames by rank, so that the cost follows the boxes. Rank 0 is searched for nothing.
    mine, theirs = (
        ((np.searchsorted(numbers, frames) + 1) * np.isin(frames, numbers), states, classes)
        for frames, states, classes in (boxes, others)
    )
    (forth, distances), (back, _) = (
        BoxIndex(*indexed, len(numbers)).nearest(frames, states, 1, classes)
        for indexed, (frames, states, classes) in ((theirs, mine), (mine, theirs))
    )
    mutual = (forth[:, 0] >= 0) & (back[forth[:, 0], 0] == np.arange(len(forth)))
    return np.where(mutual, forth[:, 0], -1), np.where(mutual, distances[:, 0], np.inf)


@kernel
def _nearest(
    frames: Array, states: Array, classes: Array,
    index: FrameIndex, others: Array, other_classes: Array, rows: Array, distances: Array,
) -> None:  # fmt: skip
    last = rows.shape[1] - 1
    for i in range(len(frames)):
        frame = frames[i]
        if not 0 < frame < len(index.starts) - 1:
            continue
        middle, widest = (
            first_place(index, frame, states[i, 0]),
            states[i, 2] + index.extents[frame],
        )
        low, high, turn, closed = index.starts[frame], index.starts[frame + 1], -1, 0
        while closed < 2:  # outwards from the box, to each side in turn, until both are too far
            turn += 1
            place = middle + (turn >> 1) if turn & 1 else middle - 1 - (turn >> 1)
            dx = abs(index.xs[place] - states[i, 0]) if low <= place < high else np.inf
            if dx == np.inf or 2 * dx > distances[i, last] * widest:
                closed += 1
                continue
            j, closed = index.rows[place], 0
            widths, heights = states[i, 2] + others[j, 2], states[i, 3] + others[j, 3]
            dy = abs(others[j, 1] - states[i, 1])
            if 2 * dy > distances[i, last] * heights:
                continue
            if classes[i] != ANY_CLASS and classes[i] != other_classes[j]:
                continue
            distance = 2 * ((dx / widths) ** 2 + (dy / heights) ** 2) ** 0.5
            distance += abs(others[j, 2] - states[i, 2]) / widths
            distance += abs(others[j, 3] - states[i, 3]) / heights
            k = last + 1
            while k > 0 and (
                distances[i, k - 1] > distance
                or (distances[i, k - 1] == distance and rows[i, k - 1] > j)
            ):
                k -= 1
                if k < last:
                    rows[i, k + 1], distances[i, k + 1] = rows[i, k], distances[i, k]
            if k <= last:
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
