"""The boxes that an annotation tool shows between the key frames that it stores."""

import numpy as np

from lift._data import Array
from lift._io.boxes import checks
from lift._io.boxes.table import Table
from lift._io.files import limits

CORNERS = ("x", "y", "x2", "y2")


def interpolated(keys: Table, until: Array, towards: Array, step: int = 1) -> Table:
    """`keys`, and then the rows that follow each one.

    They lead up to the frame `until`, (n,), in which the box would have the corners `towards`.
    """
    frames = np.nan_to_num(keys.columns["frame"]).clip(0, limits.FRAME_NUMBER)
    until = np.nan_to_num(until).clip(0, limits.FRAME_NUMBER + 1)
    missing = np.maximum(np.ceil((until - frames) / step) - 1, 0).astype(np.int64)
    limits.check_cells(int(missing.sum()) * len(keys.columns), keys.source)
    if not missing.any():
        return keys
    _check_key_frames(keys, missing, step)
    before = np.arange(len(frames)).repeat(missing)
    offsets = step * (np.arange(len(before)) - (missing.cumsum() - missing).repeat(missing) + 1)
    table, added = keys.take(np.r_[np.arange(len(frames)), before]), slice(len(frames), None)
    table.columns["frame"][added] += offsets
    for role, goals in zip(CORNERS, towards.T, strict=True):
        values = table.columns[role][added]
        values += offsets / (until - frames)[before] * (goals[before] - values)
    return table


def _check_key_frames(keys: Table, following: Array, step: int) -> None:
    """Refuse now what would be refused once each key frame had its `following` rows."""
    turns, phases = np.divmod(checks.frame_numbers(keys), step)
    starts = phases * (limits.FRAME_NUMBER + 1) + turns  # so that each key's rows are a range
    begun = np.sort(starts).searchsorted(starts, "right")
    at_once = begun - np.sort(starts + following).searchsorted(starts)  # it peaks at a key frame
    problem = f"frame {{}} {checks.CROWDED}"
    keys.refuse(at_once > limits.BOXES_A_FRAME, keys.columns["frame"], problem)
    checks.box_columns(keys)
