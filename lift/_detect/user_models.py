"""The detectors that `detector.model` names: a model of transformers, or an ONNX file."""

import logging
from dataclasses import dataclass
from functools import cached_property, partial
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING

from lift._data import Scene
from lift._detect.detector import Detector, Detr, require_transformers
from lift._detect.findings import DetectFunction
from lift._detect.names import in_use, numbered
from lift._detect.tiles import tile_spans
from lift._io.weights.onnx_file import read_onnx
from lift._io.weights.pretrained import CONFIG, folder_digest, read_config, weight_files

if TYPE_CHECKING:
    from lift._detect.networks.exported.layout import Layout

# For each byte of weights and each pixel, on one core: about DETR's pace in float32.
_SECONDS = 1.6e-14
_USUAL_PIXELS = 640 * 640
_log = logging.getLogger("lift")


@dataclass(frozen=True)
class OwnDetr(Detr):
    """A DETR with its own classes. It is run as lift's own: in tiles, and arranged for speed."""

    def identity(self) -> tuple[object, ...]:
        return *super().identity(), folder_digest(Path(self.checkpoint))

    def class_names(self) -> dict[int, str]:
        return _configured_names(Path(self.checkpoint))


@dataclass(frozen=True)
class Pretrained(Detector):
    """Any other model for transformers' `AutoModelForObjectDetection`."""

    folder: Path
    size: int | None

    def identity(self) -> tuple[object, ...]:
        return "transformers", folder_digest(self.folder), self.size

    def class_names(self) -> dict[int, str]:
        return _configured_names(self.folder)

    def seconds_a_frame(self, scene: Scene) -> float:
        pixels = self.size**2 if self.size else _USUAL_PIXELS
        return _SECONDS * pixels * sum(file.stat().st_size for file in weight_files(self.folder))

    def prepare(self) -> None:
        require_transformers()

    def load(self, device: str) -> DetectFunction:
        from lift._detect.networks.framing import detect_function
        from lift._detect.networks.pretrained import PretrainedNetwork
        from lift._torch import OnDevice

        network = OnDevice(device, partial(PretrainedNetwork, self.folder, self.size))
        return detect_function(network, tiled=False)


@dataclass(frozen=True)
class Exported(Detector):
    """An ONNX file in one of the known layouts."""

    path: Path
    size: int | None
    normalise: str = "auto"

    def identity(self) -> tuple[object, ...]:
        layout = self._layout
        size = None if layout.fixed else self.size
        return "onnx", layout.file.digest(), layout.outside_settings(), size, self.normalise

    def class_names(self) -> dict[int, str]:
        return self._layout.class_names()

    def seconds_a_frame(self, scene: Scene) -> float:
        layout = self._layout
        tiles = len(tile_spans(scene.width, scene.height)) if layout.tiled else 1
        weights = sum(part.stat().st_size for part in layout.file.parts)
        return _SECONDS * tiles * prod(layout.extent) * weights

    def load(self, device: str) -> DetectFunction:
        from lift._detect.networks.exported.recognise import exported_detect_function

        if self.size and (fixed := self._layout.fixed):
            _log.warning(
                "%s takes only %dx%d pixels, so detector.size is unused", self.path, *fixed
            )
        return exported_detect_function(self._layout, device)

    @cached_property
    def _layout(self) -> "Layout":
        from lift._detect.networks.exported.recognise import recognise

        return recognise(read_onnx(self.path), self.size, self.normalise)


def _configured_names(folder: Path) -> dict[int, str]:
    return in_use(numbered(read_config(folder / CONFIG).get("id2label")))
