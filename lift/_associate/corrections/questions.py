"""The questions whose answers promise most: how likely lift is wrong, times the boxes at stake.

A track breaks where its object is hidden, so the boxes right at a link are the worst to judge. A
question shows the clearest boxes of two *landmarks*: pieces that are long and clear enough.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from lift._associate.corrections.draft import Draft
from lift._associate.corrections.rules import Rules
from lift._costs.inputs.identity import IDENTITY, PiecePairs
from lift._costs.links import Links
from lift._data import Array, Columns
from lift._features.pieces import successors_along
from lift._features.tracklets import END, START

MOST_QUESTIONS = 100
_LANDMARK_SECONDS, _LANDMARK_CLARITY = 0.6, 0.6  # the latter of the track's best
_TRUST = 0.6  # in the log-odds of a link
_UNOFFERED = 0.02  # the chance of a join that motion did not offer
_NEXT_STARTS, _LOOKALIKES, _MOST_COMPARED = 3, 3, 3000


@dataclass(frozen=True)
class Questions(Columns):
    """Pairs of detections to ask about, the most useful first."""

    pairs: Array  # (q, 2) rows of the detections
    linked: Array  # (q,) bool: whether they are on one track
    margins: Array  # (q,) the log-odds that lift is right
    gains: Array  # (q,) descending: the boxes that an answer is expected to mend

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty((0, 2), np.int64), np.empty(0, bool), np.empty(0), np.empty(0))


def questions(draft: Draft, labels: Array, rules: Rules | None) -> Questions:
    """About the tracks with these `labels`. What the `rules` have settled is not asked again."""
    return _Asker(draft, labels, rules).questions() if len(draft.tracks) else Questions.none()


@dataclass(frozen=True)
class _Asker:
    draft: Draft
    labels: Array
    rules: Rules | None

    def questions(self) -> Questions:
        linked, chances, stakes = self._along_tracks()
        unlinked, others, sizes = self._between_tracks()
        pairs, is_linked = (
            np.r_[linked, unlinked],
            np.arange(len(linked) + len(unlinked)) < len(linked),
        )
        chances, stakes = (
            self._judged(pairs, is_linked, np.r_[chances, others]),
            np.r_[stakes, sizes],
        )
        rows, chances = self._clearest[pairs], chances.clip(1e-9, 0.5)
        margins, gains = np.log((1 - chances) / chances), chances * stakes
        order = np.argsort(-gains * self._is_open(pairs, is_linked), kind="stable")
        order = order[self._is_open(pairs, is_linked)[order]]
        # Between two tracks, one question is enough.
        topics = np.where(
            is_linked[order, None], pairs[order], -1 - np.sort(self._tracks[pairs[order]], 1)
        )
        order = order[np.sort(np.unique(topics, axis=0, return_index=True)[1])][:MOST_QUESTIONS]
        return Questions(rows[order], is_linked[order], margins[order], gains[order])

    @cached_property
    def _clearest(self) -> Array:
        return self.draft.cut.pieces.clearest

    @cached_property
    def _tracks(self) -> Array:
        """(p,) from 0. Pieces that were deleted have one more than all others."""
        tracks = self.labels[self._clearest]
        return np.unique(np.where(tracks < 0, tracks.max() + 1, tracks), return_inverse=True)[1]

    @cached_property
    def _order(self) -> Array:
        return np.argsort(self._tracks, kind="stable")

    @cached_property
    def _sizes(self) -> Array:
        return np.bincount(self._tracks, self.draft.cut.pieces.summaries.sizes)

    @cached_property
    def _landmarks(self) -> Array:
        """By track, and then time. Each track has one."""
        seconds = self.draft.cut.pieces.summaries.seconds
        worth = (
            self.draft.cut.clarity[self._clearest] * np.minimum(seconds / _LANDMARK_SECONDS, 1)
            + 1e-6
        )
        best = np.zeros(len(self._sizes))
        np.maximum.at(best, self._tracks, worth)
        good = (worth >= _LANDMARK_CLARITY * best[self._tracks]) & (
            self.labels[self._clearest] >= 0
        )
        return self._order[good[self._order]]

    def _along_tracks(self) -> tuple[Array, Array, Array]:
        """Each landmark and the next, the chance that they differ, and the boxes at stake."""
        marks, order, tracks = self._landmarks, self._order, self._tracks
        (tails, heads), log_odds = self.draft.links[0].T, np.zeros(len(tracks))
        made = successors_along(tracks)[tails] == heads
        log_odds[heads[made]] = self.draft.links[1][made]
        doubts, boxes = (
            np.cumsum(values[order])[np.argsort(order)]
            for values in (
                np.logaddexp(0, -_TRUST * log_odds),
                self.draft.cut.pieces.summaries.sizes,
            )
        )
        pairs = np.column_stack([marks[:-1], marks[1:]])[np.diff(tracks[marks]) == 0]
        own = tracks[pairs[:, 0]]
        before = boxes[pairs[:, 0]] - (np.cumsum(self._sizes) - self._sizes)[own]
        return (
            pairs,
            -np.expm1(-np.diff(doubts[pairs])[:, 0]),
            np.minimum(before, self._sizes[own] - before),
        )

    def _between_tracks(self) -> tuple[Array, Array, Array]:
        """The last landmark of a track and the first of one that may follow it, likewise."""
        marks, tracks, frames = (
            self._landmarks,
            self._tracks,
            self.draft.cut.pieces.summaries.frames,
        )
        firsts, lasts = np.full((2, len(self._sizes)), -1)
        firsts[tracks[marks[::-1]]], lasts[tracks[marks]] = marks[::-1], marks
        known = np.flatnonzero(firsts >= 0)
        starts = known[np.argsort(firsts[known])]
        later = np.searchsorted(frames[START, firsts[starts]], frames[END, lasts[known]], "right")
        following = starts[np.minimum(later[:, None] + np.arange(_NEXT_STARTS), len(starts) - 1)]
        unoffered = np.r_[
            np.column_stack([np.repeat(known, _NEXT_STARTS), following.ravel()]),
            self._lookalikes(known),
        ]
        links, log_odds = self.draft.links
        # A link counts if it leads from beyond one track's landmarks to before another's.
        at_ends = (links[:, 0] >= lasts[tracks[links[:, 0]]]) & (
            links[:, 1] <= firsts[tracks[links[:, 1]]]
        )
        joined = np.r_[tracks[links[at_ends]], unoffered]
        chances = np.r_[
            1 / (1 + np.exp(-_TRUST * log_odds[at_ends].clip(-30))),
            np.full(len(unoffered), _UNOFFERED),
        ]
        pairs = np.column_stack([lasts[joined[:, 0]], firsts[joined[:, 1]]])
        groups = self.draft.cut.pieces.summaries.groups[pairs]
        kept = (pairs >= 0).all(1) & np.not_equal(*joined.T) & np.equal(*groups.T)
        kept &= frames[END, pairs[:, 0]] < frames[START, pairs[:, 1]]
        return pairs[kept], chances[kept], self._sizes[joined[kept]].min(1)

    def _lookalikes(self, tracks: Array) -> Array:
        """(m, 2) pairs of tracks, in both orders."""
        if not self.draft.judge:
            return np.empty((0, 2), np.int64)
        tracks = tracks[np.argsort(-self._sizes[tracks], kind="stable")[:_MOST_COMPARED]]
        vectors = replace(self.draft.judge[0], tracks=self._tracks).track_embeddings[tracks]
        nearest = np.argsort(-vectors @ vectors.T, axis=1, kind="stable")[:, : _LOOKALIKES + 1]
        pairs = np.column_stack([np.repeat(tracks, nearest.shape[1]), tracks[nearest.ravel()]])
        return np.r_[pairs, pairs[:, ::-1]]

    def _judged(self, pairs: Array, linked: Array, chances: Array) -> Array:
        """The chances that lift is wrong, with those from appearance where it was used."""
        if not self.draft.judge or not len(pairs):
            return chances
        evidence, network, _ = self.draft.judge
        links = PiecePairs(replace(evidence, tracks=self._tracks), Links(*pairs.T))
        against = IDENTITY.run(network, links) * np.where(linked, 1, -1)
        return 0.8 / (1 + np.exp(against.clip(-30, 30))) + 0.2 * chances

    def _is_open(self, pairs: Array, linked: Array) -> Array:
        """Not if an answer spans the same stretch of one track, or is about the same two tracks."""
        rows = self._clearest[pairs]
        ends, frames = self.labels[rows].astype(np.int64), self.draft.frames[rows].astype(np.int64)
        if self.rules is None:
            return np.ones(len(pairs), bool)
        answered = [rows for _, rows in self.rules.of_kind("unsure", "different")]
        named = np.r_[np.reshape(answered, (-1, 2)).astype(np.int64), self.rules.pairs.together]
        named = np.sort(named[(named < len(self.draft)).all(1)], axis=1)
        owners, pieces = self.labels[named].astype(np.int64), self.draft.cut.owners[named]
        asked = np.isin(np.sort(ends, 1) @ [2**32, 1], np.sort(owners, 1) @ [2**32, 1])
        within = np.equal(*owners.T) & (pieces >= 0).all(1)
        spans = (owners[within] << 32) + self.draft.frames[self._clearest[pieces[within]]]
        middles = (ends[:, 0] << 32) + frames.mean(1)
        spanned = np.subtract(*(np.searchsorted(np.sort(side), middles) for side in spans.T)) > 0
        locked = np.isin(ends, [self.labels[rows[0]] for rows in self.rules.locks]).any(1)
        return ~np.where(linked, spanned, asked) & ~locked
