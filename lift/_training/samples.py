"""Labelled inputs of one network."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lift._data import Array, Columns


@dataclass(frozen=True)
class Samples(Columns):
    inputs: Array  # (n, k) float32
    targets: Array  # (n,) or (n, k); NaN where unknown
    weights: Array  # (n,) how often each is drawn
    priors: Array  # (n,) the log-odds that the network corrects

    @classmethod
    def of(
        cls,
        inputs: Array,
        targets: Array,
        weights: Array | float = 1.0,
        priors: Array | float = 0.0,
    ) -> Self:
        """The rows that have a target."""
        known = np.asarray(~np.isnan(targets) if targets.ndim == 1 else ~np.isnan(targets).all(1))
        ones = np.ones(len(targets))
        return cls(inputs, targets, ones * weights, ones * priors).take(known)

    def weighted(self, factor: Array | float) -> Self:
        return replace(self, weights=self.weights * factor)

    def thinned(self, most: int, rng: np.random.Generator) -> Self:
        """About `most` rows with the same total weight, for the same training in less memory."""
        if len(self) <= most:
            return self
        chance = np.minimum(1, self.weights * most / self.weights.sum())
        kept = rng.random(len(self)) < chance
        return self.take(kept).weighted(1 / chance[kept])
