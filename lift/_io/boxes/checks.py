"""The checks that every table of boxes passes, whether it came from a file or from memory."""

import logging

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.table import Table
from lift._io.files import limits

_log = logging.getLogger("lift")
NORMALISED_EXTENT = 1.5  # boxes may reach a little outside the image
_ENOUGH_BOXES = 20  # to judge what a table means by its values
CROWDED = (
    f"has more than the limit of {limits.BOXES_A_FRAME:,} boxes. "
    "Check the frame column, or drop weak detections first."
)


def frame_numbers(table: Table) -> Array:
    """(n,) int64 frames as the input numbers them."""
    check_frames(table)
    return table.columns["frame"].astype(np.int64)


def check_frames(table: Table) -> None:
    """Refuse frames that are no whole numbers, are past a limit, or are of several videos."""
    frames = table.columns["frame"]
    table.refuse(
        (frames != np.floor(frames)) | (frames < 0),
        frames,
        "frame {} is not a whole number from 0 up. Number the frames 1, 2, 3...",
    )
    table.refuse(
        frames > limits.FRAME_NUMBER,
        frames,
        f"frame {{}} is past the limit of {limits.FRAME_NUMBER:,}. Number the frames 1, 2, 3...",
    )
    ordered, most = np.sort(frames), limits.BOXES_A_FRAME
    if len(crowded := ordered[most:][ordered[most:] == ordered[:-most]]):
        table.refuse(np.isin(frames, np.unique(crowded)), frames, f"frame {{}} {CROWDED}")
    if "video" in table.columns and len(frames):
        videos = np.nan_to_num(table.columns["video"])
        table.refuse(videos != videos[0], videos, "a second video begins. Give each its own file.")


def whole_numbers(table: Table, role: str, default: int) -> Array:
    """(n,) int64 ids or classes, with `default` where there are none."""
    if (values := table.columns.get(role)) is None:
        return np.full(len(table.places), default, np.int64)
    values = np.where(np.isnan(values), default, values)
    table.refuse(
        (values != np.floor(values)) | (np.abs(values) >= limits.IDENTIFIER),
        values,
        f"{role} {{}} is not a whole number of at most 15 digits. Check the order of the columns.",
    )
    return values.astype(np.int64)


def box_columns(table: Table, box_format: str = "xywh") -> Array:
    """(n, 4) boxes as x, y, width, height. The columns' names come before `box_format`."""
    columns = table.columns
    if "x4" in columns:  # the corners of an oriented box
        xs, ys = ([columns[axis + n] for n in ("", "2", "3", "4")] for axis in "xy")
        columns = {"x": np.min(xs, 0), "y": np.min(ys, 0), "x2": np.max(xs, 0), "y2": np.max(ys, 0)}
    if "x2" in columns:
        roles, box_format = ["x", "y", "x2", "y2"], "xyxy"
    elif {"x", "y", "w", "h"} <= columns.keys():
        roles = ["x", "y", "w", "h"]
        box_format = "xywh" if box_format == "xyxy" and not table.bare_boxes else box_format
    elif {"cx", "cy"} <= columns.keys():
        roles, box_format = ["cx", "cy", "w", "h"], "cxcywh"
    else:
        raise LiftError(f"{table.where(0)}: too few columns. Rows should read frame,id,x,y,w,h.")
    boxes = np.column_stack([columns[role] for role in roles])
    for values in boxes.T:
        values[np.isinf(values)] = np.nan
        table.refuse(
            np.abs(values) > limits.COORDINATE,
            values,
            f"{{}} is past the limit of {limits.COORDINATE:,} pixels. Correct or remove the row.",
        )
    if box_format == "xywh":
        return boxes
    if box_format == "xyxy":
        boxes[:, 2] -= boxes[:, 0]
        boxes[:, 3] -= boxes[:, 1]
    else:
        boxes[:, 0] -= boxes[:, 2] / 2
        boxes[:, 1] -= boxes[:, 3] / 2
    return boxes.round(
        9, out=boxes
    )  # so that 30.3 - 10.1 is the 20.2 of the same box written with a width


def usable(table: Table, boxes: Array, scores: Array | None = None) -> Array:
    """Rows whose box has a size to compute with, and no missing value. Warns of the others."""
    x, y, w, h = boxes.T
    good = (w > 0) & (h > 0)
    for values in (x, y, w, h) if scores is None else (x, y, w, h, scores):
        good &= np.isfinite(values)
    sized = np.count_nonzero(good)
    for place, size in (x, w), (y, h):
        good &= (size >= limits.LEAST_SIZE) & (size >= np.abs(place) * limits.LEAST_SHARE)
    if not good.all():
        _log.warning(
            "%s: dropped %d of %d boxes for a size of %szero or less or a NaN, the first at %s %s",
            table.source,
            np.count_nonzero(~good),
            len(boxes),
            "nearly " if np.count_nonzero(good) < sized else "",
            table.unit,
            table.places[np.argmin(good)],
        )
    return np.flatnonzero(good)


def look_normalised(boxes: Array) -> bool:
    """Whether the boxes seem to be fractions of the image."""
    if np.fmax.reduce(boxes, axis=None, initial=0) > NORMALISED_EXTENT:
        return False
    return bool((np.nan_to_num(boxes) % 1).any())


def look_like_corners(table: Table, boxes: Array) -> bool:
    """Whether every 'size' that nothing names exceeds its position, even for boxes far apart."""
    if (
        not table.bare_boxes
        or len(boxes) < _ENOUGH_BOXES
        or not (boxes[:, 2:] > boxes[:, :2]).all()
    ):
        return False
    sizes = np.median(boxes[:, 2:] - boxes[:, :2], axis=0)
    return bool((np.ptp(boxes[:, :2], axis=0) > sizes).any())
