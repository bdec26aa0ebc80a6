"""Labelled inputs of one network."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lift._data import Array, Columns

_EASY = 0.05  # how often a sample that is already judged rightly is drawn, against a mistake


@dataclass(frozen=True)
class Samples(Columns):
    inputs: Array  # (n, k) float16, to halve the memory
    targets: Array  # (n,) or (n, k); NaN where unknown
    weights: Array  # (n,) how much each counts
    priors: Array  # (n,) the log-odds that the network corrects
    emphasis: Array  # (n,) how much more often than its weight each is drawn

    @classmethod
    def of(
        cls,
        inputs: Array,
        targets: Array,
        weights: Array | float = 1.0,
        priors: Array | float = 0.0,
        guesses: Array | None = None,
    ) -> Self:
        """The rows that have a target. `guesses`, as log-odds, show which are hard."""
        known = np.asarray(~np.isnan(targets) if targets.ndim == 1 else ~np.isnan(targets).all(1))
        ones = np.ones(len(targets), np.float32)
        emphasis = ones
        if guesses is not None:
            emphasis = _EASY + np.sqrt(np.abs((1 + np.tanh(guesses / 2)) / 2 - targets))
        columns = (
            np.asarray(c, np.float32) for c in (targets, ones * weights, ones * priors, emphasis)
        )
        return cls(inputs.astype(np.float16), *columns).take(known)

    def weighted(self, factor: Array | float) -> Self:
        return replace(self, weights=self.weights * np.float32(factor))

    def thinned(self, most: int, rng: np.random.Generator) -> Self:
        """About `most` rows with the same total weight, which teach the same in less memory."""
        if len(self) <= most:
            return self
        draws = self.weights * self.emphasis
        chance = np.minimum(1, draws * most / draws.sum())
        kept = rng.random(len(self)) < chance
        return self.take(kept).weighted(1 / chance[kept])
