"""From crops to raw appearance descriptors. Importing this module imports torch."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import torch

from lift._config.features import ReidSettings
from lift._data import Array
from lift._detect import imagenet
from lift._detect.networks.resnet import ResNet
from lift._errors import LiftError
from lift._features.appearance.colour import colour_histograms
from lift._io.weights.networks import read_network
from lift._io.weights.onnx_file import is_onnx, read_onnx
from lift._io.weights.onnx_session import OnnxSession
from lift._torch import OnDevice, fast_bfloat16, map_on_threads

_BATCH = 16
_IMAGENET_MEAN = torch.tensor(imagenet.MEAN).view(3, 1, 1) * 255
_IMAGENET_DEVIATION = torch.tensor(imagenet.DEVIATION).view(3, 1, 1) * 255


class Embedder:
    """The network in `path`, with colour histograms appended where adaptation will weigh them."""

    def __init__(self, path: Path, settings: ReidSettings, device: str) -> None:
        self._adapt = settings.adapt
        self._network: Callable[[torch.Tensor], Array] = (
            _OnnxNetwork(path, device)
            if is_onnx(path)
            else OnDevice(device, partial(_Network, path, settings))
        )

    def embed(self, crops: Iterable[Array]) -> Array:
        """BGR crops -> (n, d) float32. The network runs while `crops` is still being produced."""
        stream = iter(crops)
        batches = map(np.stack, iter(lambda: list(islice(stream, _BATCH)), []))
        done = list(map_on_threads(self._describe, batches))
        return np.concatenate(done) if done else np.empty((0, 0), np.float32)

    def _describe(self, crops: Array) -> Array:
        rgb = torch.from_numpy(crops).flip(3).permute(0, 3, 1, 2)
        descriptors = self._network((rgb - _IMAGENET_MEAN) / _IMAGENET_DEVIATION)
        if not self._adapt:
            return descriptors
        return np.hstack([descriptors, colour_histograms(crops)], dtype=np.float32)


class _OnnxNetwork:
    """The user's network in an ONNX file: normalised RGB images -> (n, d) float32."""

    def __init__(self, path: Path, device: str) -> None:
        self._file = file = read_onnx(path)
        inputs = list(file.inputs.values())
        if len(inputs) != 1 or not inputs[0].takes_images or len(file.outputs) != 1:
            raise self._unfit()
        self._input, self._session = inputs[0], OnnxSession(file, device)

    def __call__(self, images: torch.Tensor) -> Array:
        sides = zip(self._input.shape[2:], images.shape[2:], strict=True)
        size = tuple(fixed or side for fixed, side in sides)
        if size != images.shape[2:]:
            images = torch.nn.functional.interpolate(images, size, mode="bilinear")
        (output,) = self._session({self._input.name: images.numpy()}).values()
        if sum(length > 1 for length in output.shape[1:]) != 1 or not np.isfinite(output).all():
            raise self._unfit()
        return output.reshape(len(images), -1).astype(np.float32)

    def _unfit(self) -> LiftError:
        return LiftError(
            f"{self._file.path}: this is no re-id network. {self._file.ports()} Set reid.model to "
            "one that takes (n, 3, height, width) crops and returns one finite vector for each."
        )


class _Network:
    """The re-id network on one device: normalised RGB images -> (n, d) float32."""

    def __init__(self, path: Path, settings: ReidSettings, device: torch.device) -> None:
        self._path, self._device = path, device
        self._forward = self._load(settings)

    def __call__(self, images: torch.Tensor) -> Array:
        try:
            # TorchScript's optimiser would rewrite the graph after some calls, and its rounding.
            with torch.inference_mode(), torch.jit.optimized_execution(False):
                output = self._forward(images.to(self._device))
        except (RuntimeError, torch.jit.Error) as error:
            raise self._unfit(images, str(error).strip().splitlines()[-1]) from error
        if not isinstance(output, torch.Tensor) or output.ndim < 2 or len(output) != len(images):
            raise self._unfit(images, "it does not return one tensor with a row for each crop")
        descriptors = output.flatten(1).float().cpu().numpy()
        if not np.isfinite(descriptors).all():
            raise self._unfit(images, "its output is not finite")
        return descriptors

    def _load(self, settings: ReidSettings) -> Callable[[torch.Tensor], torch.Tensor]:
        network = read_network(self._path, self._device, settings.trust_model)
        if not isinstance(network, dict):
            return network
        dtype = torch.bfloat16 if fast_bfloat16(self._device) else torch.float32
        try:
            return ResNet(network, settings.stages, dtype).stripes
        except (KeyError, RuntimeError) as error:
            raise LiftError(
                f"{self._path}: these are not the weights of a ResNet as timm and torchvision "
                f"name them ({error!r}). Export other networks as ONNX."
            ) from error

    def _unfit(self, images: torch.Tensor, reason: str) -> LiftError:
        return LiftError(
            f"{self._path}: the network fails on crops of shape {tuple(images.shape)}: {reason}. "
            "Check reid.model and reid.crop_height."
        )
