"""Rejection by score, then non-maximum suppression."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from lift._boxes import overlap
from lift._config.stages import FilterSettings
from lift._data import FILLED, Array, Detections, Scene, Tracks
from lift._detect.findings import slivers
from lift._detect.scores import confidences
from lift._kernel import kernel

SAME_OBJECT = 0.6
"""The overlap above which two of a network's boxes show one object, as in the paper."""
_Boxes = TypeVar("_Boxes", Detections, Tracks)


def filter_detections(detections: Detections, settings: FilterSettings) -> tuple[Detections, str]:
    """The boxes that take part, with confidences for scores, and what was decided."""
    confidence, scale = confidences(detections.scores)
    confident = replace(detections, scores=confidence).take(confidence >= settings.min_score)
    kept = suppress(confident, settings.max_iou)
    return kept, (
        f"{scale}; of {len(detections):,} boxes, {len(detections) - len(confident):,} rejected "
        f"and {len(confident) - len(kept):,} suppressed"
    )


def objects_among(seen: Detections, scene: Scene) -> Detections:
    """The boxes that a network found itself, without slivers and duplicates."""
    real = (seen.rows == FILLED) & ~slivers(seen.boxes, scene.width)
    return suppress(seen.take(real), SAME_OBJECT)


def suppress(detections: _Boxes, max_iou: float) -> _Boxes:
    """Drop each box that a stronger kept box of its frame and class overlaps by over `max_iou`."""
    order = np.lexsort((-detections.scores, detections.frames))
    return detections.take(
        _survivors(order, detections.frames, detections.boxes, detections.classes, max_iou)
    )


@kernel
def _survivors(order: Array, frames: Array, boxes: Array, classes: Array, max_iou: float) -> Array:
    kept = np.ones(len(order), np.bool_)
    for rank, strong in enumerate(order):
        if not kept[strong]:
            continue
        for weak in order[rank + 1 :]:
            if frames[weak] != frames[strong]:
                break
            if classes[weak] == classes[strong] and overlap(boxes, strong, weak) > max_iou:
                kept[weak] = False
    return kept
