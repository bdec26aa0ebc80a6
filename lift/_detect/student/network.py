"""The student's layers. Importing this module imports torch."""

from functools import lru_cache

import torch
from safetensors.torch import load_file
from torch import Tensor
from torch.nn import functional

from lift._data import Array
from lift._detect import imagenet
from lift._detect.networks.resnet import ResNet
from lift._detect.student.layout import BACKBONE, DILATIONS
from lift._io.weights.hub import fetch
from lift._torch import fast_bfloat16

CELL = 4  # pixels along a side of what has one output
GROUND = 114  # the grey beyond an image's border
CENTREDNESS, BOX, CLASSES = 0, slice(1, 5), slice(5, None)  # channels of the output
OFFSET_PIXELS, USUAL_SIDE = 16.0, 32.0  # the units of a box's offset and size


class Backbone:
    """(n, h, w, 3) BGR bytes -> (n, 192, h / 8, w / 8): a ResNet's first two stages."""

    def __init__(self, device: torch.device) -> None:
        self.device = device
        self.dtype = torch.bfloat16 if fast_bfloat16(device) else torch.float32
        path = fetch(BACKBONE, "model.safetensors", "HF_HOME")
        self._resnet = ResNet(load_file(path, device=str(device)), 2, self.dtype)
        self._mean, self._deviation = (
            255 * torch.tensor(values, device=device).view(3, 1, 1)
            for values in (imagenet.MEAN, imagenet.DEVIATION)
        )

    @torch.no_grad()
    def __call__(self, images: Array) -> Tensor:
        rgb = torch.from_numpy(images).to(self.device).flip(3).permute(0, 3, 1, 2)
        first, second = self._resnet.maps((rgb - self._mean) / self._deviation)
        return torch.cat([functional.avg_pool2d(first, 2), second], dim=1).sqrt_()


@lru_cache(maxsize=2)
def backbone_on(device: torch.device) -> Backbone:
    return Backbone(device)


def head(weights: dict[str, Tensor], maps: Tensor) -> Tensor:
    """(n, 5 + classes, h / 4, w / 4) float32, from standardised maps."""

    def convolved(x: Tensor, name: str, dilation: int = 0) -> Tensor:
        weight, bias = (weights[f"{name}.{part}"].to(x.dtype) for part in ("weight", "bias"))
        return functional.conv2d(x, weight, bias, padding=dilation, dilation=dilation or 1)

    x = convolved(maps, "enter").relu()
    for depth, dilation in enumerate(DILATIONS):
        x = x + convolved(x, f"mix{depth}", dilation).relu()
    return functional.pixel_shuffle(convolved(x.float(), "leave"), 2)


def standardised(weights: dict[str, Tensor], maps: Tensor) -> Tensor:
    """`maps`, changed in place."""
    return maps.sub_(weights["mean"].to(maps.dtype)).mul_(weights["scale"].to(maps.dtype))
