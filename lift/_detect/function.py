"""The user's Python function as a detector."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar
from uuid import uuid4

import numpy as np

from lift._boxes import from_corners
from lift._data import Array, Detections, Scene
from lift._detect.detector import Detector
from lift._detect.findings import DetectFunction, findings, no_findings
from lift._errors import LiftError

_LARGEST_CLASS = 2**31


class FunctionDetector(Detector):
    """Calls `function` with a BGR image. Make one for each run: it learns the classes' names."""

    serial: ClassVar[bool] = True
    lists_classes: ClassVar[bool] = False

    def __init__(self, function: Callable[[Array], Any]) -> None:
        self._function = function
        self._names: dict[int, str] = {}
        # What a function does can change while its name and code do not, so no cache is reused.
        self._token = uuid4().hex

    def identity(self) -> tuple[object, ...]:
        return "function", self._token

    def class_names(self) -> dict[int, str]:
        """Of the classes that it has returned so far. One without a name goes by its number."""
        return dict(sorted(self._names.items()))

    def seconds_a_frame(self, scene: Scene) -> float:
        return 0.1  # a small network's; only the measured pace can tell

    def load(self, device: str) -> DetectFunction:
        return self._detect

    def _detect(self, image: Array, boxes: Array) -> Detections:
        result = self._function(image.copy())  # it may draw on the image
        try:
            table, names = self._read(result)
        except (TypeError, ValueError) as error:
            raise LiftError(
                f"The detector function returned a {type(result).__name__} that lift cannot read: "
                f"{error}. Return an array with rows of x1, y1, x2, y2[, score[, class]] in "
                "pixels, a supervision.Detections, or an Ultralytics result."
            ) from error
        if not len(table):
            return no_findings()
        found = findings(from_corners(table[:, :4]), *table.T[4:])
        for number in np.unique(found.classes).tolist():
            self._names.setdefault(number, str(names.get(number, number)))
        return found

    def _read(self, result: Any) -> tuple[Array, Mapping[int, str]]:
        """Checked rows of x1, y1, x2, y2, score and class, and the names that came with them."""
        if isinstance(result, list | tuple) and len(result) == 1 and hasattr(result[0], "names"):
            result = result[0]  # an Ultralytics model answers with a list
        if hasattr(result, "names") and hasattr(result, "boxes"):
            found = getattr(result, "obb", None) if result.boxes is None else result.boxes
            if found is None:
                raise ValueError("it holds no boxes")
            names = result.names
            table = _table(found.xyxy, found.conf, found.cls)
            return table, names if isinstance(names, Mapping) else dict(enumerate(names))
        if hasattr(result, "xyxy") and hasattr(result, "class_id"):
            labels = [str(name) for name in getattr(result, "data", {}).get("class_name", ())]
            numbers = self._numbered(labels) if result.class_id is None else result.class_id
            table = _table(result.xyxy, result.confidence, numbers)
            return table, dict(zip(table[:, 5].astype(int).tolist(), labels, strict=False))
        rows = _array([] if result is None else result)
        if not rows.size:
            return np.empty((0, 6)), {}
        if rows.ndim != 2 or not 4 <= rows.shape[1] <= 6:
            raise ValueError(f"its shape is {rows.shape}")
        return _table(rows[:, :4], *rows.T[4:]), {}

    def _numbered(self, labels: list[str]) -> list[int] | None:
        """Numbers for classes that have only names, in the order of their first appearance."""
        numbers = {name: number for number, name in self._names.items()}
        for label in labels:
            if label not in numbers:
                numbers[label] = max(self._names, default=-1) + 1
                self._names[numbers[label]] = label
        return [numbers[label] for label in labels] or None


def _table(corners: Any, scores: Any = None, classes: Any = None) -> Array:
    corners = _array(corners).reshape(-1, 4)
    scores = np.ones(len(corners)) if scores is None else _array(scores)
    classes = np.zeros(len(corners)) if classes is None else _array(classes)
    table = np.column_stack([corners, scores, classes])
    if not np.isfinite(table).all():
        raise ValueError("it holds a value that is not a finite number")
    if (corners[:, 2:] < corners[:, :2]).any():
        raise ValueError("a box has x2 < x1 or y2 < y1, as if it gave a width and a height")
    if ((scores < 0) | (scores > 1)).any():
        raise ValueError("a score is not from 0 to 1")
    if ((classes < 0) | (classes >= _LARGEST_CLASS) | (classes % 1 != 0)).any():
        raise ValueError("a class is not a whole number from 0")
    return table


def _array(values: Any) -> Array:
    if hasattr(values, "detach"):  # a torch tensor, on any device and of any precision
        values = values.detach().cpu().double().numpy()
    return np.asarray(values, np.float64)
