"""The questions whose answers promise most: how likely lift is wrong, times the boxes at stake."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from lift._associate.corrections.draft import Draft
from lift._associate.corrections.landmarks import Landmarks
from lift._associate.corrections.rules import Rules
from lift._costs.inputs.identity import IDENTITY, PiecePairs
from lift._costs.links import Links
from lift._data import Array, Columns
from lift._features.pieces import successors_along
from lift._features.tracklets import END, START

MOST_QUESTIONS = 100
_TRUST = 0.9  # in the log-odds of a link
_APPEARANCE = 0.8  # its share in a chance, where it was used
_UNOFFERED = 0.02  # the chance of a join that motion did not offer
_JOIN_BIAS = 2.0  # log-odds; those who come back look less alike than the network expects
_SPANS = 1, 2, 4  # in landmarks
_UNCLEAR = 0.4  # the chance of an answer about a piece that has had a "can't tell"
_FOCUS = 0.5  # a long span tells less of where its fault lies
_MOST_SHARED = 0.1  # of the boxes that would move, for two to be one individual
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
    if not len(draft.tracks):
        return Questions.none()
    return _Asker(draft, Landmarks(draft, labels), rules).questions()


@dataclass(frozen=True)
class _Asker:
    """Its own questions are about pairs of pieces."""

    draft: Draft
    marks: Landmarks
    rules: Rules | None

    def questions(self) -> Questions:
        asked = Questions.concatenate([self._along_tracks(), self._between_tracks()])
        asked = asked.take(np.argsort(-asked.gains, kind="stable")[:MOST_QUESTIONS])
        return replace(asked, pairs=self.marks.clearest[asked.pairs])

    def _along_tracks(self) -> Questions:
        """Whether a track holds from one landmark to a later one. No two spans overlap."""
        marks, own, tracks = self.marks, self.marks.pieces, self.marks.tracks
        places: Array = np.vstack([np.add.outer(np.arange(len(own) - k), [0, k]) for k in _SPANS])
        places = places[np.equal(*tracks[own[places]].T)]
        places = places[np.equal(*marks.along(1 * self._spanned)[own[places]].T)]
        pairs, total = own[places], marks.along(self._doubts)
        steps = np.append(np.diff(total[own]), 0)
        doubt, worst = np.diff(total[pairs])[:, 0], steps[places[:, 0]]
        for k in range(1, max(_SPANS)):
            worst = np.maximum(worst, steps[np.minimum(places[:, 0] + k, places[:, 1] - 1)])
        sizes, boxes = np.bincount(tracks, marks.sizes), marks.along(marks.sizes)
        after = np.cumsum(sizes)[tracks] - boxes
        stakes = np.minimum(
            (sizes[tracks] - after)[pairs[:, 0]], (after + marks.sizes)[pairs[:, 1]]
        )
        focus = (worst / np.maximum(doubt, 1e-12)) ** _FOCUS
        asked = self._ranked(pairs, True, -np.expm1(-doubt), stakes * focus)
        ranks, taken, chosen = np.argsort(marks.order), np.zeros(len(tracks), bool), list[int]()
        for at, (first, stop) in enumerate(ranks[asked.pairs].tolist()):
            if not taken[first:stop].any():
                taken[first:stop] = True
                chosen.append(at)
            if len(chosen) == MOST_QUESTIONS:
                break
        return asked.take(np.array(chosen, np.int64))

    @cached_property
    def _doubts(self) -> Array:
        """(p,) the surprise at the link to each piece."""
        marks, (ends, known) = self.marks, self.draft.links
        made = successors_along(marks.tracks)[ends[:, 0]] == ends[:, 1]
        log_odds = np.zeros(len(marks.tracks))
        log_odds[ends[made, 1]] = known[made]
        return np.logaddexp(0, -_TRUST * log_odds)

    @cached_property
    def _spanned(self) -> Array:
        """(p,) whether the link to each piece lies between the two boxes of an answer."""
        marks = self.marks
        ranks, count = np.argsort(marks.order), len(marks.tracks)
        spans = ranks[self._answered[np.equal(*marks.tracks[self._answered].T)]] + 1
        opened, closed = (np.bincount(side, minlength=count + 1) for side in np.sort(spans).T)
        return np.cumsum(opened - closed)[ranks] > 0

    def _between_tracks(self) -> Questions:
        """Whether a visit belongs to another track, which is away meanwhile."""
        marks, tracks, visits = self.marks, self.marks.tracks, self.marks.visits
        pairs, chances = self._possible_joins()
        owners, groups = tracks[pairs].astype(np.int64), self.draft.cut.pieces.summaries.groups
        kept = np.not_equal(*owners.T) & np.equal(*groups[pairs].T)
        kept &= marks.frames[END, pairs[:, 0]] < marks.frames[START, pairs[:, 1]]
        kept &= ~np.isin(np.sort(owners) @ [2**32, 1], np.sort(tracks[self._answered]) @ [2**32, 1])
        pairs, chances, owners = pairs[kept], chances[kept], owners[kept]
        whole = np.bincount(tracks, marks.sizes)[owners].min(1)
        parts = np.bincount(visits, marks.sizes)[visits[pairs]]
        parts *= marks.shared_frames(visits[pairs], owners[:, ::-1]) <= _MOST_SHARED * parts
        apart = marks.meetings(owners[:, 0], owners[:, 1]) <= _MOST_SHARED * whole
        asked = self._ranked(
            pairs, False, chances, np.where(apart, whole, parts.max(1).clip(0, whole))
        )
        # Between two tracks, one question is enough.
        firsts = np.unique(np.sort(tracks[asked.pairs]) @ [2**32, 1], return_index=True)[1]
        asked = asked.take(np.sort(firsts))
        # And one about where a visit goes on, since its answer may settle the others.
        return asked.take(np.sort(np.unique(asked.pairs[:, 0], return_index=True)[1]))

    def _possible_joins(self) -> tuple[Array, Array]:
        """The last landmark of a visit and the first of one that may follow it, and the chance."""
        own, visits, frames = self.marks.pieces, self.marks.visits, self.marks.frames
        firsts, lasts = np.full((2, visits.max() + 1), -1)
        firsts[visits[own[::-1]]], lasts[visits[own]] = own[::-1], own
        known = np.flatnonzero(firsts >= 0)
        starts = known[np.argsort(firsts[known])]
        later = np.searchsorted(frames[START, firsts[starts]], frames[END, lasts[known]], "right")
        following = starts[np.minimum(later[:, None] + np.arange(_NEXT_STARTS), len(starts) - 1)]
        unoffered = np.column_stack([np.repeat(known, _NEXT_STARTS), following.ravel()])
        links, log_odds = self.draft.links
        # A link counts if it leads from beyond one visit's landmarks to before another's.
        at_ends = (links[:, 0] >= lasts[visits[links[:, 0]]]) & (
            links[:, 1] <= firsts[visits[links[:, 1]]]
        )
        joined = np.r_[visits[links[at_ends]], unoffered]
        chances = np.r_[_chance(_TRUST * log_odds[at_ends]), np.full(len(unoffered), _UNOFFERED)]
        pairs = np.column_stack([lasts[joined[:, 0]], firsts[joined[:, 1]]])
        # Lookalikes are compared by their longest landmarks, which are the most typical.
        by_size, longest = own[np.argsort(self.marks.sizes[own], kind="stable")], firsts.copy()
        longest[visits[by_size]] = by_size
        pairs = np.r_[pairs, longest[self._lookalikes(known)]]
        chances = np.r_[chances, np.full(len(pairs) - len(chances), _UNOFFERED)]
        return pairs[(pairs >= 0).all(1)], chances[(pairs >= 0).all(1)]

    def _lookalikes(self, visits: Array) -> Array:
        """(m, 2) pairs of visits of two tracks, in both orders."""
        if not self.draft.judge:
            return np.empty((0, 2), np.int64)
        marks, owners = self.marks, np.zeros(self.marks.visits.max() + 1, np.int64)
        owners[marks.visits], sizes = marks.tracks, np.bincount(marks.visits, marks.sizes)
        visits = visits[np.argsort(-sizes[visits], kind="stable")[:_MOST_COMPARED]]
        vectors = replace(self.draft.judge[0], tracks=marks.visits).track_embeddings[visits]
        distances = np.where(owners[visits, None] == owners[visits], 2, -vectors @ vectors.T)
        nearest = np.argsort(distances, axis=1, kind="stable")[:, :_LOOKALIKES]
        pairs = np.column_stack([np.repeat(visits, nearest.shape[1]), visits[nearest.ravel()]])
        return np.r_[pairs, pairs[:, ::-1]]

    def _ranked(self, pairs: Array, linked: bool, chances: Array, stakes: Array) -> Questions:
        """Those that are open, the best first. The `chances` that lift is wrong are by motion."""
        locked = [self.marks.labels[rows[0]] for rows in self.rules.locks] if self.rules else []
        kept = ~np.isin(self.marks.labels[self.marks.clearest[pairs]], locked).any(1) & (stakes > 0)
        pairs, chances, stakes = pairs[kept], chances[kept], stakes[kept]
        if self.draft.judge and len(pairs):
            evidence, network, _ = self.draft.judge
            links = PiecePairs(replace(evidence, tracks=self.marks.tracks), Links(*pairs.T))
            log_odds = IDENTITY.run(network, links)
            seen = _chance(-log_odds if linked else log_odds + _JOIN_BIAS)
            chances = _APPEARANCE * seen + (1 - _APPEARANCE) * chances
        chances = chances.clip(1e-9, 0.5)
        margins, gains = np.log((1 - chances) / chances), chances * stakes
        gains = gains * _UNCLEAR ** self._times_unsure[pairs].sum(1)
        asked = Questions(pairs, np.full(len(pairs), linked), margins, gains)
        return asked.take(np.argsort(-gains, kind="stable"))

    @cached_property
    def _times_unsure(self) -> Array:
        """(p,) how often each piece was in a question that could not be answered."""
        answers = self.rules.of_kind("unsure") if self.rules else []
        rows = [row for _, pair in answers for row in pair if row < len(self.draft)]
        return np.bincount(self.draft.cut.owners[rows] + 1, None, len(self.draft.tracks) + 1)[1:]

    @cached_property
    def _answered(self) -> Array:
        """(m, 2) the pieces of the boxes that were asked about, or are known to be one object."""
        if self.rules is None:
            return np.empty((0, 2), np.int64)
        answers = [rows for _, rows in self.rules.of_kind("unsure", "different")]
        rows = np.r_[np.reshape(answers, (-1, 2)).astype(np.int64), self.rules.pairs.together]
        pieces = self.draft.cut.owners[rows[(rows < len(self.draft)).all(1)]]
        return pieces[(pieces >= 0).all(1)]


def _chance(log_odds: Array) -> Array:
    return (1 + np.tanh(log_odds / 2)) / 2
