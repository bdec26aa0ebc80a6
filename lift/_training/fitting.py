"""Fitting one network with torch."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import torch
from torch import nn

from lift._costs.network import Network
from lift._data import Array
from lift._training.samples import Samples

_BATCH = 512
_MOST_EPOCHS = 12  # a small set is learned by heart if it is seen more often
_SHARED = 0.9  # of the samples repeat the one before in an input that describes their video
_LOSSES = {
    "cross_entropy": nn.BCEWithLogitsLoss(reduction="none"),
    "huber": nn.HuberLoss(reduction="none", delta=0.2),
}


@dataclass(frozen=True)
class Recipe:
    """A network's hidden layers, and how it is trained."""

    widths: tuple[int, ...]
    steps: int
    loss: Literal["cross_entropy", "huber"] = "cross_entropy"
    rate: float = 0.006
    decay: float = 0.05
    noise: float = 0.0  # on the inputs, in standard deviations, against learning videos by heart
    video_noise: float = 0.0  # the same on those that describe the whole video, and so name it


def fit(
    samples: Samples,
    inputs: tuple[str, ...],
    recipe: Recipe,
    seed: int = 0,
    start: Network | None = None,
) -> Network:
    """A network that gives what to add to `samples.priors`; a target of NaN is ignored.

    It goes on from `start` if that has the same inputs and sizes.
    """
    torch.manual_seed(seed)
    torch.set_num_threads(1)  # quicker for batches this small, and the same on every machine
    rng = np.random.default_rng(seed)
    steps = min(recipe.steps, 30 + _MOST_EPOCHS * len(samples) // _BATCH)
    chances = samples.weights.astype(float) * samples.emphasis
    draws = _drawn(chances, steps * _BATCH, rng).reshape(steps, _BATCH)
    some = samples.inputs[draws[:40].ravel()].astype(np.float32)
    mean, scale = some.mean(0), 1 / (some.std(0) + 0.05)
    targets = samples.targets.reshape(len(samples), -1)
    sizes = [len(mean), *recipe.widths, targets.shape[1]]
    layers = [nn.Linear(a, b) for a, b in pairwise(sizes)]
    rate = recipe.rate
    if start is not None and (start.inputs, start.sizes) == (inputs, sizes):
        rate *= (steps / recipe.steps) ** 0.5  # a few samples should not wipe out what it knows
        _load(layers, start, mean, scale)
    else:  # an input that never varies here teaches nothing, and must do nothing elsewhere
        layers[0].weight.data[:, some.std(0) < 1e-4] = 0
    network = nn.Sequential(*(part for layer in layers for part in (layer, nn.ReLU(True))))[:-1]

    shares = 1 / samples.emphasis / np.mean(1 / samples.emphasis[draws[:40]])
    columns = samples.inputs, samples.priors[:, None], targets, shares[:, None]
    tensors = [torch.from_numpy(np.ascontiguousarray(column)) for column in columns]
    centre, stretch = torch.from_numpy(mean), torch.from_numpy(scale)
    earlier = samples.inputs[np.maximum(draws[:40].ravel() - 1, 0)]
    of_video = (earlier == some).mean(0) > _SHARED
    deviations = torch.tensor(
        np.where(of_video, recipe.video_noise, recipe.noise), dtype=torch.float32
    )
    noise = deviations * torch.randn(8 * _BATCH, len(mean)) - centre * stretch
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=recipe.decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, steps, pct_start=0.15)
    for rows, at in zip(torch.from_numpy(draws), rng.integers(7 * _BATCH, size=steps), strict=True):
        values, prior, wanted, share = (tensor.index_select(0, rows) for tensor in tensors)
        outputs = network(torch.addcmul(noise[at : at + _BATCH], values.float(), stretch)) + prior
        optimiser.zero_grad()
        (
            _LOSSES[recipe.loss](outputs, wanted.nan_to_num()) * ~wanted.isnan() * share
        ).mean().backward()
        optimiser.step()
        schedule.step()
    return Network(inputs, _unscaled(layers, mean, scale))


def _drawn(chances: Array, count: int, rng: np.random.Generator) -> Array:
    """Rows in random order, each as nearly in proportion to its chance as can be."""
    totals = np.cumsum(chances)
    rows = np.searchsorted(totals, (np.arange(count) + rng.random()) / count * totals[-1])
    return rng.permutation(np.minimum(rows, len(chances) - 1))


def _load(layers: list[nn.Linear], start: Network, mean: Array, scale: Array) -> None:
    """Make the layers compute `start`, from scaled inputs."""
    (weights, biases), *later = start.layers
    first = weights / scale[:, None], biases + mean @ weights
    for layer, (weights, biases) in zip(layers, [first, *later], strict=True):
        layer.load_state_dict({"weight": torch.tensor(weights.T), "bias": torch.tensor(biases)})


def _unscaled(
    layers: list[nn.Linear], mean: Array, scale: Array
) -> tuple[tuple[Array, Array], ...]:
    """The same function as plain layers that take unscaled inputs."""
    (weights, biases), *later = [
        (a.weight.detach().numpy().T, a.bias.detach().numpy()) for a in layers
    ]
    weights = weights * scale[:, None]
    both = [(weights, biases - mean @ weights), *later]
    return tuple((w.astype(np.float32, "C"), b.astype(np.float32)) for w, b in both)
