"""What the numbers in YOLO rows mean. The files do not say, so all rows together must show it.

Ultralytics writes `class`, then a box `cx cy w h`, a box and keypoints, or an outline `x y ...`
(a mask's, or an oriented box's four corners), then perhaps a score, then perhaps a track id.
FairMOT writes `class id cx cy w h`.
"""

from dataclasses import dataclass

import numpy as np

from lift._data import Array
from lift._io.boxes.table import NO_ID

_BOX = 4
_SAMPLE = 500  # rows, to tell keypoints from an outline
_KEYPOINT_REACH = 0.75  # from the centre, in box sizes: a limb may stick out
_MOSTLY = 0.8
_MOVED, _CLEARLY = 0.005, 8.0  # of the image, and a ratio of variances
_PARALLEL = 1e-3  # of the image; six digits are written

Row = list[float]
"""The numbers after the class."""


@dataclass(frozen=True)
class Reading:
    """Rows understood."""

    task: str
    values: Array  # (n, 6): cx, cy, w, h, score, id; NaN where there is none
    id_cells: Array  # (n,): the cell, counting the class, that holds the id or would


def understand(rows: list[Row], files: Array, task: str) -> Reading:
    """`files` (n,) numbers the file of each row. `task` is `input.yolo_task`."""
    if rows and all(_starts_with_id(row) for row in rows) and task in ("auto", "detect"):
        values = np.array([[*row[1:5], 1, row[0]] for row in rows])
        return Reading("FairMOT", values, np.ones(len(rows), np.int64))
    has_id = _end_with_ids(rows, files)
    ids = [row[-1] if tracked else np.nan for row, tracked in zip(rows, has_id, strict=True)]
    rows = [row[:-1] if tracked else row for row, tracked in zip(rows, has_id, strict=True)]
    lengths = np.array([len(row) for row in rows], np.int64)
    task, pose_has_score = _task(rows, lengths, task)
    boxes = [_box(row, task, pose_has_score) for row in rows]
    return Reading(task, np.column_stack([np.reshape(boxes, (-1, 5)), ids]), lengths + 1)


def _starts_with_id(row: Row) -> bool:
    return len(row) in (5, 6) and row[0].is_integer() and row[1] % 1 + row[2] % 1 > 0


def _end_with_ids(rows: list[Row], files: Array) -> Array:
    """(n,) bool. A tracker writes ids in all rows of a file, or in none."""
    last = np.array([row[-1] if len(row) > _BOX else 0.5 for row in rows])
    whole = np.isfinite(last) & (last == np.floor(last))
    if all(len(r) > 6 and len(r) % 3 == 1 and set(r[6::3]) <= {0, 1, 2} for r in rows):
        return np.zeros(len(rows), bool)  # the visibility of a labelled keypoint
    no_fraction = whole & ((last > 1) | (last == NO_ID))
    in_whole_file = ~np.isin(files, files[~whole])
    if no_fraction.any():
        return no_fraction | in_whole_file
    # Nothing but 0 and 1: a score or an edge of the image, unless it tells the objects apart.
    distinct = len(np.unique(files[whole] + 1j * last[whole])) == whole.sum()
    return in_whole_file & (distinct and last[whole].any() and in_whole_file.mean() > _MOSTLY)


def _task(rows: list[Row], lengths: Array, task: str) -> tuple[str, bool]:
    """The task, and whether a score follows its keypoints."""
    if task not in ("auto", "pose") or not rows:
        return task, False
    if np.ptp(lengths) or lengths[0] <= _BOX + 1:
        return ("segment" if lengths.max() > _BOX + 2 else "detect"), False
    sample = np.nan_to_num(rows[:: 1 + len(rows) // _SAMPLE], posinf=0, neginf=0).clip(-9, 9)
    inside, has_score = max((_keypoints_inside(sample, n) for n in (3, 2)), key=lambda fit: fit[0])
    # Where both fit, confidences would hardly stay within a box that moves.
    thirds, moved = sample[:, _BOX + 2 :: 3], np.ptp(sample[:, :2], axis=0).max() > _MOVED
    pairs = _keypoints_inside(sample, 2)
    if moved and pairs[0] == inside and sample.shape[1] > _BOX + 3 and (thirds % 1).any():
        has_score = pairs[1]
    outlines = sample[:, : sample.shape[1] // 2 * 2].reshape(len(sample), -1, 2)
    if task == "auto" and outlines.shape[1] == 4:
        skew = outlines[:, 0] + outlines[:, 2] - outlines[:, 1] - outlines[:, 3]
        if np.median(np.abs(skew).max(axis=1)) < _PARALLEL:
            return "obb", False
    outlined = _second_is_a_point(outlines)
    if task == "pose" or (inside > _MOSTLY and outlined < 0.5):
        return "pose", has_score
    return ("segment" if lengths[0] > _BOX + 2 or outlined > _MOSTLY else "detect"), False


def _second_is_a_point(outlines: Array) -> float:
    """The share of (n, k, 2) rows whose second pair belongs to an outline, and is no size."""
    second = outlines[:, 1]
    alone, against = (part.var(0).sum() for part in (second, second - outlines[:, 0]))
    if max(alone, against) > _MOVED**2 and not 1 / _CLEARLY < alone / (against + 1e-12) < _CLEARLY:
        return float(alone > against)  # a point moves with the first, and a size does not
    # An outline's second point, taken for a size, gives a box far larger than the outline.
    return float(np.mean(np.ptp(outlines, axis=1).prod(axis=1) < second.prod(axis=1) / 2))


def _keypoints_inside(rows: Array, numbers_each: int) -> tuple[float, bool]:
    """The share of keypoints that lie in their box, and whether a number is left for a score."""
    count, left = divmod(rows.shape[1] - _BOX, numbers_each)
    if not count or left > 1:
        return 0.0, False
    points = rows[:, _BOX:][:, : count * numbers_each].reshape(len(rows), count, -1)[..., :2]
    inside = (np.abs(points - rows[:, None, :2]) <= _KEYPOINT_REACH * rows[:, None, 2:4]).all(
        axis=2
    )
    seen = points.any(axis=2)  # a hidden keypoint is written as 0 0
    return (float(inside[seen].mean()) if seen.any() else 1.0), bool(left)


def _box(row: Row, task: str, pose_has_score: bool) -> Row:
    """Centre, size and score."""
    if len(row) < _BOX:  # an empty mask
        return [np.nan] * 5
    if task == "pose":
        return [*row[:_BOX], row[-1] if pose_has_score else 1]
    if task == "detect" or len(row) == _BOX:  # a data set may mix boxes with outlines
        return [*row[:_BOX], row[_BOX] if len(row) > _BOX else 1]
    xs, ys = row[: len(row) - 1 : 2], row[1::2]
    left, top, right, bottom = min(xs), min(ys), max(xs), max(ys)
    score = row[-1] if len(row) % 2 else 1
    return [(left + right) / 2, (top + bottom) / 2, right - left, bottom - top, score]
