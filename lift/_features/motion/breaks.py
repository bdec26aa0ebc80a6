"""What follows where a sure tracklet breaks off: the same box, a miss, or a run to elsewhere."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lift._data import Array
from lift._features.motion.lines import Trajectories, W, box_sizes
from lift._features.motion.nearest import mutually_nearest

NEAR = 0.5
"""The distance within which a box is taken for the one that was there a moment ago."""
_LONGEST_MISS = 3  # frames
_PRIOR_BREAKS, _PRIOR_BOXES = 2, 20
_PRIOR_MISSES, _PRIOR_LONE = 0.03, 0.03


@dataclass(frozen=True)
class Breaks:
    """The two parts of the motion that sure tracklets leave out, and how clean the boxes are."""

    miss_share: float = _PRIOR_MISSES  # of the boxes, after which the object is briefly missed
    run_share: float = 0.0  # of the other breaks, at which a box turns up elsewhere at once
    run_length: float = 1.0  # how far away, in box sizes
    lone_share: float = _PRIOR_LONE  # of the boxes, that nothing precedes or follows

    @classmethod
    def of(cls, paths: Trajectories, classes: Array, fps: float, length: int) -> Self:
        """From the sure tracklets of the strong boxes."""
        ends, frames = end_rows(paths), np.rint(paths.times * fps).astype(np.int64)
        states, sizes = paths.states[ends], np.diff(ends, axis=0)[0] + 1
        following, gaps = continuations(frames[ends], states, classes[ends[0]])
        free = np.stack([frames[ends[0]] > 1, (following < 0) & (frames[ends[1]] < length)])
        free[0, following[following >= 0]] = False
        heads, tails = map(np.flatnonzero, free)
        found, _ = mutually_nearest(
            (frames[ends[1, tails]] + 1, states[1, tails], classes[ends[1, tails]]),
            (frames[ends[0, heads]], states[0, heads], classes[ends[0, heads]]),
        )
        left, reached = states[1, tails[found >= 0]], states[0, heads[found[found >= 0]]]
        ways = np.hypot(*(reached - left)[:, :W].T) / box_sizes(left)
        boxes = len(frames) + _PRIOR_BOXES
        return cls(
            float((gaps > 1).sum() + _PRIOR_BOXES * _PRIOR_MISSES) / boxes,
            len(ways) / (len(tails) + _PRIOR_BREAKS),
            float(np.median(np.append(ways, 1.0))),
            float((free.all(0) & (sizes == 1)).sum() + _PRIOR_BOXES * _PRIOR_LONE) / boxes,
        )


def end_rows(paths: Trajectories) -> Array:
    """(2, t) the first and the last row of each tracklet."""
    changes = np.diff(paths.labels, prepend=-1, append=-1) != 0
    return np.stack([np.flatnonzero(changes[:-1]), np.flatnonzero(changes[1:])])


def continuations(frames: Array, states: Array, classes: Array) -> tuple[Array, Array]:
    """The tracklet that starts where each one ends, a few frames later, or -1; and that gap, or 0.

    `frames` (2, t) and `states` (2, t, 4) are those of the first and the last boxes.
    """
    following, gaps = np.full(len(classes), -1), np.zeros(len(classes), np.int64)
    for gap in range(1, _LONGEST_MISS + 2):
        tails = np.flatnonzero(following < 0)
        heads = np.setdiff1d(np.arange(len(classes)), following)
        found, distances = mutually_nearest(
            (frames[1, tails] + gap, states[1, tails], classes[tails]),
            (frames[0, heads], states[0, heads], classes[heads]),
        )
        near = distances < NEAR
        following[tails[near]], gaps[tails[near]] = heads[found[near]], gap
    return following, gaps
