"""The user's own embeddings: a .npy file with a row for each row of the detections file."""

import logging
from pathlib import Path

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.sequences.sequence import Sequence

_log = logging.getLogger("lift")
_WIDEST = 16_384


def open_embeddings(path: Path, sequence: Sequence) -> tuple[Path, Array]:
    """The sequence's file and its (rows, d) array, mapped rather than read into memory."""
    if path.is_dir():
        path /= f"{sequence.name}.npy"
        if sequence.parts and not path.exists():
            raise LiftError(
                f"{path}: there is no such file. A joined recording needs one array with the rows "
                f"of all its tables, in the order of its files, from {sequence.parts[0].name} on. "
                "Make it with numpy.concatenate."
            )
    if sequence.detections is None:
        raise LiftError(
            f"{path}: reid.embeddings needs the detections that it describes. "
            "Give them with --detections."
        )
    try:
        table = np.lib.format.open_memmap(path, mode="r")
    except OSError as error:
        raise LiftError(
            f"{path}: cannot read it ({error.strerror}). Check reid.embeddings."
        ) from error
    except (ValueError, OverflowError) as error:
        raise LiftError(
            f"{path}: this is not a whole .npy file of numbers. Write one array with numpy.save."
        ) from error
    if table.dtype.kind not in "fiu" or table.ndim != 2 or not 2 <= table.shape[1] <= _WIDEST:
        raise LiftError(
            f"{path}: it holds {table.dtype} of shape {table.shape}. "
            f"Save a row of 2 to {_WIDEST} numbers for each detection."
        )
    needed = int(sequence.detections.rows.max(initial=-1)) + 1
    mismatch = f"{path}: it has {len(table)} rows, but the detections end at row {needed}."
    if len(table) < needed:
        raise LiftError(f"{mismatch} Save one row for each detection, in the file's order.")
    if len(table) not in (needed, sequence.input_rows):
        _log.warning("%s Check that the two files belong together.", mismatch)
    return path, table
