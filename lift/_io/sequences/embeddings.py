"""The user's own embeddings: a .npy file with a row for each row of the detections file."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.sequences.sequence import Sequence

_log = logging.getLogger("lift")
_WIDEST = 16_384


@dataclass(frozen=True)
class Embeddings:
    """The rows of one or more files, one after the other. They are mapped, not read."""

    paths: list[Path]
    lengths: list[int]
    width: int

    def take(self, rows: Array) -> Array:
        """(n, d) float32. A file is mapped only while it is read, or its pages would stay."""
        starts = np.cumsum([0, *self.lengths])
        files, taken = (
            np.searchsorted(starts, rows, "right") - 1,
            np.empty((len(rows), self.width), "f4"),
        )
        for file in np.unique(files):
            taken[files == file] = _mapped(self.paths[file])[rows[files == file] - starts[file]]
        return taken


def open_embeddings(path: Path, sequence: Sequence) -> Embeddings:
    """From a file, or from a folder with one for the sequence or for each file joined into it."""
    paths = [path / f"{sequence.name}.npy" if path.is_dir() else path]
    if path.is_dir() and sequence.parts and not paths[0].exists():
        paths = [path / f"{part.name}.npy" for part in sequence.parts]
    if sequence.detections is None:
        raise LiftError(
            f"{paths[0]}: reid.embeddings needs the detections that it describes. "
            "Give them with --detections."
        )
    lengths, widths = zip(*(_mapped(file).shape for file in paths), strict=True)
    if len(set(widths)) > 1:
        raise LiftError(f"{path}: its files' rows differ in length. Make all with one network.")
    count, needed = sum(lengths), int(sequence.detections.rows.max(initial=-1)) + 1
    source = paths[0] if len(paths) == 1 else path
    mismatch = f"{source}: it has {count} rows, but the detections end at row {needed}."
    # A row too many in one of several files would shift all later ones.
    if count < needed or (len(paths) > 1 and count != sequence.input_rows):
        raise LiftError(f"{mismatch} Save one row for each detection, in the file's order.")
    if count not in (needed, sequence.input_rows):
        _log.warning("%s Check that the two files belong together.", mismatch)
    return Embeddings(paths, list(lengths), widths[0])


def _mapped(path: Path) -> Array:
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
    return table
