"""How much a box is overlapped by the detections of its frame."""

import numpy as np

from lift._boxes import shared_length
from lift._data import Array
from lift._features.motion.perspective import SIDES
from lift._frame_index import FrameIndex, first_place
from lift._kernel import kernel

# Columns of `Crowd.around` and `Crowd.among`.
OVERLAP, HIDDEN, OUTSCORED = range(3)


class Crowd:
    """Boxes, in any order, that may overlap others.

    Answers are (n, 3): the best intersection over union; the share covered by boxes that stand
    nearer, towards the `near` side of the image; and the largest share covered by a stronger box.
    Where no side is known to be near, either of two boxes hides the other half the time.
    """

    def __init__(self, frames: Array, boxes: Array, scores: Array, length: int, near: str) -> None:
        x, y = SIDES[near]
        self._frames, self._boxes = frames, np.ascontiguousarray(boxes)
        index = FrameIndex.of(frames, boxes[:, 0], boxes[:, 2], length)
        self._indexed = index, self._boxes, np.ascontiguousarray(scores), float(x), float(y)

    def around(self, frames: Array, boxes: Array) -> Array:
        """For boxes that are not of the crowd."""
        return _crowding(frames, boxes, np.full(len(frames), -1), *self._indexed)

    def among(self, rows: Array) -> Array:
        """For the crowd's own."""
        return _crowding(self._frames[rows], self._boxes[rows], rows, *self._indexed)


@kernel
def _crowding(
    frames: Array, boxes: Array, own_rows: Array,
    index: FrameIndex, others: Array, scores: Array,
    near_x: float, near_y: float,
) -> Array:  # fmt: skip
    result = np.zeros((len(frames), 3))
    for i in range(len(frames)):
        x, y, w, h = boxes[i, 0], boxes[i, 1], boxes[i, 2], boxes[i, 3]
        visible, frame = 1.0, frames[i]
        for place in range(
            first_place(index, frame, x - index.extents[frame]), index.starts[frame + 1]
        ):
            j = index.rows[place]
            if others[j, 0] > x + w:
                break
            other_w, other_h = others[j, 2], others[j, 3]
            if others[j, 1] > y + h or others[j, 1] + other_h < y:
                continue
            shared = shared_length(others[j, 0] - x + (other_w - w) / 2, w, other_w)
            if shared == 0 or j == own_rows[i]:
                continue
            shared *= shared_length(others[j, 1] - y + (other_h - h) / 2, h, other_h)
            union = w * h + other_w * other_h - shared
            result[i, OVERLAP] = max(result[i, OVERLAP], shared / union)
            lead = near_x * (others[j, 0] - x) + near_y * (others[j, 1] - y)
            lead += (near_x > 0) * (other_w - w) + (near_y > 0) * (other_h - h)
            visible *= 1 - shared / (w * h) * (0.5 if lead == 0 else 1.0 * (lead > 0))
            if own_rows[i] < 0 or scores[j] > scores[own_rows[i]]:
                result[i, OUTSCORED] = max(result[i, OUTSCORED], shared / (w * h))
        result[i, HIDDEN] = 1 - visible
    return result
