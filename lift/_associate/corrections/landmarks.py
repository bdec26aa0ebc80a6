"""Tracks as questions see them.

A track breaks where its object is hidden, so the boxes right at a link are the worst to judge. A
question shows the clearest boxes of two *landmarks*: pieces that are long and clear enough.
A *visit* is a part of a track without a long absence.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lift._associate.corrections.draft import Draft
from lift._data import Array
from lift._features.motion.gaps import counted_from_one
from lift._features.tracklets import END, START

_LANDMARK_SECONDS, _LANDMARK_CLARITY = 1.0, 0.6  # the latter of the visit's best
_ABSENCE_SECONDS = 1.0


@dataclass(frozen=True)
class Landmarks:
    """The draft's pieces, on the tracks with these `labels`."""

    draft: Draft
    labels: Array

    @property
    def clearest(self) -> Array:
        return self.draft.cut.pieces.clearest

    @property
    def frames(self) -> Array:
        return self.draft.cut.pieces.summaries.frames

    @property
    def sizes(self) -> Array:
        return self.draft.cut.pieces.summaries.sizes

    @cached_property
    def tracks(self) -> Array:
        """(p,) from 0. Pieces that were deleted have one more than all others."""
        tracks = self.labels[self.clearest]
        return np.unique(np.where(tracks < 0, tracks.max() + 1, tracks), return_inverse=True)[1]

    @cached_property
    def order(self) -> Array:
        """The pieces by track, and then time."""
        return np.argsort(self.tracks, kind="stable")

    @cached_property
    def visits(self) -> Array:
        """(p,) from 0, and ascending along `order`."""
        order, fps = self.order, self.draft.cut.pieces.summaries.fps
        away = self.frames[START, order[1:]] - self.frames[END, order[:-1]] > _ABSENCE_SECONDS * fps
        return self.along(np.r_[0, away | (np.diff(self.tracks[order]) != 0)][np.argsort(order)])

    @cached_property
    def pieces(self) -> Array:
        """The landmarks, by track and then time. Each visit that was not deleted has one."""
        seconds, visits = self.draft.cut.pieces.summaries.seconds, self.visits
        long = np.minimum(seconds / _LANDMARK_SECONDS, 1)
        worth, best = self.draft.cut.clarity[self.clearest] * long + 1e-6, np.zeros(len(visits))
        np.maximum.at(best, visits, worth)
        good = (worth >= _LANDMARK_CLARITY * best[visits]) & (self.labels[self.clearest] >= 0)
        return self.order[good[self.order]]

    def along(self, values: Array) -> Array:
        """(p,) the running sum of the pieces' `values` along `order`."""
        sums = np.empty(len(values), values.dtype)
        sums[self.order] = np.cumsum(values[self.order])
        return sums

    def shared_frames(self, visits: Array, tracks: Array) -> Array:
        """For how many frames each of these tracks is there during its one of these visits."""
        owners, spans = self._spans
        knots = (owners << 32) + spans + np.array([[0], [1]])
        totals = np.repeat(np.r_[0, np.cumsum(np.diff(knots, axis=0))], 2)[1:-1]
        seen = np.interp((tracks << 32) + spans[:, visits], knots.T.ravel(), totals)
        return seen[END] - seen[START]

    def meetings(self, tracks: Array, others: Array) -> Array:
        """For how many frames each of these tracks is there together with its other."""
        bounds = np.searchsorted(self._spans[0], [tracks, tracks + 1])
        pairs, steps = counted_from_one(bounds[1] - bounds[0])
        shared = self.shared_frames(bounds[0, pairs] + steps - 1, others[pairs])
        return np.bincount(pairs, shared, len(tracks))

    @cached_property
    def _spans(self) -> tuple[Array, Array]:
        """Each visit's track, and its (2, v) first and last frames."""
        firsts = np.flatnonzero(np.diff(self.visits[self.order], prepend=-1))
        first, last = self.order[firsts], self.order[np.r_[firsts[1:], len(self.order)] - 1]
        spans = np.stack([self.frames[START, first], self.frames[END, last]])
        return self.tracks[first].astype(np.int64), spans.astype(np.int64)
