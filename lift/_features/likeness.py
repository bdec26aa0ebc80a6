"""How alike one video's tracklets look, and how well that tells them apart."""

from functools import cached_property

import numpy as np

from lift._data import Array
from lift._features.summaries import Summaries
from lift._features.tracklets import END, START, WHOLE

_COMPANIONS = 24  # later tracklets that each is compared with
_LONG_SECONDS = 2.5  # the two ends of such a tracklet share no crops to speak of
_PRIOR_PAIRS = 3
_PRIOR_SAME, _PRIOR_DIFFERENT, _PRIOR_SPREAD = 0.6, 0.1, 0.2
_SEEN_SECONDS = 1.0
_UNLIKE = 0.1  # of the way from two objects' similarity to one object's
_DISTINCT = 2.5  # spreads between those two
_BATCH = 4096


class Likeness:
    """Similarities of tracklets, calibrated on pairs whose truth is known without labels.

    Two tracklets that are seen together show two objects, and a long tracklet's ends show one.
    Where those two kinds look alike, as with one team or one species, appearance is worth little.
    """

    def __init__(self, tracklets: Summaries) -> None:
        self.tracklets = tracklets
        lengths = np.linalg.norm(tracklets.embeddings, axis=2)
        self.lengths = lengths[WHOLE]  # 0 without a crop; near 1 if all its crops agree
        self._units = tracklets.embeddings / np.maximum(lengths, 1e-9)[..., None]

    def between(
        self, first: Array, second: Array, parts: tuple[int, int] = (WHOLE, WHOLE)
    ) -> Array:
        """The cosine similarity of these `parts` of pairs of tracklets."""
        return similarities(self._units[parts[0]], first, self._units[parts[1]], second)

    def strangers(self, first: Array, second: Array) -> Array:
        """Which pairs, both well seen, look like two objects in a video where those differ."""
        (mean, spread), both = self.different, [first, second]
        seen = (self.tracklets.seconds[both] >= _SEEN_SECONDS) & (self.lengths[both] > 0)
        unlike = self.between(first, second) - mean < _UNLIKE * (self.same - mean)
        return seen.all(0) & unlike & (self.same - mean > _DISTINCT * spread)

    @cached_property
    def same(self) -> float:
        """The usual similarity of one object's views, some seconds apart."""
        spans = np.diff(self.tracklets.frames, axis=0)[0] / self.tracklets.fps
        long = np.flatnonzero((spans >= _LONG_SECONDS) & (self.lengths > 0))
        total = self.between(long, long, (START, END)).sum() + _PRIOR_PAIRS * _PRIOR_SAME
        return float(total / (len(long) + _PRIOR_PAIRS))

    @cached_property
    def different(self) -> tuple[float, float]:
        """The mean and the spread of the similarity of two objects."""
        first, second, similarity = self._together
        seconds = np.minimum(*self.tracklets.seconds[[first, second]])
        weights = seconds / (seconds + 1)
        total = weights.sum() + _PRIOR_PAIRS
        mean = (weights @ similarity + _PRIOR_PAIRS * _PRIOR_DIFFERENT) / total
        variance = (weights @ (similarity - mean) ** 2 + _PRIOR_PAIRS * _PRIOR_SPREAD**2) / total
        return float(mean), float(np.sqrt(variance))

    @property
    def known_pairs(self) -> int:
        """How many pairs of different objects the calibration rests on."""
        return len(self._together[0])

    @cached_property
    def impostors(self) -> Array:
        """(t,) each one's greatest similarity to a tracklet that is known to be another object."""
        *pair, similarity = self._together
        best = np.full(len(self.tracklets), self.different[0])
        for members in pair:
            np.maximum.at(best, members, similarity)
        return best

    @cached_property
    def _together(self) -> tuple[Array, Array, Array]:
        tracklets = self.tracklets
        seen = np.flatnonzero((self.lengths > 0) & (tracklets.sizes > 2))
        first, second = np.divmod(np.arange(len(seen) * _COMPANIONS), _COMPANIONS)
        inside = first + second + 1 < len(seen)
        first, second = seen[first[inside]], seen[(first + second + 1)[inside]]
        starts, ends = tracklets.frames
        together = np.minimum(ends[first], ends[second]) - starts[second] >= 2
        first, second = first[together], second[together]
        return first, second, self.between(first, second)


def similarities(vectors: Array, rows: Array, others: Array, other_rows: Array) -> Array:
    """The dot products of `vectors[rows]` and `others[other_rows]`; 0 where either row is -1."""
    products = np.empty(len(rows))
    for start in range(0, len(rows), _BATCH):
        batch = slice(start, start + _BATCH)
        products[batch] = np.einsum("nd,nd->n", vectors[rows[batch]], others[other_rows[batch]])
    return products * ((rows >= 0) & (other_rows >= 0))
