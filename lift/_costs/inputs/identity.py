"""Inputs of the network that judges whether two pieces, however far apart, show one individual."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lift._costs.inputs.table import InputTable, Values, squash
from lift._costs.links import Links, gap_seconds
from lift._data import Array
from lift._features.appearance.learning import Looks
from lift._features.likeness import similarities
from lift._features.motion.gaps import counted_from_one
from lift._features.motion.lines import W, box_sizes
from lift._features.pieces import Pieces, displacement
from lift._features.tracklets import END, START

_HALF_SEEN = 2.0  # clear crops
_ALIKE, _ALIKE_SPREAD = 0.85, 0.04
_NEIGHBOURS, _PROBES = 400, 40_000  # that lookalikes are counted among, and pairs that are tried
_PRIOR_TRIALS = 4
_NO_LINK = -8.0  # log-odds


@dataclass(frozen=True)
class PieceEvidence:
    """What is known of a recording's pieces, while they lie on these `tracks`."""

    pieces: Pieces
    looks: Looks
    tracks: Array  # (p,) from 0

    @cached_property
    def seen(self) -> Array:
        """(p,) how well each is seen, from 0 to 1."""
        return self.looks.views / (self.looks.views + _HALF_SEEN)

    @cached_property
    def track_embeddings(self) -> Array:
        sums = np.zeros((self.tracks.max() + 1, self.looks.embeddings.shape[1]), np.float32)
        np.add.at(sums, self.tracks, self.looks.embeddings * self.looks.views[:, None])
        return sums / (np.linalg.norm(sums, axis=1, keepdims=True) + 1e-12)

    @cached_property
    def doubts(self) -> Array:
        """(p,) the summed surprise at the links along each one's track, up to it."""
        odds = self.pieces.log_odds_along(self.tracks).clip(-2)
        order = np.argsort(self.tracks, kind="stable")
        return np.cumsum(np.logaddexp(0, -odds[order]))[np.argsort(order)]

    def seen_together(self, first: Array, second: Array) -> Array:
        """Whether the tracks of these pairs of pieces share a frame anywhere."""
        return np.isin(self._track_pairs(first, second), self._meetings)

    def best_link(self, first: Array, second: Array) -> Array:
        """The best log-odds of any link by motion between their tracks."""
        keys, log_odds = self._track_links
        wanted = self._track_pairs(first, second)
        places = np.searchsorted(keys, wanted, "right") - 1
        return np.where(keys[places] == wanted, log_odds[places], _NO_LINK)

    @cached_property
    def meeting_share(self) -> float:
        """How often two tracks meet. Where most do, two that never do may well be one."""
        first, second, weights = self._probes
        return float((weights @ self.seen_together(first, second) + 3) / (weights.sum() + 10))

    @cached_property
    def lookalike_share(self) -> float:
        """How often pieces of two tracks look alike. It is high where the same few come back."""
        (first, second, weights), embeddings = self._probes, self.looks.embeddings
        excess = similarities(embeddings, first, embeddings, second) - _ALIKE
        alike = (1 + np.tanh(excess / _ALIKE_SPREAD / 2)) / 2
        return float((weights @ alike + 0.3) / (weights.sum() + 10))

    @cached_property
    def _probes(self) -> tuple[Array, Array, Array]:
        """A sample of the pairs of pieces that follow each other on two tracks, with weights."""
        count, rng = len(self.tracks), np.random.default_rng(0)
        first = rng.integers(count, size=_PROBES)
        second = first + rng.integers(1, min(_NEIGHBOURS, count) + 1, size=_PROBES)
        links = Links.distinct(first[second < count], second[second < count])
        first, second = links.tails, links.heads
        weights = self.seen[first] * self.seen[second] * (self.tracks[first] != self.tracks[second])
        return first, second, weights * (gap_seconds(self.pieces.summaries, links) > 0)

    @cached_property
    def _meetings(self) -> Array:
        starts, ends = self.pieces.summaries.frames
        first, steps = counted_from_one(
            np.searchsorted(starts, ends, "right") - 1 - np.arange(len(ends))
        )
        return np.unique(self._track_pairs(first, first + steps))

    @cached_property
    def _track_links(self) -> tuple[Array, Array]:
        keys = np.append(self._track_pairs(*self.pieces.links.T), -1)
        log_odds = np.append(self.pieces.log_odds, _NO_LINK).clip(_NO_LINK)
        order = np.lexsort((log_odds, keys))
        return keys[order], log_odds[order]

    def _track_pairs(self, first: Array, second: Array) -> Array:
        first, second = self.tracks[first].astype(np.int64), self.tracks[second].astype(np.int64)
        return (np.minimum(first, second) << 32) + np.maximum(first, second)


@dataclass(frozen=True)
class PiecePairs:
    evidence: PieceEvidence
    links: Links

    def __len__(self) -> int:
        return len(self.links)

    @property
    def ends(self) -> Array:
        return np.stack([self.links.tails, self.links.heads])

    @cached_property
    def on_one_track(self) -> Array:
        return np.equal(*self.evidence.tracks[self.ends])


IDENTITY = InputTable[PiecePairs]()


@IDENTITY.add
def learned_similarity(pairs: PiecePairs) -> Values:
    """By the head: of the two pieces, the same stretched near 1, and of their two tracks."""
    evidence, (first, second) = pairs.evidence, pairs.ends
    own, whole = evidence.looks.embeddings, evidence.track_embeddings
    similarity = similarities(own, first, own, second)
    of_tracks = similarities(whole, evidence.tracks[first], whole, evidence.tracks[second])
    return [similarity, -np.log(1.02 - similarity) / 3, of_tracks * ~pairs.on_one_track]


@IDENTITY.add
def adapted_similarity(pairs: PiecePairs) -> Values:
    """Without the head, as it is and between that of two objects and that of one."""
    likeness = pairs.evidence.pieces.likeness
    similarity, different = likeness.between(*pairs.ends), likeness.different[0]
    return [similarity, squash((similarity - different) / max(likeness.same - different, 0.05), 1)]


@IDENTITY.add
def views(pairs: PiecePairs) -> Values:
    """How well the worse and the better are seen."""
    return np.sort(pairs.evidence.seen[pairs.ends], axis=0)


@IDENTITY.add
def absence(pairs: PiecePairs) -> Values:
    """The time between the two, how well their places fit, and whether a cut lies between."""
    pieces = pairs.evidence.pieces
    gap, cut = gap_seconds(pieces.summaries, pairs.links), pieces.summaries.across_cut(*pairs.ends)
    return [squash(gap, 2), squash(gap, 15), squash(place_log_odds(pieces, pairs.links), 2), cut]


@IDENTITY.add
def earlier_decision(pairs: PiecePairs) -> Values:
    """Whether they are on one track, how sure its links are, and if they were taught as one."""
    evidence, together = pairs.evidence, pairs.on_one_track
    doubt = np.abs(np.subtract(*evidence.doubts[pairs.ends]))
    return [together, together / (1 + doubt), np.equal(*evidence.looks.groups[pairs.ends])]


@IDENTITY.add
def straight_on(pairs: PiecePairs) -> Values:
    """By how much each misses the other if it goes on as it went, the better first."""
    tracks, (tails, heads) = pairs.evidence.pieces.summaries, pairs.ends
    places, sizes = tracks.states[..., :W] @ [1, 1j], box_sizes(tracks.states)
    velocities = (places[END] - places[START]) / (
        np.diff(tracks.frames, axis=0)[0] + tracks.fps / 4
    )
    steps = tracks.frames[START, heads] - tracks.frames[END, tails]
    misses = np.abs(places[START, heads] - places[END, tails] - velocities[pairs.ends] * steps)
    scale = (sizes[END, tails] + sizes[START, heads]) / 2 * (1 + steps / tracks.fps)
    return np.where(tracks.across_cut(tails, heads), 0.5, squash(np.sort(misses, 0) / scale, 0.7))


@IDENTITY.add
def other_track(pairs: PiecePairs) -> Values:
    """For pieces of two tracks: whether those ever meet, and their best link by motion."""
    evidence, apart = pairs.evidence, ~pairs.on_one_track
    link = squash(evidence.best_link(*pairs.ends), 4)
    return [evidence.seen_together(*pairs.ends), link * apart]


@IDENTITY.add
def recurrence(pairs: PiecePairs) -> Values:
    """How common lookalikes and meetings are, and whether the head has seen earlier joins."""
    evidence = pairs.evidence
    return np.array(
        [np.log(evidence.lookalike_share) / 3, evidence.meeting_share, evidence.looks.retrained]
    )[:, None]


@IDENTITY.add
def separation(pairs: PiecePairs) -> Values:
    """How well the head knew the pieces that were held back."""
    found = pairs.evidence.looks.separation
    trust = found.trials / (found.trials + _PRIOR_TRIALS)
    return np.array([[found.similarity], [trust * found.lead]])


def place_log_odds(pieces: Pieces, links: Links) -> Array:
    """At most 0: how far the head begins from where, and how large, the tail ended."""
    way, usual, growth = displacement(pieces.summaries, links.tails, links.heads, pieces.motion)
    cut = pieces.summaries.across_cut(links.tails, links.heads)
    return np.where(cut, -2, -np.log1p((way / usual) ** 2) - 2 * growth)
