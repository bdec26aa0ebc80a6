"""Training the student's head on the backbone's maps of patches. It imports torch.

It runs on the CPU. Each batch has a fixed number of parts, so threads do not change the result.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from lift._data import Array, Arrays, Progress
from lift._detect.student import network, patches
from lift._detect.student.layout import GEOMETRY, weight_shapes
from lift._detect.student.lessons import Lessons
from lift._torch import map_on_threads, one_thread_each

_PARTS, _PATCHES = 2, 9  # of a batch, and in each part
_RATE, _DECAY = 3e-3, 0.05
_BOX_WEIGHT, _CLASS_WEIGHT = 1.0, 0.3
_SELDOM = -4.0  # the log-odds of a centre before any training
_BACKBONE_BATCH = 8


@dataclass(frozen=True)
class PatchSet:
    maps: Tensor  # (n, 192, h, w)
    targets: Tensor  # (n, 8, 2 h, 2 w)

    @classmethod
    def of(
        cls,
        images: Iterable[Array | None],
        lessons: Lessons,
        maker: patches.PatchMaker,
        count: int,
        seed: int,
    ) -> Self:
        """About `count` patches from the `images` of the lessons' frames, of which one is read."""
        backbone, each = network.backbone_on(torch.device("cpu")), -(-count // len(lessons.frames))

        def described(frame: tuple[int, Array]) -> tuple[Tensor, Tensor]:
            number, image = frame
            lesson, rng = lessons.within(np.array([number])), np.random.default_rng([seed, number])
            shown, targets = maker.patches(image, lesson, each, rng)
            batches = np.array_split(shown, -(-each // _BACKBONE_BATCH))
            return torch.cat(list(map(backbone, batches))), torch.from_numpy(targets)

        frames = zip(lessons.frames.tolist(), images, strict=True)
        readable = ((number, image) for number, image in frames if image is not None)
        maps, targets = zip(*map_on_threads(described, readable, most=4), strict=True)
        return cls(torch.cat(maps), torch.cat(targets))

    def __add__(self, other: Self) -> Self:
        return type(self)(
            torch.cat([self.maps, other.maps]), torch.cat([self.targets, other.targets])
        )


def untrained(examples: PatchSet, classes: int) -> Arrays:
    rng, weights = np.random.default_rng(0), {}
    for name, shape in weight_shapes(classes).items():
        gain = {"enter": 1.4, "leave": 0.1}.get(name.partition(".")[0], 0.7) * (len(shape) == 4)
        weights[name] = rng.standard_normal(shape) * gain / np.sqrt(np.prod(shape[1:]))
    weights["leave.bias"].reshape(GEOMETRY + classes, 4)[network.CENTREDNESS] = _SELDOM
    sample = examples.maps[:: 1 + len(examples.maps) // 200].float().numpy()
    deviation = sample.std((0, 2, 3), keepdims=True)[0]
    weights["mean"] = sample.mean((0, 2, 3), keepdims=True)[0]
    weights["scale"] = 1 / (deviation + 0.3 * deviation.mean() + 1e-6)
    return {name: array.astype(np.float32) for name, array in weights.items()}


def train(start: Arrays, examples: PatchSet, steps: int, progress: Progress) -> Arrays:
    weights = {name: torch.tensor(array) for name, array in start.items()}
    taught = [tensor.requires_grad_() for name, tensor in weights.items() if "." in name]
    rng = np.random.default_rng(steps)
    epochs = -(-steps * _PARTS * _PATCHES // len(examples.maps))
    order = np.concatenate([rng.permutation(len(examples.maps)) for _ in range(epochs)])
    batches = torch.from_numpy(order[: steps * _PARTS * _PATCHES]).view(steps, _PARTS, _PATCHES)
    # torch.optim would take a second to import.
    drifts, powers = ([torch.zeros_like(tensor) for tensor in taught] for _ in range(2))
    with one_thread_each(_PARTS) as pool:
        for step, parts in enumerate(batches, 1):
            gradients = pool.map(partial(_gradients, weights, taught, examples), parts)
            rate = _RATE * min(step / 20, 2 * (1 - step / steps) + 0.02, 1)
            rate *= (1 - 0.98**step) ** 0.5 / (1 - 0.9**step)
            with torch.no_grad():
                for tensor, drift, power, *shares in zip(
                    taught, drifts, powers, *gradients, strict=True
                ):
                    gradient = sum(shares[1:], shares[0])
                    drift.lerp_(gradient, 0.1)
                    power.lerp_(gradient * gradient, 0.02)
                    tensor.mul_(1 - rate * _DECAY).addcdiv_(drift, power.sqrt() + 1e-8, value=-rate)
            progress("teach", step, steps)
    return {name: tensor.detach().numpy() for name, tensor in weights.items()}


def _gradients(
    weights: dict[str, Tensor], taught: list[Tensor], examples: PatchSet, rows: Tensor
) -> tuple[Tensor, ...]:
    maps = examples.maps[rows].contiguous(memory_format=torch.channels_last)
    outputs, targets = (
        network.head(weights, network.standardised(weights, maps)),
        examples.targets[rows],
    )
    logits, peaks, near = (
        outputs[:, network.CENTREDNESS],
        targets[:, patches.PEAK],
        targets[:, patches.BOX_WEIGHT],
    )
    # The quality focal loss of Li and colleagues (2020).
    misses = functional.binary_cross_entropy_with_logits(logits, peaks, reduction="none")
    loss = (misses * (logits.sigmoid() - peaks).square() * targets[:, patches.COUNTS]).sum()
    errors = (outputs[:, network.BOX] - targets[:, patches.BOXES]).abs().sum(1)
    loss = loss + _BOX_WEIGHT * (errors * near).sum()
    if outputs.shape[1] > GEOMETRY + 1:
        kinds = targets[:, patches.KIND].long()
        errors = functional.cross_entropy(outputs[:, network.CLASSES], kinds, reduction="none")
        loss = loss + _CLASS_WEIGHT * (errors * near).sum()
    return torch.autograd.grad(loss / (near.sum() + _PATCHES), taught)
