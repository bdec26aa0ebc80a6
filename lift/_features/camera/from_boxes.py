"""Camera motion from boxes alone: the shift that the boxes of two frames agree on."""

import numpy as np

from lift._boxes import centres, overlap
from lift._data import Array, Detections, Scene, frame_starts
from lift._kernel import inner_kernel, kernel

_MIN_VOTERS = 3  # fewer boxes show their own motion, not the camera's
_MAX_VOTERS = 32  # bounds the time in a crowd
_BEND_SECONDS = 0.3  # a pan changes within this; a jolt shows from one frame to the next
_LEAST_STRAIGHTENING = 0.1
_GOOD_FIT = 0.7  # mean overlap at which no other shift is tried
_BETTER_FIT = 0.05  # by which another shift must win, so that jitter does not decide
_CONFIDENT = 0.5  # weaker boxes are as likely false, and do not vote
_PARTNER_IOU = 0.5
_SAME_AREA = 1.4  # the ratio within which two boxes may show one object
_JOLT = 0.75  # the longest, as a share of a box's width and height together
_JOLT_BOXES = 3.0  # that a jolt of a box's width and height must explain beyond a plainer shift
_SMALL = 0.25  # a shift of that share cannot lead to a neighbour
_MISSED_FRAMES, _WITH_MISSES = 2, 0.8  # the fit, given that time to be found, that needs no jolt


def box_shifts(detections: Detections, length: int) -> Array:
    """(length + 1, 2): the boxes' common displacement from frame f - 1 to frame f."""
    confident = detections.take(detections.scores >= _CONFIDENT)
    shifts, moves = np.zeros((length + 1, 2)), np.empty((2, _MAX_VOTERS))
    _common_shifts(confident.boxes, frame_starts(confident.frames, length), moves, shifts)
    return shifts


def camera_shifts(detections: Detections, tracklets: Array, scene: Scene) -> Array:
    """The `box_shifts` if they are the camera's, and otherwise zeros.

    Traffic and herds share a velocity too. Only a camera makes everything swerve at once, so that
    taking its motion out straightens the sure `tracklets`.
    """
    shifts = box_shifts(detections, scene.length)
    return shifts * (
        _straightening(detections, tracklets, shifts, scene.fps) > _LEAST_STRAIGHTENING
    )


def _straightening(
    detections: Detections,
    tracklets: Array,
    shifts: Array,
    fps: float,
) -> float:
    """The share of the tracklets' bends that `shifts` take out, beyond each one's own vote."""
    order = np.argsort(tracklets, kind="stable")
    order = order[detections.scores[order] >= _CONFIDENT]
    boxes, frames = detections.boxes[order], detections.frames[order]
    keys, offsets = (tracklets[order] << 32) + frames, np.cumsum(shifts, axis=0)[frames]
    sizes, voters, best = np.sqrt(boxes[:, 2] * boxes[:, 3]), np.bincount(frames)[frames], 0.0
    for lag in {1, max(1, round(_BEND_SECONDS * fps))}:
        rows = np.flatnonzero(keys[2 * lag :] - keys[: -2 * lag] == 2 * lag) + lag
        rows = rows[voters[rows] >= _MIN_VOTERS]
        if not len(rows):
            continue
        before, after = (
            np.hypot(*(places[rows - lag] - 2 * places[rows] + places[rows + lag]).T) / sizes[rows]
            for places in (centres(boxes), centres(boxes) - offsets)
        )
        limit = np.quantile(before, 0.97) + 1e-3
        by_chance = np.minimum(before, limit) ** 2 * (1 - 1 / voters[rows])
        left = (np.minimum(after, limit) ** 2).sum() + 1e-9
        best = max(best, 1 - left / (by_chance.sum() + 1e-9))
    return best


@kernel
def _common_shifts(boxes: Array, starts: Array, moves: Array, shifts: Array) -> None:
    for frame in range(2, len(shifts)):
        first, middle, stop = starts[frame - 1], starts[frame], starts[frame + 1]
        if middle - first < _MIN_VOTERS or stop - middle < _MIN_VOTERS:
            continue
        step = 1 + (middle - first - 1) // _MAX_VOTERS
        dx, dy = shifts[frame - 1, 0], shifts[frame - 1, 1]
        fit, found = _follow(boxes, first, middle, stop, step, dx, dy, moves)
        if fit < _GOOD_FIT or abs(dx) + abs(dy) > _SMALL * (boxes[first, 2] + boxes[first, 3]):
            dx, dy = _best_shift(boxes, starts, frame, step, dx, dy, moves)
            found = _follow(boxes, first, middle, stop, step, dx, dy, moves)[1]
        trim = (found + 1) // 4
        for rank in range(trim, found - trim if found >= _MIN_VOTERS else 0):
            for axis in range(2):
                shifts[frame, axis] += moves[axis, rank] / (found - 2 * trim)


@inner_kernel
def _best_shift(
    boxes: Array, starts: Array, frame: int, step: int, dx: float, dy: float, moves: Array
) -> tuple[float, float]:
    """No shift, the last one or a jolt: the plainest that explains the boxes as well as any.

    In a row of like objects, a shift of one spacing fits too, and better if a box is missed.
    """
    first, middle, stop = starts[frame - 1], starts[frame], starts[frame + 1]
    fit, found = _follow(boxes, first, middle, stop, step, dx, dy, moves)
    still, stayed = _follow(boxes, first, middle, stop, step, 0.0, 0.0, moves)
    last_x, last_y, voters = dx, dy, 1 + (middle - first - 1) // step
    if still > fit - _BETTER_FIT:
        fit, found, dx, dy = still, stayed, 0.0, 0.0
    if fit >= _GOOD_FIT:
        return dx, dy
    later = starts[min(frame + 1 + _MISSED_FRAMES, len(starts) - 1)]
    if found and _follow(boxes, first, middle, later, step, dx, dy, moves)[0] > _WITH_MISSES:
        return dx, dy
    # Each pair of nearby boxes of one size proposes a jolt.
    for a in range(first, middle, step * (1 + voters // 8)):
        sides = boxes[a, 2] + boxes[a, 3]
        for b in range(middle, stop):
            x, y = boxes[b, 0] - boxes[a, 0], boxes[b, 1] - boxes[a, 1]
            ratio = boxes[a, 2] * boxes[a, 3] / (boxes[b, 2] * boxes[b, 3])
            if abs(x) + abs(y) < sides * _JOLT and 1 / _SAME_AREA < ratio < _SAME_AREA:
                change = min(abs(x) + abs(y), abs(x - last_x) + abs(y - last_y)) / sides
                other = _follow(boxes, first, middle, stop, step, x, y, moves)[0]
                other -= change * _JOLT_BOXES / voters
                if other > fit + _BETTER_FIT:
                    fit, dx, dy = other, x, y
    return dx, dy


@inner_kernel
def _follow(
    boxes: Array, first: int, middle: int, stop: int, step: int, dx: float, dy: float, moves: Array
) -> tuple[float, int]:
    """The voters' mean best overlap after a shift, and how many found a partner.

    Their moves are sorted into `moves`, for each axis.
    """
    found, voters, total = 0, 0, 0.0
    for a in range(first, middle, step):
        best, partner = 0.0, first
        for b in range(middle, stop):
            share = overlap(boxes, a, b, dx, dy)
            if share > best:
                best, partner = share, b
        total, voters = total + best, voters + 1
        if best > _PARTNER_IOU:
            for axis in range(2):
                growth = boxes[partner, axis + 2] - boxes[a, axis + 2]
                move, rank = boxes[partner, axis] - boxes[a, axis] + growth / 2, found
                while rank > 0 and moves[axis, rank - 1] > move:
                    moves[axis, rank] = moves[axis, rank - 1]
                    rank -= 1
                moves[axis, rank] = move
            found += 1
    return total / voters, found
