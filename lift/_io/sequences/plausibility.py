"""Warnings for input that can be read, but hardly means what it says."""

import logging
from collections.abc import Iterable

import numpy as np

from lift._data import Array, Detections, Scene
from lift._errors import LiftError
from lift._io.boxes.table import Table
from lift._io.sequences.layout import Input, labels_beside

_log = logging.getLogger("lift")
_ENOUGH = 10  # frames or tracks, before their pattern means anything
_LEAST_COVERED = 0.55  # of the video; a stride of 2 covers a half
_MOST_OUTSIDE = 0.2  # of the boxes' centres; a few belong to objects that are leaving
_MOST_LONE = 0.9
_USUAL_RATES = (24, 25, 30, 50, 60)
_SAME_STEP = 0.03  # whole milliseconds are this far from a frame's time, at most


def warn_of_detections(
    table: Table,
    found: Detections,
    scene: Scene,
    stride: int,
    offset: int,
    fps: float | None,
    sized: bool,
) -> None:
    """Say where the boxes do not fit the scene.

    `fps` is None, and `sized` false, if the input does not state the rate or the image size.
    """
    source, frames = table.source, np.unique(found.frames)
    if not len(frames):
        return
    last, rest = frames[-1] - offset, scene.length - offset
    if rest >= _ENOUGH and last + stride - 1 < _LEAST_COVERED * rest:
        _log.warning(
            "%s: the boxes end at frame %d of %d. If the detector skipped frames and numbered "
            "the others 1, 2, 3..., add --stride %d",
            *(source, frames[-1], scene.length, round(rest / ((last - 1) // stride + 1))),
        )
    if (
        stride == 1
        and not table.fps
        and _step_like_milliseconds(frames, [fps] if fps else _USUAL_RATES)
    ):
        _log.warning(
            "%s: the frame numbers rise like milliseconds. If they are, name the column time_ms",
            source,
        )
    outside = np.zeros(len(found), bool)
    for start in range(0, len(found) * sized, 2**16):  # a long table is a run's peak of memory
        boxes = found.boxes[start : start + 2**16]
        centres = boxes[:, :2] + boxes[:, 2:] / 2
        beyond = (centres < 0) | (centres > (scene.width, scene.height))
        outside[start : start + 2**16] = beyond.any(axis=1)
    if outside.mean() > _MOST_OUTSIDE:
        _log.warning(
            "%s: %d of %d boxes lie outside the image of %dx%d. Were they found in a copy of "
            "another size? Scale them, or give that copy",
            *(source, outside.sum(), len(found), scene.width, scene.height),
        )


def warn_of_unused_labels(input: Input) -> None:
    """Say so if the detector is about to run although there seem to be boxes for the frames."""
    item = input.parts[0] if input.parts else input
    frames = None if input.detections or item.detections else item.frames
    try:
        labels = labels_beside(frames) if frames else None
    except (LiftError, OSError):  # a folder above the input that cannot be listed
        return
    if labels:
        _log.warning(
            "%s is not used, so lift detects for itself. To use it, add --detections", labels
        )


def warn_of_lone_boxes(name: str, labels: Array, frames: Array, fps: float) -> None:
    """Say so if hardly any box was linked to another. `labels` are tracks, or -1 for none.

    `frames` are those of the first boxes, in order.
    """
    lengths = np.bincount(labels[labels >= 0])
    few_links = len(labels) >= _ENOUGH and lengths[lengths > 1].sum() < (1 - _MOST_LONE) * len(
        labels
    )
    if not (few_links or (len(labels) and not len(lengths))):
        return
    steps = np.diff(np.unique(frames))
    apart = ""
    if len(steps) and (least := int(steps.min())) > max(1, fps):
        apart = f", since the frames with boxes are {least:,} or more apart ({least / fps:,.0f} s)"
    _log.warning(
        "%s: %s%s. Check the frame numbers, the frame rate and the order of the columns",
        name,
        "hardly any box could be linked to another" if few_links else "no box became a track",
        apart,
    )


def _step_like_milliseconds(frames: Array, rates: Iterable[float]) -> bool:
    steps = np.diff(frames)
    if len(steps) < _ENOUGH or steps.min() < _ENOUGH:
        return False
    step = steps[steps < 1.5 * steps.min()].mean()
    return any(abs(step * rate / 1000 - 1) < _SAME_STEP for rate in rates)
