"""Comparing labels and boxes of which only one side is known to count frames from 0."""

import logging
from dataclasses import replace
from typing import TypeVar

from lift._data import Detections, GroundTruth, Tracks
from lift._evaluate.matching import MIN_IOU, close_matches
from lift._evaluate.overlaps import find_overlaps

_log = logging.getLogger("lift")
_Boxes = TypeVar("_Boxes", Detections, Tracks)
_Unsure = TypeVar("_Unsure", Detections, Tracks, GroundTruth)


def numbered_alike(
    source: str,
    truth: GroundTruth,
    boxes: _Boxes,
    from_zero: tuple[bool, bool],
    length: int | None = None,
) -> tuple[GroundTruth, _Boxes]:
    """Both with frames from 1. `from_zero` says which of the two have already been moved on.

    The other may count from 1, or from 0 with nobody in frame 0.
    """
    if len(truth) and len(boxes):
        if from_zero == (True, False):
            boxes = _fitted(boxes, truth, f"{source}: the ground truth counts from 0 and this")
        # Labels that count from 0 end before the frame that has the number `length`.
        elif from_zero == (False, True) and truth.frames[-1] != length:
            truth = _fitted(truth, boxes, f"{source}: its frames count from 0 and the ground truth")
    return truth, boxes


def _fitted(unsure: _Unsure, sure: Detections | Tracks | GroundTruth, subject: str) -> _Unsure:
    def overlap(first: int) -> float:
        overlaps = find_overlaps(unsure.frames + 1 - first, unsure.boxes, sure.frames, sure.boxes)
        return overlaps.ious[close_matches(overlaps, MIN_IOU)].sum()

    first = max((1, 0), key=overlap)
    _log.warning("%s has no frame 0; taking it to count from %d, which fits best", subject, first)
    return replace(unsure, frames=unsure.frames + 1 - first)
