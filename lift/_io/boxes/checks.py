"""The checks that every table of boxes passes, whether it came from a file or from memory."""

import logging
from dataclasses import replace

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.table import MOT_COLUMNS, Table
from lift._io.files import limits

_log = logging.getLogger("lift")
_NORMALISED_EXTENT = 1.5  # boxes may reach a little outside the image


def frame_numbers(table: Table) -> Array:
    """(n,) int64 frames as the input numbers them."""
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
    distinct, inverse, counts = np.unique(frames, return_inverse=True, return_counts=True)
    table.refuse(
        (counts > limits.BOXES_A_FRAME)[inverse],
        frames,
        f"frame {{}} has more than the limit of {limits.BOXES_A_FRAME:,} boxes. "
        "Check the frame column, or drop weak detections first.",
    )
    if "video" in table.columns and len(distinct):
        videos = np.nan_to_num(table.columns["video"])
        table.refuse(videos != videos[0], videos, "a second video begins. Give each its own file.")
    return frames.astype(np.int64)


def whole_numbers(table: Table, role: str, default: int) -> Array:
    """(n,) int64 ids or classes, with `default` where there are none."""
    values = table.columns.get(role, np.full(len(table.places), np.nan))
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
    if {"x", "y", "x2", "y2"} <= columns.keys():  # first, as a width beside them may be the image's
        roles, box_format = ["x", "y", "x2", "y2"], "xyxy"
    elif {"x", "y", "w", "h"} <= columns.keys():
        roles = ["x", "y", "w", "h"]
        box_format = "xywh" if table.named and box_format == "xyxy" else box_format
    elif {"cx", "cy"} <= columns.keys():
        roles, box_format = ["cx", "cy", "w", "h"], "cxcywh"
    else:
        raise LiftError(
            f"{table.source}, {table.unit} {table.places[0]}: too few columns. "
            "Rows should read frame,id,x,y,w,h."
        )
    boxes = np.column_stack([columns[role] for role in roles])
    boxes[np.isinf(boxes)] = np.nan
    for values in boxes.T:
        table.refuse(
            np.abs(values) > limits.COORDINATE,
            values,
            f"{{}} is past the limit of {limits.COORDINATE:,} pixels. Correct or remove the row.",
        )
    if box_format == "xywh":
        return boxes
    if box_format == "xyxy":
        boxes[:, 2:] -= boxes[:, :2]
    else:
        boxes[:, :2] -= boxes[:, 2:] / 2
    return boxes.round(9)  # so that 30.3 - 10.1 is the 20.2 of the same box written with a width


def usable(table: Table, boxes: Array, scores: Array | None = None) -> Array:
    """Rows whose box has a size and no missing value. Warns of the others."""
    good = np.isfinite(boxes).all(axis=1) & (boxes[:, 2:] > 0).all(axis=1)
    if scores is not None:
        good &= np.isfinite(scores)
    if not good.all():
        _log.warning(
            "%s: dropped %d of %d boxes for a size of zero or less or a NaN, the first at %s %s",
            table.source,
            np.count_nonzero(~good),
            len(boxes),
            table.unit,
            table.places[np.argmin(good)],
        )
    return np.flatnonzero(good)


def look_normalised(boxes: Array) -> bool:
    if np.fmax.reduce(boxes, axis=None, initial=0) > _NORMALISED_EXTENT:
        return False
    return bool((np.nan_to_num(boxes) % 1).any())


def with_detection_roles(table: Table, six_have_id: bool) -> Table:
    """Tell MOTChallenge's `frame,id,x,y,w,h,...` from `frame,x,y,w,h[,score]` in unnamed columns.

    `six_have_id` settles six columns whose values allow both readings.
    """
    if table.named or not len(table.places):
        return table
    values = list(table.columns.values())
    if len(values) > 5:
        if (values[1] == -1).all():
            return table
        second, fifth, sixth = (np.nan_to_num(values[i], posinf=0, neginf=0) for i in (1, 4, 5))
        scores_for_heights = np.median(sixth) <= _NORMALISED_EXTENT < np.median(fifth) / 4
        may_be_mot = not (second % 1).any() and not scores_for_heights
        if may_be_mot and (len(values) > 6 or six_have_id):
            return table
    if len(values) > 6:
        raise LiftError(
            f"{table.source}, {table.unit} {table.places[0]}: the columns do not look like "
            "frame,id,x,y,w,h,score. Name them, for example frame,x1,y1,x2,y2,score,class."
        )
    roles = [role for role in MOT_COLUMNS if role != "id"]
    return replace(table, columns=dict(zip(roles, values, strict=False)))
