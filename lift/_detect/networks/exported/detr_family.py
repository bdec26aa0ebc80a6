"""The exports of DETR and its descendants, by RT-DETR, D-FINE, RF-DETR and transformers."""

from functools import cached_property
from typing import Any

import cv2
import numpy as np
from PIL import Image
from scipy.special import expit, softmax

from lift._boxes import from_corners
from lift._data import Array, Arrays
from lift._detect.names import in_use, literal, numbered, usual_names
from lift._detect.networks.exported.layout import (
    IMAGENET,
    UNIT,
    Layout,
    Normalisation,
    Run,
    has_outputs,
)
from lift._detect.networks.framing import (
    Answer,
    clipped,
    extent_of,
    query_answer,
    scaled,
    stretched,
)
from lift._detect.tiles import TILE_SIZE, tile_spans
from lift._errors import LiftError
from lift._io.weights.onnx_file import OnnxFile
from lift._io.weights.pretrained import CONFIG, PROCESSOR, padded_extent, read_config

_BOXES, _LOGITS, _LIST = (None, None, 4), (None, None, None), (None, None)
_COCO_AND_NOTHING = 92  # DETR's classes
_SILENT = -1.0  # a sigmoid's logits lie far below this in an empty image, and "no object" above


class RtDetr(Layout):
    """RT-DETR and D-FINE: RGB from 0 to 1, stretched by Pillow. The graph finishes the boxes."""

    @staticmethod
    def fits(file: OnnxFile) -> bool:
        sized = len(file.inputs) == 2 and "orig_target_sizes" in file.inputs
        return sized and has_outputs(file, labels=_LIST, boxes=_BOXES, scores=_LIST)

    def class_names(self) -> dict[int, str]:
        # A label is an index among all pairs of query and class, modulo the number of classes.
        return self.stated_names() or usual_names(self.file.divisors.get("labels"))

    def find(self, run: Run, rgb: Array) -> Answer:
        shown = np.asarray(Image.fromarray(rgb).resize(self.extent, Image.Resampling.BILINEAR))
        found = run(self.inputs(shown) | {"orig_target_sizes": extent_of(rgb)[None]})
        return from_corners(found["boxes"][0]), found["scores"][0], found["labels"][0]


class RfDetr(Layout):
    """RF-DETR: normalised RGB, stretched without averaging. Its `labels` are logits."""

    @staticmethod
    def fits(file: OnnxFile) -> bool:
        return len(file.inputs) == 1 and has_outputs(file, dets=_BOXES, labels=_LOGITS)

    def class_names(self) -> dict[int, str]:
        names = numbered(self._card.get("class_id_to_name")) or self.stated_names()
        return names or usual_names(self.last_length("labels"))

    @property
    def normalisation(self) -> Normalisation:
        return _normalisation(self._card.get("means"), self._card.get("stds"))

    def find(self, run: Run, rgb: Array) -> Answer:
        found = run(self.inputs(cv2.resize(rgb, self.extent)))
        boxes, scores, classes = query_answer(expit(found["labels"][0]), found["dets"][0], rgb)
        return clipped(boxes, rgb), scores, classes

    @cached_property
    def _card(self) -> dict[str, Any]:
        """What newer exports say of themselves."""
        card = literal(self.file.metadata.get("rfdetr_inference"))
        return card if isinstance(card, dict) else {}


class Transformers(Layout):
    """`logits` and `pred_boxes`. A softmax over them is DETR's, and is framed as lift's own DETR.

    Models with a sigmoid differ in their inputs, so they need their processor's settings.
    """

    def __init__(self, file: OnnxFile, size: int | None, normalise: str) -> None:
        super().__init__(file, size, normalise)
        folder = file.path.parent
        if folder.name == "onnx" and not (folder / CONFIG).exists():  # as repositories keep them
            folder = folder.parent
        self._names = self.stated_names() or numbered(read_config(folder / CONFIG).get("id2label"))
        self._processor = read_config(folder / PROCESSOR)
        self._logits = self.last_length("logits")
        if self._logits - len(self._names) not in (0, 1):  # another model's settings
            self._names = {}
        self._softmax = self._has_no_object_class()
        if not (self._softmax or self._processor):
            raise LiftError(
                f"{file.path}: this is not DETR, and the file does not say how to prepare its "
                f"images. {file.ports()} Put the model's {PROCESSOR} and {CONFIG} beside it."
            )

    @staticmethod
    def fits(file: OnnxFile) -> bool:
        masked = len(file.inputs) == 1 + ("pixel_mask" in file.inputs)
        return masked and has_outputs(file, logits=_LOGITS, pred_boxes=_BOXES)

    def class_names(self) -> dict[int, str]:
        return in_use(self._names) or usual_names(self._logits - self._softmax)

    @property
    def tiled(self) -> bool:
        """Unless the input is fixed to a shape that is itself wide."""
        return self._softmax and not self._padded_to and len(tile_spans(*self.extent)) == 1

    @property
    def normalisation(self) -> Normalisation:
        if self._processor.get("do_normalize") is False:
            return UNIT
        return _normalisation(self._processor.get("image_mean"), self._processor.get("image_std"))

    @property
    def extent(self) -> tuple[int, int]:
        return (
            self._padded_to
            or self._stretched_to
            or (self.size or TILE_SIZE, self.size or TILE_SIZE)
        )

    def outside_settings(self) -> object:
        return (
            self._softmax,
            self.normalisation,
            self._stretched_to,
            self._shorter_side,
            self._padded_to,
        )

    def inputs(self, rgb: Array) -> Arrays:
        pixels, valid = super().inputs(rgb)[self.image.name], np.ones(rgb.shape[:2], np.uint8)
        if self._padded_to:
            right, below = self._padded_to - extent_of(rgb)
            pixels = np.pad(pixels, [(0, 0), (0, 0), (0, below), (0, right)])
            valid = np.pad(valid, [(0, below), (0, right)])
        inputs = {self.image.name: pixels}
        if mask := self.file.inputs.get("pixel_mask"):
            sides = [
                fixed or side
                for fixed, side in zip(mask.shape[1:], map(int, valid.shape), strict=False)
            ]
            inputs[mask.name] = cv2.resize(valid, sides[::-1], interpolation=cv2.INTER_NEAREST)[
                None
            ]
        return inputs

    def find(self, run: Run, rgb: Array) -> Answer:
        extent, padded = self._stretched_to, self._padded_to
        if padded:
            width, height = np.maximum(extent_of(rgb) * (padded / extent_of(rgb)).min(), 1)
            extent = int(width), int(height)
        shown = stretched(rgb, *extent) if extent else scaled(rgb, self._shorter_side)
        found = run(self.inputs(shown))
        logits, shares = found["logits"][0], found["pred_boxes"][0]
        probabilities = softmax(logits, axis=1)[:, :-1] if self._softmax else expit(logits)
        if padded:
            shares = shares * np.tile(padded / extent_of(shown), 2)
        return query_answer(probabilities, shares, rgb)

    @property
    def _padded_to(self) -> tuple[int, int] | None:
        """Such a model was trained on boxes that count in the padded image."""
        stated = padded_extent(self._processor)
        return stated and (self.fixed or stated)

    def _has_no_object_class(self) -> bool:
        if self._names:
            return self._logits > len(self._names)
        if self._logits in (1, _COCO_AND_NOTHING):
            return self._logits > 1
        return bool(np.median(self.blank["logits"][..., -1]) > _SILENT)

    @property
    def _stretched_to(self) -> tuple[int, int] | None:
        match self._processor.get("size"):
            case {"width": int(width), "height": int(height)} if not self.fixed:
                return self.size or width, self.size or height
        return self.fixed

    @property
    def _shorter_side(self) -> int:
        match self._processor.get("size"):
            case {"shortest_edge": int(side)} if not self._softmax:
                return self.size or side
        return self.size or TILE_SIZE


def _normalisation(mean: Any, deviation: Any) -> Normalisation:
    """As stated, or else ImageNet's."""
    for values in (mean, deviation):
        if not (isinstance(values, list) and len(values) in (1, 3)):
            return IMAGENET
        if not all(isinstance(value, int | float) for value in values):
            return IMAGENET
    return (tuple(mean) * 3)[:3], (tuple(deviation) * 3)[:3]
