"""What the layouts of exported detectors have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import cv2
import numpy as np

from lift._data import Array, Arrays
from lift._detect import imagenet
from lift._detect.names import literal, numbered
from lift._detect.networks.framing import Answer
from lift._errors import LiftError
from lift._io.weights.onnx_file import OnnxFile
from lift._io.weights.onnx_session import OnnxSession

Run = Callable[[Arrays], Arrays]
Normalisation = tuple[tuple[float, ...], tuple[float, ...]]
"""The mean and the deviation of each channel, for values from 0 to 1."""

UNIT: Normalisation = (0, 0, 0), (1, 1, 1)
IMAGENET: Normalisation = imagenet.MEAN, imagenet.DEVIATION
USUAL_SIDE = 640  # pixels; what Ultralytics, RT-DETR and D-FINE train at
GREY = 114  # Ultralytics' padding


class Layout(ABC):
    """How to feed one maker's export and read its outputs. `size` is `detector.size`."""

    def __init__(self, file: OnnxFile, size: int | None, normalise: str) -> None:
        self.file, self.size = file, size
        self._chosen = {"imagenet": IMAGENET, "none": UNIT}.get(normalise)
        self.image = next(port for port in file.inputs.values() if port.takes_images)
        height, width = self.image.shape[2:]
        self.fixed = (width, height) if width and height else None

    @staticmethod
    @abstractmethod
    def fits(file: OnnxFile) -> bool:
        """Whether the names and shapes are this layout's, in a file that takes one image."""

    @abstractmethod
    def class_names(self) -> dict[int, str]: ...

    @abstractmethod
    def find(self, run: Run, rgb: Array) -> Answer:
        """The objects in an image of any size."""

    @property
    def tiled(self) -> bool:
        return False

    @property
    def normalisation(self) -> Normalisation:
        return UNIT

    @property
    def extent(self) -> tuple[int, int]:
        """The width and height of the input; of a typical one, if they follow the image."""
        return self.fixed or (self.size or USUAL_SIDE, self.size or USUAL_SIDE)

    def outside_settings(self) -> object:
        """What the answers depend on that the file does not hold."""
        return None

    def inputs(self, rgb: Array) -> Arrays:
        """For an image that already has the input's size."""
        if self.image.shape[1] == 1:
            rgb = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)[..., None]
        mean, deviation = np.array(self._chosen or self.normalisation, np.float32)[
            :, : rgb.shape[2]
        ]
        pixels = (rgb.astype(np.float32) / 255 - mean) / deviation
        return {self.image.name: pixels.transpose(2, 0, 1)[None]}

    @cached_property
    def blank(self) -> Arrays:
        """The outputs for a grey image, which tell what the declared shapes leave open."""
        grey = np.full((*self.extent[::-1], 3), GREY, np.uint8)
        return OnnxSession(self.file, "cpu")(self.inputs(grey))

    def last_length(self, output: str) -> int:
        declared = self.file.outputs[output].shape
        return (declared and declared[-1]) or self.blank[output].shape[-1]

    def stated_names(self) -> dict[int, str]:
        """From the file's metadata, under Ultralytics' key or transformers'."""
        metadata = self.file.metadata
        return numbered(literal(metadata.get("names") or metadata.get("id2label")))


def has_outputs(file: OnnxFile, **shapes: tuple[int | None, ...]) -> bool:
    """Whether these outputs exist and may have these shapes, in which None is any length."""

    def agrees(declared: tuple[int | None, ...], wanted: tuple[int | None, ...]) -> bool:
        pairs = zip(declared, wanted, strict=False)
        return len(declared) in (0, len(wanted)) and all(not a or not b or a == b for a, b in pairs)

    return all(
        name in file.outputs and agrees(file.outputs[name].shape, shape)
        for name, shape in shapes.items()
    )


def unknown_layout(file: OnnxFile) -> LiftError:
    return LiftError(
        f"{file.path}: this is no detector, or lift does not know its layout. {file.ports()} "
        "lift reads the box detectors that Ultralytics, RT-DETR, D-FINE, RF-DETR and transformers "
        "export. Wrap any other in a function, and give that to lift.track(detector=...)."
    )
