"""Fitting one fusion network with torch."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import torch
from torch import nn

from lift._costs.network import Network
from lift._data import Array
from lift._training.samples import Samples

_BATCH = 1024
_LOSSES = {
    "cross_entropy": nn.BCEWithLogitsLoss(reduction="none"),
    "huber": nn.HuberLoss(reduction="none", delta=0.2),
}


@dataclass(frozen=True)
class Recipe:
    widths: tuple[int, ...]
    steps: int
    loss: Literal["cross_entropy", "huber"] = "cross_entropy"
    decay: float = 0.05
    noise: float = 0.0  # on the inputs, in standard deviations, against learning videos by heart


def _block(inputs: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(nn.Linear(inputs, outputs, bias=False), nn.BatchNorm1d(outputs), nn.ReLU())


def fit(samples: Samples, inputs: tuple[str, ...], recipe: Recipe, seed: int = 0) -> Network:
    """Train on rows drawn in proportion to their weights. The network learns what to add to
    `samples.priors`; a target of NaN is ignored."""
    torch.manual_seed(seed)
    torch.set_num_threads(1)  # quicker for batches this small, and the same on every machine
    mean = samples.inputs.mean(0, dtype=np.float64)
    spread = samples.inputs.std(0, dtype=np.float64)
    scale = np.where(spread > 1e-4, 1 / (spread + 0.02), 0)  # a constant input teaches nothing
    values = torch.from_numpy(((samples.inputs - mean) * scale).astype(np.float32, "C"))
    targets = torch.from_numpy(samples.targets.reshape(len(values), -1).astype(np.float32))
    priors = torch.from_numpy(samples.priors.astype(np.float32))[:, None]
    blocks = [_block(a, b) for a, b in pairwise((values.shape[1], *recipe.widths))]
    network = nn.Sequential(*blocks, nn.Linear(recipe.widths[-1], targets.shape[1]))

    # A small set is learned by heart if it is seen too often.
    steps = min(recipe.steps, 100 + 20 * len(values) // _BATCH)
    draws = np.random.default_rng(seed).choice(
        len(values), (steps, _BATCH), p=samples.weights / samples.weights.sum()
    )
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=recipe.decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.01, total_steps=steps)
    loss_of = _LOSSES[recipe.loss]
    for rows in torch.from_numpy(draws):
        batch, prior, wanted = (part.index_select(0, rows) for part in (values, priors, targets))
        if recipe.noise:
            batch += recipe.noise * torch.randn_like(batch)
        optimiser.zero_grad()
        (loss_of(network(batch) + prior, wanted.nan_to_num()) * ~wanted.isnan()).mean().backward()
        optimiser.step()
        schedule.step()
    return Network(inputs, _folded(network, mean, scale))


def _folded(network: nn.Sequential, mean: Array, scale: Array) -> tuple[tuple[Array, Array], ...]:
    """The same function as plain layers that take unscaled inputs."""
    (weights, biases), *hidden = map(_affine, network[:-1])
    weights = weights * scale[:, None]
    output = {name: value.numpy() for name, value in network[-1].state_dict().items()}
    layers = [(weights, biases - mean @ weights), *hidden, (output["weight"].T, output["bias"])]
    return tuple((w.astype(np.float32, "C"), b.astype(np.float32)) for w, b in layers)


def _affine(block: nn.Module) -> tuple[Array, Array]:
    state = {name: value.numpy() for name, value in block.state_dict().items()}
    gain = state["1.weight"] / np.sqrt(state["1.running_var"] + 1e-5)
    return state["0.weight"].T * gain, state["1.bias"] - state["1.running_mean"] * gain
