"""From crops to raw appearance descriptors. Importing this module imports torch."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from pathlib import Path

import numpy as np
import torch

from lift._config.features import ReidSettings
from lift._data import Array
from lift._errors import LiftError
from lift._features.appearance.colour import colour_histograms
from lift._features.appearance.resnet import StripedResNet
from lift._io.weights.networks import read_network
from lift._torch import choose_device, fast_bfloat16

_BATCH = 16
_IMAGENET_MEAN = torch.tensor([0.485, 0.456, 0.406]).view(3, 1, 1) * 255
_IMAGENET_DEVIATION = torch.tensor([0.229, 0.224, 0.225]).view(3, 1, 1) * 255


class Embedder:
    """The network in `path`, with colour histograms appended where adaptation will weigh them."""

    def __init__(self, path: Path, settings: ReidSettings, device: str) -> None:
        self._path, self._settings, self._device = path, settings, choose_device(device)
        self._network = self._load()

    def embed(self, crops: Iterable[Array]) -> Array:
        """BGR crops -> (n, d) float32. The network runs while `crops` is still being produced.

        Each batch is computed by a single thread, so the number of threads cannot change a sum.
        """
        threads = torch.get_num_threads()
        stream = iter(crops)
        waiting: deque[Future[Array]] = deque()
        done = []
        try:
            with ThreadPoolExecutor(threads, initializer=_use_one_thread) as pool:
                while batch := list(islice(stream, _BATCH)):
                    waiting.append(pool.submit(self._describe, np.stack(batch)))
                    if len(waiting) > 4 * threads:
                        done.append(waiting.popleft().result())
                done += [future.result() for future in waiting]
        finally:
            torch.set_num_threads(threads)
        return np.concatenate(done) if done else np.empty((0, 0), np.float32)

    def _load(self) -> Callable[[torch.Tensor], torch.Tensor]:
        network = read_network(self._path, self._device, self._settings.trust_model)
        if not isinstance(network, dict):
            return network
        dtype = torch.bfloat16 if fast_bfloat16(self._device) else torch.float32
        try:
            return StripedResNet(network, self._settings.stages, dtype)
        except (KeyError, RuntimeError) as error:
            raise LiftError(
                f"{self._path}: these are not the weights of a ResNet as timm and torchvision "
                f"name them ({error!r}). Export other networks as TorchScript."
            ) from error

    def _describe(self, crops: Array) -> Array:
        rgb = torch.from_numpy(crops).flip(3).permute(0, 3, 1, 2)
        images = ((rgb - _IMAGENET_MEAN) / _IMAGENET_DEVIATION).to(self._device)
        try:
            # TorchScript's optimiser would rewrite the graph after some calls, and its rounding.
            with torch.inference_mode(), torch.jit.optimized_execution(False):
                output = self._network(images)
        except (RuntimeError, torch.jit.Error) as error:
            raise self._unfit(images, str(error).strip().splitlines()[-1]) from error
        if not isinstance(output, torch.Tensor) or output.ndim < 2 or len(output) != len(crops):
            raise self._unfit(images, "it does not return one tensor with a row for each crop")
        descriptors = output.flatten(1).float().cpu().numpy()
        if not np.isfinite(descriptors).all():
            raise self._unfit(images, "its output is not finite")
        if not self._settings.adapt:
            return descriptors
        return np.hstack([descriptors, colour_histograms(crops)], dtype=np.float32)

    def _unfit(self, images: torch.Tensor, reason: str) -> LiftError:
        return LiftError(
            f"{self._path}: the network fails on crops of shape {tuple(images.shape)}: {reason}. "
            "Check reid.model and reid.crop_height."
        )


def _use_one_thread() -> None:
    torch.get_num_threads()  # a thread's first call resets its count, so get that over with
    torch.set_num_threads(1)
