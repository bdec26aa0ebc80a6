"""Which boxes are worth embedding, and which embedding stands in for the others."""

import numpy as np

from lift._data import Array, Detections
from lift._features.motion.crowding import HIDDEN, Crowd
from lift._features.motion.perspective import learn_perspective

# Adaptation needs about this many crops, so a short clip is sampled more densely.
_ENOUGH_CROPS = 1000


def choose_crops(
    detections: Detections, tracklets: Array, fps: float, interval: float, per_second: int
) -> Array:
    """Ascending rows: the least hidden box in every `interval` seconds of each tracklet.

    A second of video that would exceed `per_second` crops thins its tracklets evenly, and keeps
    the first crop of each for as long as it can.
    """
    frames = detections.frames
    if not len(frames):
        return np.empty(0, np.int64)
    step = max(1, min(round(interval * fps), len(frames) // _ENOUGH_CROPS))
    _, first, tracklets, sizes = np.unique(
        tracklets, return_index=True, return_inverse=True, return_counts=True
    )
    slots, phase = np.divmod(frames - frames[first][tracklets], step)
    off_centre = np.abs(phase - step // 2)
    near = learn_perspective(detections.boxes).side
    crowd = Crowd(frames, detections.boxes, detections.scores, frames[-1], near)
    hidden = crowd.among(np.arange(len(frames)))
    order = np.lexsort((off_centre, hidden[:, HIDDEN].round(1), slots, tracklets))
    opens_slot = (np.diff(tracklets[order], prepend=-1) != 0) | (
        np.diff(slots[order], prepend=-1) != 0
    )
    rows = order[opens_slot]

    # Dropping odd slots first, then odd multiples of 2, and so on, keeps the spacing even.
    worth = np.where(slots[rows] == 0, np.inf, slots[rows] & -slots[rows])
    seconds = (frames[rows] - 1) // fps
    order = np.lexsort((-sizes[tracklets[rows]], -worth, seconds))
    rank = np.arange(len(rows)) - np.searchsorted(seconds[order], seconds[order])
    return np.sort(rows[order[rank < per_second]])


def nearest_embedded(frames: Array, tracklets: Array, embedded: Array) -> Array:
    """(n,) int32: the place in `embedded` of the same tracklet's box nearest in time, or -1.

    >>> nearest_embedded(np.arange(1, 6), np.array([0, 0, 0, 0, 1]), np.array([0, 3])).tolist()
    [0, 0, 1, 1, -1]
    """
    if not len(embedded):
        return np.full(len(frames), -1, np.int32)
    keys = tracklets * (frames.max() + 1) + frames
    order = np.argsort(keys[embedded])
    after = np.searchsorted(keys[embedded][order], keys)
    candidates = order[np.clip([after - 1, after], 0, len(order) - 1)]
    rows = embedded[candidates]
    gaps = np.where(tracklets[rows] == tracklets, np.abs(frames[rows] - frames), np.inf)
    nearest = np.where(gaps[0] <= gaps[1], *candidates)
    return np.where(np.isfinite(gaps.min(axis=0)), nearest, -1).astype(np.int32)
