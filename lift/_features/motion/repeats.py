"""Frames that repeat the picture before them, as when a slow stream is stored at a higher rate."""

import numpy as np

from lift._boxes import centred
from lift._data import Array, Detections
from lift._features.motion.nearest import mutually_nearest
from lift._ldp.problem import roots

_SAME = 0.03  # the distance between two boxes of one picture, which may be encoded twice
_MOST_SECONDS, _LEAST_FPS = 1.0, 5  # for which a picture is held, at this rate or more
_LEAST_PICTURES, _REGULAR_SHARE = 6, 0.8


def original_rows(found: Detections, fps: float) -> Array:
    """(n,) for a box of a repeated picture, the one in its first showing; for any other, itself.

    Objects may also truly stand still, so frames are repeats only if pictures change at a regular
    interval. A longer standstill then counts as several pictures.
    """
    rows = np.arange(len(found))
    numbers, ranks, counts = np.unique(found.frames, return_inverse=True, return_counts=True)
    if len(numbers) < _LEAST_PICTURES:
        return rows
    states, firsts = centred(found.boxes), np.cumsum(counts) - counts
    sums = np.add.reduceat(states, firsts)
    drift = np.abs(np.diff(sums, axis=0)).sum(1) / sums[1:, 2:].sum(1)
    alike = np.r_[False, (np.diff(counts) == 0) & (np.diff(numbers) == 1) & (drift < _SAME / 2)]
    if alike.mean() < 1 / 3:
        return rows
    classes = found.classes
    earlier, distances = mutually_nearest((ranks, states, classes), (ranks + 1, states, classes))
    same = alike & (np.maximum.reduceat(distances, firsts) < _SAME)

    shown, pictures = numbers[~same], np.cumsum(~same) - 1
    spans = np.bincount(pictures)
    period = np.median(spans) if len(spans) >= _LEAST_PICTURES else 0
    if not 2 <= period <= _MOST_SECONDS * max(fps, _LEAST_FPS):
        return rows
    if np.mean(np.abs(spans - period) <= (period > 2)) < _REGULAR_SHARE:
        return rows
    periods = np.maximum(np.rint(spans / period), 1)[pictures]
    slots = (numbers - shown[pictures]) * periods // spans[pictures]
    repeated = same & (np.diff(slots, prepend=-1) == 0)
    return roots(np.where(repeated[ranks], earlier, rows))
