"""Camera motion from boxes alone: the shift that the boxes of two frames agree on."""

import numpy as np

from lift._boxes import overlap
from lift._data import Array, Detections, frame_starts
from lift._kernel import kernel

_MIN_VOTERS = 3  # fewer boxes show their own motion, not the camera's
_MAX_VOTERS = 32  # bounds the time in a crowd
_GOOD_FIT = 0.7  # mean overlap at which no other shift is tried
_BETTER_FIT = 0.05  # by which another shift must win, so that jitter does not decide
_CONFIDENT = 0.5  # weaker boxes are as likely false, and do not vote
_PARTNER_IOU = 0.5
_SAME_HEIGHT = 0.85, 1.18  # ratios between which two boxes may show one object


def box_shifts(detections: Detections, length: int) -> Array:
    """(length + 1, 2): the boxes' common displacement from frame f - 1 to frame f."""
    confident = detections.take(detections.scores >= _CONFIDENT)
    return _common_shifts(confident.boxes, frame_starts(confident.frames, length))


@kernel
def _common_shifts(boxes: Array, starts: Array) -> Array:
    shifts = np.zeros((len(starts) - 1, 2))
    for frame in range(2, len(shifts)):
        first, middle, stop = starts[frame - 1], starts[frame], starts[frame + 1]
        if min(middle - first, stop - middle) < _MIN_VOTERS:
            continue
        voters = np.arange(first, middle, 1 + (middle - first - 1) // _MAX_VOTERS)
        fit, moves = _follow(boxes, voters, middle, stop, shifts[frame - 1])
        if fit < _GOOD_FIT:
            # A jolt. Each pair of nearby boxes of one size proposes a shift.
            for a in voters[:: 1 + len(voters) // 8]:
                for b in range(middle, stop):
                    proposal = boxes[b, :2] - boxes[a, :2]
                    alike = _SAME_HEIGHT[0] < boxes[a, 3] / boxes[b, 3] < _SAME_HEIGHT[1]
                    if alike and np.abs(proposal).sum() < boxes[a, 3]:
                        other_fit, other_moves = _follow(boxes, voters, middle, stop, proposal)
                        if other_fit > fit + _BETTER_FIT:
                            fit, moves = other_fit, other_moves
        if len(moves) >= _MIN_VOTERS:
            for axis in range(2):
                ranked = np.sort(moves[:, axis])
                trim = (len(ranked) + 1) // 4
                shifts[frame, axis] = ranked[trim : len(ranked) - trim].mean()
    return shifts


@kernel
def _follow(
    boxes: Array, voters: Array, first: int, stop: int, shift: Array
) -> tuple[float, Array]:
    """The voters' mean best overlap after `shift`, and the moves of those who found a partner."""
    moves = np.empty((len(voters), 2))
    found, total = 0, 0.0
    for a in voters:
        best, partner = 0.0, -1
        for b in range(first, stop):
            share = overlap(boxes, a, b, shift[0], shift[1])
            if share > best:
                best, partner = share, b
        total += best
        if best > _PARTNER_IOU:
            for axis in range(2):
                growth = boxes[partner, axis + 2] - boxes[a, axis + 2]
                moves[found, axis] = boxes[partner, axis] - boxes[a, axis] + growth / 2
            found += 1
    return total / len(voters), moves[:found]
