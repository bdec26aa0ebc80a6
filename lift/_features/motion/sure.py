"""Sure tracklets: boxes of consecutive frames that can hardly show anything but one object.

A box joins the nearest in the next frame if neither has a close rival. They need not overlap: a
fast object is recognised by a third box on its line.
"""

import numpy as np

from lift._boxes import centred
from lift._data import Array, Detections
from lift._features.camera.from_boxes import box_shifts
from lift._features.motion.nearest import BoxIndex, best_other
from lift._ldp.problem import roots

_CANDIDATES = 4
_RIVAL_RATIO, _RIVAL_LEAD = 2.2, 0.15  # how much further every rival must be
_NEAR = 0.3  # a distance that needs no steady motion to explain it
_ALWAYS_PLAUSIBLE = 0.6  # longer steps must be usual in the video
_STEP_SHARE = 0.1  # of a step that steady motion explains, so that the shorter explanation wins
_MISSED = 0.5  # of a long step: a box that near, a frame later, shows that there was none
_SCORE_DISTANCE = 0.3  # a weak box is a poor rival to a strong one
# A slow drift from one object to another spoils no more than the longer of these.
_MOST_SECONDS, _MOST_BOXES = 2.0, 12


def sure_tracklets(detections: Detections, fps: float) -> Array:
    """(n,) labels that join each box to the next frame's nearest, if neither has a close rival."""
    count, frames = len(detections), detections.frames
    tails, heads, distances = _steps(detections)
    rival = -np.maximum(*(best_other(ends, -distances, -np.inf) for ends in (tails, heads)))
    sure = rival >= np.maximum(_RIVAL_RATIO * distances, distances + _RIVAL_LEAD)
    if sure.any():
        sure &= distances <= max(_ALWAYS_PLAUSIBLE, 3 * np.median(distances[sure]))
    first = np.arange(count)
    first[heads[sure]] = tails[sure]
    first = roots(first)
    spells = (frames - frames[first]) // max(_MOST_BOXES, round(_MOST_SECONDS * fps))
    return np.unique(spells * count + first, return_inverse=True)[1]


def _steps(detections: Detections) -> tuple[Array, Array, Array]:
    """From each box to the next frame's nearest few: tails, heads and distances."""
    frames, classes, states = detections.frames, detections.classes, centred(detections.boxes)
    length = int(frames.max(initial=0))
    states[:, :2] -= np.cumsum(box_shifts(detections, length), axis=0)[frames]
    index = BoxIndex(frames, states, classes, length)
    heads, distances = index.nearest(frames + 1, states, _CANDIDATES, classes)
    tails, ranks = np.nonzero(heads >= 0)
    heads, from_tail, distances = heads[tails, ranks], distances[tails, 0], distances[tails, ranks]

    # A fast object overlaps nothing, but a third box continues its line.
    to_head = np.full(len(frames), np.inf)
    np.minimum.at(to_head, heads, distances)
    fast = np.flatnonzero(np.minimum(from_tail, to_head[heads]) > _NEAR)
    # Along a row, the next but one continues any line. A miss is the plainer explanation.
    for near, step in ((tails, 2), (heads, -2)):
        own = near[fast]
        again = index.nearest(frames[own] + step, states[own], 1, classes[own])[1][:, 0]
        fast = fast[again > _MISSED * distances[fast]]
    explained = _STEP_SHARE * distances[fast]
    for near, far in ((tails[fast], heads[fast]), (heads[fast], tails[fast])):
        beyond = continued(states[near], states[far])
        miss = index.nearest(2 * frames[far] - frames[near], beyond, 1, classes[far])[1][:, 0]
        distances[fast] = np.minimum(distances[fast], miss + explained)
    scores = detections.scores
    return tails, heads, distances + _SCORE_DISTANCE * np.abs(scores[tails] - scores[heads])


def continued(first: Array, second: Array, share: Array | float = 1.0) -> Array:
    """(n, 4) centred boxes, a `share` of the step from `first` to `second` further on.

    Growth is taken for perspective: what comes nearer at a steady pace moves ever faster.
    """
    ratio = np.sqrt(second[:, 2] * second[:, 3] / (first[:, 2] * first[:, 3]))
    growth = 1 / np.clip(1 + share * (1 - ratio), 0.5, 2)
    places = second[:, :2] + (second - first)[:, :2] * (share * ratio * growth)[:, None]
    return np.hstack([places, second[:, 2:] * growth[:, None]])
