"""Rejection by score, then non-maximum suppression."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from lift._boxes import overlap
from lift._config.stages import FilterSettings
from lift._data import FILLED, Array, Detections, Scene, Tracks, whole_frames
from lift._detect.findings import slivers
from lift._frame_index import FrameIndex, first_place
from lift._kernel import kernel

SAME_OBJECT = 0.6
"""The overlap above which two of a network's boxes show one object, as in the paper."""
_BOXES = 200_000  # that are copied at a time
_Boxes = TypeVar("_Boxes", Detections, Tracks)


def surviving_rows(found: Detections, settings: FilterSettings) -> tuple[Array, int]:
    """The rows that take part, of boxes whose scores are confidences; and how many are too weak."""
    kept, confident = [np.empty(0, np.int32)], found.scores >= settings.min_score
    for rows in whole_frames(found.frames, range(len(found)), _BOXES):
        places = (rows.start + np.flatnonzero(confident[rows.start : rows.stop])).astype(np.int32)
        kept.append(suppress(replace(found.take(places), rows=places), settings.max_iou).rows)
    return np.concatenate(kept), len(found) - int(confident.sum())


def objects_among(seen: Detections, scene: Scene) -> Detections:
    """The boxes that a network found itself, without slivers and duplicates."""
    real = (seen.rows == FILLED) & ~slivers(seen.boxes, scene.width)
    return suppress(seen.take(real), SAME_OBJECT)


def suppress(detections: _Boxes, max_iou: float) -> _Boxes:
    """Drop each box that a stronger kept box of its frame and class overlaps by over `max_iou`."""
    boxes = detections.boxes
    distinct, frames = np.unique(detections.frames, return_inverse=True)
    index = FrameIndex.of(frames, boxes[:, 0], boxes[:, 2], len(distinct))
    order, kept = np.lexsort((-detections.scores, frames)), np.zeros(len(frames), bool)
    _keep_strongest(order, frames, boxes, detections.classes, index, max_iou, kept)
    return detections.take(kept)


@kernel
def _keep_strongest(
    order: Array, frames: Array, boxes: Array, classes: Array, index: FrameIndex, max_iou: float,
    kept: Array,
) -> None:  # fmt: skip
    for row in order:
        frame, x, free = frames[row], boxes[row, 0], True
        for place in range(
            first_place(index, frame, x - index.extents[frame]), index.starts[frame + 1]
        ):
            other = index.rows[place]
            if index.xs[place] > x + boxes[row, 2]:
                break
            if (
                kept[other]
                and classes[other] == classes[row]
                and overlap(boxes, other, row) > max_iou
            ):
                free = False
        kept[row] = free
