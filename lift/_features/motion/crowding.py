"""How much a box is overlapped by the detections of its frame."""

import numpy as np

from lift._boxes import shared_length
from lift._data import Array, frame_starts
from lift._kernel import kernel

# Columns of `Crowd.around` and `Crowd.among`.
OVERLAP, HIDDEN, OUTSCORED = range(3)


class Crowd:
    """Boxes, in any order, that may overlap others.

    Answers are (n, 3): the best intersection over union; the share covered by boxes that stand
    nearer, with their feet lower in the image; and the largest share covered by a stronger box.
    """

    def __init__(self, frames: Array, boxes: Array, scores: Array, length: int) -> None:
        order = np.argsort(frames, kind="stable")
        self._places, self._frames = np.argsort(order), frames[order]
        self._indexed = frame_starts(self._frames, length), boxes[order], scores[order]

    def around(self, frames: Array, boxes: Array) -> Array:
        """For boxes that are not of the crowd."""
        return _crowding(frames, boxes, np.full(len(frames), -1), *self._indexed)

    def among(self, rows: Array) -> Array:
        """For the crowd's own."""
        own = self._places[rows]
        return _crowding(self._frames[own], self._indexed[1][own], own, *self._indexed)


@kernel
def _crowding(
    frames: Array, boxes: Array, own_rows: Array, starts: Array, others: Array, scores: Array
) -> Array:
    result = np.zeros((len(frames), 3))
    for i in range(len(frames)):
        x, y, w, h = boxes[i, 0], boxes[i, 1], boxes[i, 2], boxes[i, 3]
        visible = 1.0
        for j in range(starts[frames[i]], starts[frames[i] + 1]):
            other_w, other_h = others[j, 2], others[j, 3]
            shared = shared_length(others[j, 0] - x + (other_w - w) / 2, w, other_w)
            if shared == 0 or j == own_rows[i]:
                continue
            shared *= shared_length(others[j, 1] - y + (other_h - h) / 2, h, other_h)
            union = w * h + other_w * other_h - shared
            result[i, OVERLAP] = max(result[i, OVERLAP], shared / union)
            if others[j, 1] + other_h > y + h:
                visible *= 1 - shared / (w * h)
            if own_rows[i] < 0 or scores[j] > scores[own_rows[i]]:
                result[i, OUTSCORED] = max(result[i, OUTSCORED], shared / (w * h))
        result[i, HIDDEN] = 1 - visible
    return result
