"""The head: a network of one hidden layer that turns descriptors into one video's embeddings.

It is trained in NumPy, so that a user's own embeddings need no torch.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from lift._data import Array
from lift._features.appearance.adaptation import fitting_sample, whitening_basis

_WIDTHS = 256, 64  # of the hidden layer and of an embedding
_TEMPERATURE = 0.2  # lower ones learn each crop by heart
_DROPOUT = 0.15
_RATE, _DECAY = 2e-3, 0.05
_MOMENTS = 0.9, 0.99
_AVERAGED_STEPS = 60


@dataclass(frozen=True)
class Head:
    mean: Array  # (d,)
    basis: Array  # (d, c) scales down what varies among the crops of one individual
    layers: tuple[Array, ...]  # (c, h) and (h, e) weights

    @classmethod
    def untrained(cls, descriptors: Array, groups: Array, rng: np.random.Generator) -> Self:
        """For (n, d) descriptors, of which those in one of the (n,) groups show one individual."""
        sample = fitting_sample(groups)
        mean, basis = whitening_basis(descriptors[sample], groups[sample])
        basis /= max(((descriptors[sample] - mean) @ basis).std(), 1e-12)
        shapes = pairwise((basis.shape[1], *_WIDTHS))
        layers = (rng.standard_normal(shape, np.float32) / shape[0] ** 0.5 for shape in shapes)
        return cls(mean, basis, tuple(layers))

    def __call__(self, descriptors: Array) -> Array:
        """(n, e) embeddings of length 1."""
        return _forward(self.layers, self.whitened(descriptors))[1]

    def whitened(self, descriptors: Array) -> Array:
        return (descriptors - self.mean) @ self.basis


class HeadTrainer:
    """AdamW on the contrastive loss. `head` has the mean of the latest weights."""

    def __init__(self, start: Head, rng: np.random.Generator) -> None:
        self._start, self._rng, self._steps = start, rng, 0
        self._layers, self._averages = ([w.copy() for w in start.layers] for _ in range(2))
        self._moments = [np.zeros((2, *w.shape), np.float32) for w in start.layers]

    @property
    def head(self) -> Head:
        return Head(self._start.mean, self._start.basis, tuple(w.copy() for w in self._averages))

    def step(self, inputs: Array, same: Array, different: Array) -> None:
        """Learn from whitened descriptors, and the (n, n) masks of the pairs that are known."""
        inputs = inputs * (self._rng.random(inputs.shape, np.float32) >= _DROPOUT)
        gradients = contrastive_loss(tuple(self._layers), inputs, same, different)[1]
        self._steps += 1
        first, second = _MOMENTS
        rate = _RATE * (1 - second**self._steps) ** 0.5 / (1 - first**self._steps)
        for weights, average, (drift, power), gradient in zip(
            self._layers, self._averages, self._moments, gradients, strict=True
        ):
            drift += (1 - first) * (gradient - drift)
            power += (1 - second) * (gradient * gradient - power)
            weights *= 1 - _RATE * _DECAY
            weights -= rate * drift / (np.sqrt(power) + 1e-8)
            average += (weights - average) / min(self._steps, _AVERAGED_STEPS)


def contrastive_loss(
    layers: tuple[Array, ...], inputs: Array, same: Array, different: Array
) -> tuple[float, list[Array]]:
    """The loss and its gradients. Each `same` pair must outscore its first's `different` ones."""
    hidden, embeddings, lengths = _forward(layers, inputs)
    odds = np.exp((embeddings @ embeddings.T - 1) / _TEMPERATURE)
    rivals = (odds * different).sum(1, keepdims=True)
    totals, shares = odds + rivals, same.astype(inputs.dtype) / max(int(same.sum()), 1)
    loss = float((shares * np.log(totals / odds)).sum())
    shares = shares / totals
    by_pair = (odds * different * shares.sum(1, keepdims=True) - shares * rivals) / _TEMPERATURE
    by_unit = (by_pair + by_pair.T) @ embeddings
    by_output = (by_unit - embeddings * (by_unit * embeddings).sum(1, keepdims=True)) / lengths
    return loss, [inputs.T @ (by_output @ layers[1].T * (hidden > 0)), hidden.T @ by_output]


def _forward(layers: tuple[Array, ...], inputs: Array) -> tuple[Array, Array, Array]:
    hidden = np.maximum(inputs @ layers[0], 0)
    outputs = hidden @ layers[1]
    lengths = np.linalg.norm(outputs, axis=1, keepdims=True) + 1e-9
    return hidden, outputs / lengths, lengths
