"""A ResNet's early stages, run straight from its weights.

Importing torchvision for its model class would take as long as importing torch, and would need
the depth to be named. The names of the tensors, which timm and torchvision share, give it away.
"""

import re
from dataclasses import dataclass
from itertools import count, takewhile

import torch
from torch import Tensor
from torch.nn import functional

_STRIPES = 4
_EPSILON = 1e-5  # of batch normalisation


@dataclass(frozen=True)
class _Convolution:
    """A convolution with its batch normalisation folded in."""

    weight: Tensor
    bias: Tensor
    stride: int

    def __call__(self, x: Tensor) -> Tensor:
        return functional.conv2d(x, self.weight, self.bias, self.stride, self.weight.shape[-1] // 2)


@dataclass(frozen=True)
class _Block:
    path: list[_Convolution]
    shortcut: _Convolution | None

    def __call__(self, x: Tensor) -> Tensor:
        y = x
        for convolution in self.path[:-1]:
            y = convolution(y).relu_()
        return self.path[-1](y).add_(self.shortcut(x) if self.shortcut else x).relu_()


class ResNet:
    """The first `stages` of a ResNet of any depth.

    Raises KeyError for the first tensor that `weights` lacks, or that a plain ResNet does not have.
    """

    def __init__(self, weights: dict[str, Tensor], stages: int, dtype: torch.dtype) -> None:
        self._weights, self._dtype = dict(weights), dtype
        self._precise = torch.promote_types(dtype, torch.float32)  # for folding and pooling
        self._stem = self._fold("conv1", "bn1", stride=2)
        self._stages = [self._stage(number) for number in range(1, stages + 1)]
        # Folding uses the tensors up. Leaving out a variant's extra layers would be a silent fault.
        for name in self._weights:
            if re.match(rf"layer[1-{stages}]\.(?!.*num_batches_tracked)", name):
                raise KeyError(name)

    def maps(self, images: Tensor) -> list[Tensor]:
        """Each stage's output for (n, 3, h, w) normalised images."""
        x = images.to(self._dtype, memory_format=torch.channels_last)
        x, maps = _max_pool(self._stem(x)).relu_(), []
        for stage in self._stages:
            for block in stage:
                x = block(x)
            maps.append(x)
        return maps

    def stripes(self, images: Tensor) -> Tensor:
        """(n, d): the root of each stage's mean over stripes of the middle half."""
        stripes = []
        for x in self.maps(images):
            margin = x.shape[3] // 4
            middle = x[..., margin : x.shape[3] - margin].to(self._precise)
            stripes.append(functional.adaptive_avg_pool2d(middle, (_STRIPES, 1)).flatten(1))
        return torch.cat(stripes, dim=1).sqrt()

    def _stage(self, number: int) -> list[_Block]:
        later = (f"layer{number}.{index}" for index in count(1))
        names = takewhile(lambda name: f"{name}.conv1.weight" in self._weights, later)
        first = self._block(f"layer{number}.0", stride=1 if number == 1 else 2)
        return [first, *(self._block(name, stride=1) for name in names)]

    def _block(self, name: str, stride: int) -> _Block:
        strides = [1, stride, 1] if f"{name}.conv3.weight" in self._weights else [stride, 1]
        path = [self._fold(f"{name}.conv{i}", f"{name}.bn{i}", s) for i, s in enumerate(strides, 1)]
        if f"{name}.downsample.0.weight" not in self._weights:
            return _Block(path, None)
        return _Block(path, self._fold(f"{name}.downsample.0", f"{name}.downsample.1", stride))

    def _fold(self, convolution: str, norm: str, stride: int) -> _Convolution:
        weight = self._weights.pop(f"{convolution}.weight").to(self._precise)
        gain, offset, mean, variance = (
            self._weights.pop(f"{norm}.{part}").to(self._precise)
            for part in ("weight", "bias", "running_mean", "running_var")
        )
        gain = gain / (variance + _EPSILON).sqrt()
        weight = (weight * gain.view(-1, 1, 1, 1)).to(
            self._dtype, memory_format=torch.channels_last
        )
        return _Convolution(weight, (offset - mean * gain).to(self._dtype), stride)


def _max_pool(x: Tensor) -> Tensor:
    """`max_pool2d(x, 3, 2, 1)` for even sides, without the indices that make it slow on a CPU."""
    rows = torch.maximum(x[:, :, ::2], x[:, :, 1::2])
    rows[:, :, 1:].clamp_(min=x[:, :, 1:-1:2])
    pooled = torch.maximum(rows[..., ::2], rows[..., 1::2])
    pooled[..., 1:].clamp_(min=rows[..., 1:-1:2])
    return pooled
