"""Merging short tracklets into the longer ones in whose gaps they lie.

Two long tracklets may be linked before the short ones between them are. A path cannot take those
in later, and left alone they would become a second track of the same object.
"""

import numpy as np

from lift._boxes import iou_apart
from lift._data import Array
from lift._features.motion.crowding import OVERLAP
from lift._features.motion.gaps import gap_frames
from lift._features.motion.nearest import BoxIndex
from lift._features.tracklets import Tracklets
from lift._ldp.problem import roots

_LONGEST_GAP = 2.0  # seconds over which a straight line is to be trusted
_NEAREST, _LEAST_OVERLAP = 3, 0.2  # of the boxes that are tried in each frame of a gap
_LEAST_FIT, _SURE_FIT = 0.45, 0.6
_BRIEF_GAP, _SURE, _ALONE = 4, 0.8, 0.1  # frames, a share of the plain score, and an overlap


def hosts_of(tracklets: Tracklets) -> Array:
    """(t,) the larger tracklet whose gaps each one fits into, or itself."""
    count = len(tracklets)
    guests, hosts, fits = _fits(tracklets)
    pairs, inverse = np.unique(guests * count + hosts, return_inverse=True)
    guests, hosts = np.divmod(pairs, count)
    fit = np.bincount(inverse, fits) / tracklets.sizes[guests]
    good = (fit >= _LEAST_FIT) & (tracklets.sizes[guests] < tracklets.sizes[hosts])
    order = np.flatnonzero(good)[np.argsort(fit[good], kind="stable")]  # later writes win
    result = np.arange(count)
    result[guests[order]] = hosts[order]
    return roots(result)


def _fits(tracklets: Tracklets) -> tuple[Array, Array, Array]:
    """For each box on the line across a gap: its tracklet, the gap's, and their overlap."""
    cues, rows, labels = tracklets.cues, tracklets.rows, tracklets.by_detection()
    frames, classes = cues.detections.frames, cues.detections.classes
    by_shot = tracklets.labels * (cues.camera.shots[-1] + 1) + cues.camera.shots[frames[rows]]
    before, steps = gap_frames(by_shot, frames[rows], _LONGEST_GAP * cues.scene.fps)
    first, last = rows[before], rows[before + 1]
    share = steps / (frames[last] - frames[first])
    states = cues.states[first] + share[:, None] * (cues.states[last] - cues.states[first])
    index = BoxIndex(frames, cues.states, classes, cues.scene.length)
    found = index.nearest(frames[first] + steps, states, _NEAREST, classes[first])[0]
    guesses, ranks = np.nonzero((found >= 0) & (labels[found] >= 0))
    found = found[guesses, ranks]
    mine, theirs = states[guesses].T, cues.states[found].T
    fits = iou_apart(theirs[:2] - mine[:2], mine[2:], theirs[2:])
    # A body that turns or curls changes its box, but a sure box in a brief gap can be nothing else.
    brief = (frames[last] - frames[first])[guesses] <= _BRIEF_GAP
    centred = (np.abs(theirs[:2] - mine[:2]) < mine[2:] / 2).all(0)
    sure = cues.detections.scores[found] >= _SURE * cues.video.sure_score
    alone = cues.crowding[found, OVERLAP] < _ALONE
    fits = np.where(brief & centred & sure & alone, np.maximum(fits, _SURE_FIT), fits)
    near = fits > _LEAST_OVERLAP
    return labels[found[near]], labels[first[guesses[near]]], fits[near]
