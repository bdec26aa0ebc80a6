"""Giving the user's own detections back, with track ids."""

import logging
from pathlib import Path

import numpy as np

from lift._data import FILLED, Array
from lift._io.boxes.table import NO_ID
from lift._io.sequences.layout import Input
from lift._io.sequences.sequence import Sequence

_log = logging.getLogger("lift")


def annotated_name(input: Input) -> str:
    """Of the copy of the detections: a file of the same kind, or a folder of labels or parts."""
    source = input.detections
    return input.name + (source.suffix if source and not source.is_dir() else "")


def annotated_path(out: Path, input: Input) -> Path:
    return out / "annotated" / annotated_name(input)


def write_annotated(path: Path, sequence: Sequence, rows: Array, tracks: Array) -> None:
    """Write every row of the input. These `rows` get their `tracks` as ids, and the others -1."""
    if sequence.annotator is None:
        _log.warning("%s: there is no detections file to annotate", sequence.name)
        return
    ids, given = np.full(sequence.input_rows, NO_ID), (rows != FILLED) & (tracks > 0)
    ids[rows[given]] = tracks[given]
    sequence.annotator(ids, path)
