"""Ground truth and results in MOTChallenge form."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from lift._data import FILLED, REGION, Array, GroundTruth, Tracks
from lift._errors import LiftError
from lift._io.boxes import checks
from lift._io.boxes.readers import read_table
from lift._io.boxes.table import Table
from lift._io.files.atomic import replacing
from lift._io.files.number_text import rows_text

RESULT_TAIL = ",-1,-1,-1"
_log = logging.getLogger("lift")
_ROWS_A_WRITE = 10_000


def read_ground_truth(path: Path) -> GroundTruth:
    return as_ground_truth(read_table(path, "ground truth"))


def read_results(path: Path) -> Tracks:
    return as_tracks(read_table(path))


def as_ground_truth(table: Table) -> GroundTruth:
    """Checked labels. An unlabelled region has the class `REGION`, and is not considered."""
    frames, ids, boxes, rows = _identified_boxes(table)
    classes, considered = truth_classes(table)
    return GroundTruth(frames, ids, boxes, considered, classes).take(rows)


def truth_classes(table: Table) -> tuple[Array, Array]:
    """Each label's class, and whether it is considered."""
    classes = np.where(table.regions, REGION, checks.whole_numbers(table, "class", default=-1))
    return classes, table.columns.get("score", np.ones(len(classes))) != 0


def as_tracks(table: Table) -> Tracks:
    """Checked results."""
    frames, ids, boxes, rows = _identified_boxes(table)
    rows = rows[~table.regions[rows]]
    scores = np.nan_to_num(table.columns.get("score", np.ones(len(frames))), nan=1.0)
    classes = checks.whole_numbers(table, "class", default=0)
    return Tracks(frames, ids, boxes, scores, classes, np.arange(len(frames))).take(rows)


def write_results(path: Path, tracks: Tracks) -> None:
    with replacing(path) as scratch:
        write_parts(scratch, [tracks])


def write_parts(path: Path, parts: Iterable[Tracks]) -> None:
    """Write `frame,id,x,y,w,h,score,-1,-1,-1`. A box from the input keeps every digit."""
    with path.open("w", encoding="ascii", newline="\n") as file:
        for part in chain.from_iterable(map(_parts, parts)):
            made_up = (part.rows == FILLED)[:, None]
            boxes = np.where(made_up, part.boxes.astype(np.float64).round(3), part.boxes)
            rounded = replace(part, boxes=boxes, scores=part.scores.astype(np.float64).round(4))
            file.writelines(table_text(rounded, RESULT_TAIL))


def table_text(tracks: Tracks, tail: str) -> Iterator[str]:
    """Lines of `frame,id,x,y,w,h,score` and `tail`, in blocks. Numbers read back exactly."""
    for part in _parts(tracks):
        yield rows_text([part.frames, part.ids, *part.boxes.T, part.scores], f"{tail}\n")


def _parts(tracks: Tracks) -> Iterator[Tracks]:
    for start in range(0, len(tracks), _ROWS_A_WRITE):
        yield tracks.take(slice(start, start + _ROWS_A_WRITE))


def _identified_boxes(table: Table) -> tuple[Array, Array, Array, Array]:
    """Frames from 1, ids and boxes of all rows, and the usable rows by frame and id."""
    if "id" not in table.columns:
        raise LiftError(
            f"{table.source}: no column of track ids. Name one 'id' in the header, or save the "
            "output of a tracker and not of a detector."
        )
    frames, boxes = checks.frame_numbers(table), checks.box_columns(table)
    ids = checks.whole_numbers(table, "id", default=-1)
    if table.from_zero:
        _log.info("%s: frames are numbered from 0, so 1 is added to each", table.source)
        frames += 1
    if checks.look_normalised(boxes):
        _log.warning("%s: the boxes look normalised to 0..1; lift expects pixels", table.source)
    rows = checks.usable(table, boxes)
    if checks.look_like_corners(table, boxes[rows]):
        _log.warning(
            "%s: the boxes look like x1,y1,x2,y2. If they are, name them so in a header",
            table.source,
        )
    return frames, ids, boxes, rows[np.lexsort((ids[rows], frames[rows]))]
