"""The decisions that the solver was least sure of, for a person to check."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lift._associate.corrections.constraints import RowConstraints
from lift._data import Array, Columns
from lift._features.likeness import similarities
from lift._features.motion.crowding import HIDDEN, OVERLAP
from lift._features.tracklets import WHOLE, Tracklets

_LANDMARK_SECONDS = 2.0  # a track has at most one landmark in each such spell


@dataclass(frozen=True)
class Decisions(Columns):
    """Links that a level made or left."""

    pairs: Array  # (m, 2) rows of the detections at the link's ends
    made: Array  # (m,) bool
    log_odds: Array  # (m,)


@dataclass(frozen=True)
class Questions(Columns):
    """Pairs of detections to ask about, the most useful first."""

    pairs: Array  # (q, 2) rows of the detections
    linked: Array  # (q,) bool: whether they are on one track
    margins: Array  # (q,) how much the objective changes if reversed, before knock-on effects
    ranks: Array  # (q,) ascending: the margin, less the log of the boxes at stake

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty((0, 2), np.int64), np.empty(0, bool), np.empty(0), np.empty(0))


def questions(decisions: Decisions, tracks: Tracklets, constraints: RowConstraints) -> Questions:
    """Questions on the `decisions` behind `tracks`, by the odds of a mistake times the stakes."""
    pairs, frames = decisions.pairs, tracks.cues.detections.frames
    labels = tracks.by_detection()[pairs]
    linked = labels[:, 0] == labels[:, 1]
    margins = np.maximum(decisions.log_odds * np.where(linked, 1, -1), 0)
    rows = np.flatnonzero((labels >= 0).all(1) & (linked == decisions.made))

    places = np.zeros(len(frames), np.int64)
    places[tracks.rows] = np.arange(len(tracks.rows))
    places = places[pairs[rows]]
    gaps = np.maximum(np.diff(frames[pairs[rows]])[:, 0], 0)
    stakes = _moved(tracks, places) + gaps / 2  # about half of a gap is filled
    shown = tracks.rows[_landmarks_around(tracks, places)]
    ranks = margins[rows] - np.log(stakes)
    order = np.argsort(ranks, kind="stable")
    # Decisions between the same two landmarks, or the same two tracks, are one question.
    topics = np.where(linked[rows, None], shown, -1 - labels[rows])
    order = order[np.sort(np.unique(topics[order], axis=0, return_index=True)[1])]
    order = order[np.diff(frames[shown[order]])[:, 0] != 0]
    order = order[~np.isin(shown[order], constraints.anchors).all(1)]
    return Questions(shown[order], linked[rows[order]], margins[rows[order]], ranks[order])


def _moved(tracks: Tracklets, places: Array) -> Array:
    """The boxes that another answer would move: those up to the first, or from the second on.

    `places` is (m, 2) positions in `tracks.rows`.
    """
    first, second = tracks.labels[places].T
    before = places[:, 0] - tracks.bounds[first] + 1
    return np.minimum(before, tracks.bounds[second + 1] - places[:, 1])


def _landmarks_around(tracks: Tracklets, places: Array) -> Array:
    """For (m, 2) `places`, a clear box at or before the first, and at or after the second.

    A track breaks where its object is hidden, so the boxes right at a link are the worst to judge.
    """
    cues, clarity = tracks.cues, _clarity(tracks)
    spells = (cues.times[tracks.rows] / _LANDMARK_SECONDS).astype(np.int64)
    order = np.lexsort((-clarity, spells, tracks.labels))
    firsts = (np.diff(spells, prepend=-1) != 0) | (np.diff(tracks.labels, prepend=-1) != 0)
    marks = order[firsts]
    means = np.add.reduceat(clarity, tracks.bounds[:-1]) / tracks.sizes
    marks = marks[clarity[marks] >= means[tracks.labels[marks]] - 1e-9]  # a mean may round up
    before = marks[np.maximum(np.searchsorted(marks, places[:, 0], "right") - 1, 0)]
    after = marks[np.minimum(np.searchsorted(marks, places[:, 1]), len(marks) - 1)]
    found = np.stack([np.minimum(before, places[:, 0]), np.maximum(after, places[:, 1])], axis=1)
    return np.where(tracks.labels[found] == tracks.labels[places], found, places)


def _clarity(tracks: Tracklets) -> Array:
    """For each of `tracks.rows`, how well it shows its track's object, from 0 to 1."""
    cues, crowding = tracks.cues, tracks.cues.crowding[tracks.rows]
    clarity = cues.detections.scores[tracks.rows] * (1 - crowding[:, [OVERLAP, HIDDEN]]).prod(1)
    if not cues.has_appearance:
        return clarity
    # A box that has strayed onto a neighbour looks unlike the rest of its track.
    crops = cues.window.embedding_of[tracks.rows]
    embeddings = cues.window.appearance.embeddings
    likeness = similarities(tracks.embeddings[WHOLE], tracks.labels, embeddings, crops)
    return clarity * np.maximum(likeness, 0)
