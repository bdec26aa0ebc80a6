"""A trained student, as a detector and as a file. This module does not import torch."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Self

import numpy as np

from lift._data import Array, Arrays, Scene
from lift._detect.detector import Detector
from lift._detect.findings import DetectFunction
from lift._detect.student.layout import SIZES, weight_shapes
from lift._errors import LiftError
from lift._io.files.store import digest
from lift._io.weights.student_file import StudentCard, read_student, write_student

_SMALL_OBJECT = 30.0, 44.0  # what the small objects' diagonal becomes: at least, and at most
_PIXELS, _MOST_PIXELS = 170_000, 20e6  # at the finest scale: worth spending, and at the most
_MOST_ZOOM = 2.5
_SECONDS_A_PIXEL = 1.8e-7


@dataclass(frozen=True)
class Student(Detector):
    """A head on a frozen ResNet, run on an image at each of `scales`."""

    weights: Arrays
    scales: tuple[float, ...]  # descending, each half of the one before
    numbers: tuple[int, ...]  # of its classes, in the order of its outputs
    names: tuple[str, ...]  # empty for a class without one
    image_size: tuple[int, int]  # that it was taught on
    calibrated: ClassVar[bool] = True

    def identity(self) -> tuple[object, ...]:
        return "student", digest(self)

    def __hash__(self) -> int:
        return hash(self.identity())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Student) and self.identity() == other.identity()

    def class_names(self) -> dict[int, str]:
        return {n: name or str(n) for n, name in zip(self.numbers, self.names, strict=True)}

    def seconds_a_frame(self, scene: Scene) -> float:
        return seconds_a_frame(self.scales, scene)

    def load(self, device: str) -> DetectFunction:
        from lift._detect.student.finder import Finder, load_network

        network = load_network(self.weights, device)
        return lambda image, _: Finder(network, self.scales, self.numbers, image.shape[1::-1])(
            image
        )

    def for_scene(self, scene: Scene) -> Self:
        """In images of another size, objects may have kept their pixels or their share."""
        ratio = np.sqrt(np.prod(self.image_size) / (scene.width * scene.height))
        finest = min(self.scales[0] * max(ratio, 1), max(_MOST_ZOOM, self.scales[0]))
        return replace(self, scales=_halvings(finest, self.scales[-1] * min(ratio, 1)))

    def write(self, path: Path) -> None:
        classes = dict(zip(self.numbers, self.names, strict=True))
        card = StudentCard(scales=list(self.scales), classes=classes, image_size=self.image_size)
        write_student(path, self.weights, card)

    @classmethod
    def read(cls, path: Path) -> Self:
        weights, card = read_student(path)
        shapes = {name: array.shape for name, array in weights.items()}
        sound = all(a.dtype == np.float32 and np.isfinite(a).all() for a in weights.values())
        if not sound or shapes != weight_shapes(len(card.classes)):
            raise LiftError(f"{path}: this detector is damaged. Copy it again, or teach a new one.")
        numbers, names = zip(*card.classes.items(), strict=True)
        return cls(weights, tuple(card.scales), numbers, names, card.image_size)


def scales_for(boxes: Array, scene: Scene) -> tuple[float, ...]:
    """At which these objects are found: finer for small ones, and cheaper for large ones.

    >>> scales_for(np.array([[0, 0, 60, 80], [0, 0, 150, 200.0]] * 9), Scene(25, 1, 1920, 1080))
    (0.3,)
    """
    diagonals, pixels = np.hypot(*boxes[:, 2:].T), scene.width * scene.height
    small, large = np.quantile(diagonals, [0.04, 0.995])
    finest = np.clip(np.sqrt(_PIXELS / pixels), *np.divide(_SMALL_OBJECT, small))
    finest = float(f"{min(finest, _MOST_ZOOM, np.sqrt(_MOST_PIXELS / pixels)):.3g}")
    return _halvings(finest, 0.9 * SIZES[1] / large)


def seconds_a_frame(scales: tuple[float, ...], scene: Scene) -> float:
    return _SECONDS_A_PIXEL * scene.width * scene.height * sum(scale**2 for scale in scales)


def _halvings(finest: float, coarse_enough: float) -> tuple[float, ...]:
    count = max(np.ceil(np.log2(finest / coarse_enough) - 1e-6), 0) + 1
    return tuple(float(finest) / 2**level for level in range(int(count)))
