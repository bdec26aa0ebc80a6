"""The one interface to all detectors. Only `load` imports torch, so cached runs do without it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from lift._data import Scene
from lift._detect import coco
from lift._detect.findings import DetectFunction
from lift._detect.tiles import tile_spans
from lift._errors import LiftError
from lift._io.weights.hub import fetch, file_digest

if TYPE_CHECKING:
    import torch

    from lift._detect.networks.framing import Network

DETR_WEIGHTS = "facebook/detr-resnet-50"


class Detector(ABC):
    """A network that finds objects in a frame, and may also judge boxes that it is shown."""

    reads_boxes: ClassVar[bool] = False
    """False if its result depends on the image alone, and not on the boxes to verify."""
    serial: ClassVar[bool] = False
    """True if it must run on one frame at a time, on the caller's own thread and process."""
    calibrated: ClassVar[bool] = False
    """True if a score of 0.5 already means doubtful."""
    lists_classes: ClassVar[bool] = True
    """False if `class_names` holds only the classes that it has found so far."""

    @abstractmethod
    def identity(self) -> tuple[object, ...]:
        """What its results depend on apart from the image and boxes, for a cache key."""

    @abstractmethod
    def class_names(self) -> dict[int, str]:
        """By number; empty if the detector does not say."""

    @abstractmethod
    def seconds_a_frame(self, scene: Scene) -> float:
        """A rough forecast for one CPU core."""

    def prepare(self) -> None:  # noqa: B027
        """Raise at once if `load` is bound to fail."""

    @abstractmethod
    def load(self, device: str) -> DetectFunction: ...


@dataclass(frozen=True)
class Detr(Detector):
    """DETR: on a CPU as a graph for ONNX Runtime, and elsewhere in torch."""

    checkpoint: str
    size: int
    full_precision: bool = False

    def identity(self) -> tuple[object, ...]:
        return "detr", _content(self.checkpoint) or DETR_WEIGHTS, self.size, self.full_precision

    def class_names(self) -> dict[int, str]:
        return coco.NAMES

    def seconds_a_frame(self, scene: Scene) -> float:
        spans = tile_spans(scene.width, scene.height)
        pace = 1.7e-6 if self._has_graph and not self.full_precision else 2.8e-6
        return pace * len(spans) * _pixels(spans[0][1], scene.height, self.size)

    def prepare(self) -> None:
        require_transformers()

    def load(self, device: str) -> DetectFunction:
        from lift._detect.networks.framing import detect_function
        from lift._torch import OnDevice

        source = self.checkpoint or DETR_WEIGHTS
        fetch(source, "config.json", "detector.checkpoint")
        weights = fetch(source, "model.safetensors", "detector.checkpoint")
        return detect_function(OnDevice(device, partial(self._network, weights)), tiled=True)

    def _network(self, weights: Path, device: "torch.device") -> "Network":
        if device.type == "cpu" and self._has_graph:
            from lift._detect.networks.detr_graph.network import DetrGraph

            return DetrGraph(weights, self.size, quantised=not self.full_precision)
        from lift._detect.networks.detr import DetrNetwork

        return DetrNetwork(weights.parent, self.size, device, self.full_precision)

    @property
    def _has_graph(self) -> bool:
        """A checkpoint may have another shape, and an older install has no ONNX Runtime."""
        return not self.checkpoint and all(map(find_spec, ("onnx", "onnxruntime")))


@dataclass(frozen=True)
class FasterRcnn(Detector):
    """Faster R-CNN's box head regresses and scores each box, as in Tracktor."""

    checkpoint: str
    size: int
    reads_boxes: ClassVar[bool] = True

    def identity(self) -> tuple[object, ...]:
        return "faster_rcnn", _content(self.checkpoint), self.size

    def class_names(self) -> dict[int, str]:
        return coco.NAMES

    def seconds_a_frame(self, scene: Scene) -> float:
        return 5e-6 * _pixels(scene.width, scene.height, self.size)

    def load(self, device: str) -> DetectFunction:
        from lift._detect.networks.faster_rcnn import FasterRcnnNetwork, coco_model, model_from
        from lift._torch import OnDevice

        read = coco_model
        if self.checkpoint:
            path = fetch(self.checkpoint, "model.safetensors", "detector.checkpoint")
            read = partial(model_from, path)
        return OnDevice(device, lambda place: FasterRcnnNetwork(read(), self.size, place).detect)


def require_transformers() -> None:
    if not (find_spec("transformers") and find_spec("timm")):
        raise LiftError(
            "The detector needs the `detect` extra. Run: pip install '.[detect]' in lift's "
            "folder (the extra is lift-mot[detect]). Boxes of your own, given with "
            "--detections, need no detector under the default preset."
        )


def _content(checkpoint: str) -> str:
    """A key for the user's weights; empty if there are none."""
    return checkpoint and file_digest(fetch(checkpoint, "model.safetensors", "detector.checkpoint"))


def _pixels(width: int, height: int, size: int) -> float:
    return size**2 * max(width, height) / min(width, height)
