"""The steps of a track at which it may have changed object."""

import numpy as np

from lift._data import Array
from lift._features.context import TrackletContext
from lift._features.motion.crowding import OVERLAP
from lift._features.tracklets import Tracklets

_DOUBTFUL = 4.0  # log-odds
_UNCONTESTED = 7.0  # a step's log-odds with nobody near
_BY_OVERLAP = 7.0  # what full overlap with another box takes off those
_SPELL_SECONDS, _SPELL_FRAMES = 2.0, 14  # a track is cut once in the longer of these
_NEAR = 1.5  # box sizes within which another track may have taken the object over
_COMPARED_CROPS = 15  # on each side of a step, whose appearance is compared
_CHANGED = 0.6  # of the way from one object's likeness to two objects'


def doubtful_steps(context: TrackletContext, join_log_odds: Array) -> Array:
    """The detections before which to cut. `join_log_odds` are those of the step to each."""
    tracklets, cues = context.tracklets, context.cues
    rows, labels, frames = tracklets.rows, tracklets.labels, cues.detections.frames[tracklets.rows]
    odds = np.minimum(
        join_log_odds[rows], _UNCONTESTED - _BY_OVERLAP * cues.crowding[rows, OVERLAP]
    )
    if cues.has_appearance:
        odds = np.minimum(odds, _appearance_odds(context))
    odds[tracklets.bounds[:-1]] = np.inf
    places = np.flatnonzero(odds < _DOUBTFUL)
    spells = np.floor(frames[places] / max(_SPELL_SECONDS * cues.scene.fps, _SPELL_FRAMES))
    order = np.lexsort((odds[places], spells, labels[places]))
    places, spells = places[order], spells[order]
    places = places[(np.diff(spells, prepend=-1) != 0) | (np.diff(labels[places], prepend=-1) != 0)]
    return np.union1d(rows[places], steps_beside(tracklets, places))


def steps_beside(tracklets: Tracklets, places: Array) -> Array:
    """Where to cut the tracks that may have taken over the object, or handed it over."""
    cues, following = tracklets.cues, np.full(len(tracklets.cues.detections), -1)
    following[tracklets.rows[:-1]] = tracklets.rows[1:]
    labels, cuts = tracklets.by_detection(), []
    for rows, step in ((tracklets.rows[places - 1], 1), (tracklets.rows[places], -1)):
        found, distances = cues.index.nearest(
            cues.detections.frames[rows] + step, cues.states[rows], 2
        )
        others = cues.strong[found]
        rival = (distances < _NEAR) & (labels[others] != labels[rows, None]) & (labels[others] >= 0)
        nearest = others[np.arange(len(rows)), rival.argmax(1)][rival.any(1)]
        cuts.append(nearest if step > 0 else following[nearest])
    return np.concatenate(cuts)


def _appearance_odds(context: TrackletContext) -> Array:
    """For each of the tracklets' rows: low where appearance changes."""
    tracklets, window = context.tracklets, context.cues.window
    embeddings = window.appearance.embeddings
    crops, odds = window.embedding_of[tracklets.rows], np.full(len(tracklets.rows), np.inf)
    places = np.flatnonzero((crops >= 0) & (np.diff(crops, prepend=-1) != 0))
    sums = np.cumsum(np.vstack([embeddings[:1] * 0, embeddings[crops[places]]]), 0, float)
    first, stop = np.searchsorted(places, tracklets.bounds)[
        tracklets.labels[places] + np.array([[0], [1]])
    ]
    at = np.arange(len(places))
    low, high = np.maximum(at - _COMPARED_CROPS, first), np.minimum(at + _COMPARED_CROPS, stop)
    before, after = sums[at] - sums[low], sums[high] - sums[at]
    similarity = (before * after).sum(1) / (
        np.linalg.norm(before, axis=1) * np.linalg.norm(after, axis=1) + 1e-9
    )
    same, (different, _) = context.likeness.same, context.likeness.different
    change = (same - similarity) / max(same - different, 0.05)
    enough = np.minimum(at - low, high - at) >= _COMPARED_CROPS // 3
    odds[places[enough]] = _DOUBTFUL + 2 * _DOUBTFUL * (1 - _CHANGED - change[enough])
    return odds
