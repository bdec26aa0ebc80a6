"""Training a head on one video without labels, and measuring how far it can be trusted."""

from dataclasses import dataclass, replace

import numpy as np

from lift._data import Array, Progress, no_progress
from lift._features.appearance.examples import Crops, Examples
from lift._features.appearance.head import Head, HeadTrainer

_SPELL = 50  # steps between two tests
_FEWEST_SPELLS, _MOST_SPELLS, _PATIENCE = 4, 16, 3
_IMPROVEMENT = 0.005  # of the lead
_HELD_BACK, _MOST_HELD_BACK = 5, 60  # one piece in so many, and at most so many
_TESTED_CROPS, _TESTED_WEIGHT = 6, 1.0  # that a piece needs to take part in the test
_RIVALS = 24  # for each piece that is held back


@dataclass(frozen=True)
class Separation:
    """How well a head knows the pieces that were held back from its training.

    Each one's first third is compared with its last, and with those of the pieces seen with it.
    """

    trials: int
    accuracy: float  # the share of trials in which its own was the nearest
    chance: float  # what guessing would reach
    similarity: float  # the mean of its own
    lead: float  # the mean by which that exceeds the nearest rival's


@dataclass(frozen=True)
class Looks:
    """What a trained head makes of a recording's pieces."""

    head: Head
    steps: int
    separation: Separation
    groups: Array  # (p,) those of one group were taught as one individual
    embeddings: Array  # (p, e) the direction of each one's mean embedding; 0 without a crop
    views: Array  # (p,) its crops, weighted by their clarity
    retrained: bool


def learn_looks(
    crops: Crops,
    frames: Array,
    groups: Array,
    apart: Array,
    earlier: Looks | None = None,
    progress: Progress = no_progress,
) -> Looks | None:
    """None if too few pieces are seen together. It goes on from `earlier`, with none held back."""
    rng = np.random.default_rng(0)
    examples = Examples.of(crops, frames, groups, apart, rng)
    taught = np.diff(examples.bounds) >= 2
    if earlier is None:
        test = _Test(examples)
        taught[test.held_back] = False
        if not len(test.held_back) or not examples.different[np.ix_(taught, taught)].any():
            return None
        owners = np.arange(len(taught)).repeat(np.diff(examples.bounds))
        head = Head.untrained(examples.descriptors[taught[owners]], owners[taught[owners]], rng)
    else:
        head = earlier.head
    trainer = HeadTrainer(head, rng)
    examples = replace(examples, descriptors=head.whitened(examples.descriptors))
    spells = _MOST_SPELLS if earlier is None else max(earlier.steps // _SPELL // 2, _FEWEST_SPELLS)
    leads: list[float] = []
    for spell in range(1, spells + 1):
        progress("appearance", spell - 1, spells)
        for _ in range(_SPELL):
            trainer.step(*examples.batch(taught, rng))
        separation = test(trainer.head) if earlier is None else earlier.separation
        leads.append(separation.lead)
        stalled = max(leads[-_PATIENCE:]) < max(leads[:-_PATIENCE], default=-2) + _IMPROVEMENT
        if earlier is None and spell >= _FEWEST_SPELLS and stalled:
            break
    head = trainer.head
    pooled = _pooled(head, crops, len(groups))
    return Looks(head, spell * _SPELL, separation, groups, *pooled, earlier is not None)


class _Test:
    """Holds pieces back, and measures a head's `Separation` on them."""

    def __init__(self, examples: Examples) -> None:
        long = (np.diff(examples.bounds) >= _TESTED_CROPS) & (examples.totals >= _TESTED_WEIGHT)
        rivals = examples.different & long
        fit = np.flatnonzero(long & rivals.any(1))
        stride = max(_HELD_BACK, -(-len(fit) // _MOST_HELD_BACK))
        self.held_back = fit[min(stride, len(fit)) // 2 :: stride]
        rivals = rivals[self.held_back]
        rivals &= np.cumsum(rivals, axis=1) <= _RIVALS
        tested = np.union1d(self.held_back, np.flatnonzero(rivals.any(0)))
        self._own, self._rivals = np.searchsorted(tested, self.held_back), rivals[:, tested]
        starts, sizes = examples.bounds[tested, None], np.diff(examples.bounds)[tested, None]
        third = (np.linspace(0, 1 / 3, _TESTED_CROPS, endpoint=False) * sizes).astype(np.int64)
        rows = np.stack([starts + third, starts + sizes - 1 - third])
        self._descriptors, self._weights = (
            examples.descriptors[rows.ravel()],
            examples.weights[rows],
        )

    def __call__(self, head: Head) -> Separation:
        embeddings = head(self._descriptors).reshape(*self._weights.shape, -1)
        thirds = _directions((embeddings * self._weights[..., None]).sum(2))
        similarity = thirds[:, self._own] @ thirds[::-1].transpose(0, 2, 1)
        own = similarity[:, np.arange(len(self._own)), self._own]
        lead = own - np.where(self._rivals, similarity, -1).max(2)
        chance = np.mean(1 / (1 + self._rivals.sum(1)))
        return Separation(
            own.size, *map(float, (np.mean(lead > 0), chance, own.mean(), lead.mean()))
        )


def _pooled(head: Head, crops: Crops, count: int) -> tuple[Array, Array]:
    sums, start = np.zeros((count + 1, head.layers[-1].shape[1]), np.float32), 0
    for block in crops.descriptors():
        rows = slice(start, start := start + len(block))
        np.add.at(sums, crops.pieces[rows], head(block) * crops.clarity[rows, None])
    return _directions(sums[:-1]), np.bincount(crops.pieces + 1, crops.clarity, count + 1)[1:]


def _directions(vectors: Array) -> Array:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12)
