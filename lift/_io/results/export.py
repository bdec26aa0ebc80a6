"""Results in the forms that other tools take: CSV, CVAT and the MOTChallenge server."""

import csv
import logging
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from lift._data import FILLED, Tracks
from lift._errors import LiftError
from lift._io.boxes.motchallenge import RESULT_TAIL, table_text
from lift._io.files.atomic import replacing
from lift._io.files.spreadsheet import as_text

_CSV_HEADER = ("sequence", "frame", "id", "x", "y", "width", "height", "score", "filled")
_ROWS_A_BLOCK = 50_000
_UNIX = 3  # the zip format's code for the system that made an entry

_log = logging.getLogger("lift")


def write_csv(path: Path, results: dict[str, Tracks]) -> None:
    """All sequences in one table. Text is quoted, so no separator in a name starts a new cell."""
    with (
        replacing(path) as scratch,
        scratch.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        file.write(",".join(_CSV_HEADER) + "\n")
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        for name, tracks in results.items():
            cell = as_text(name)
            writer.writerows((cell, *row) for row in _rows(tracks))


def write_cvat(path: Path, name: str, tracks: Tracks, label: str) -> None:
    """CVAT's "MOT 1.1": ground truth rows that end in not ignored, class and visibility."""
    if not label.strip() or not label.isprintable():
        raise LiftError(f"--label {label!r} is not a name. Give a label of your CVAT task.")
    not_ignored = replace(_ids_from_one(name, tracks), scores=np.ones(len(tracks)))
    lines = table_text(not_ignored, ",1,1")
    _write_zip(path, {"gt/gt.txt": lines, "gt/labels.txt": [label.strip() + "\n"]})


def write_motchallenge(path: Path, results: dict[str, Tracks]) -> None:
    """One file for each sequence at the top of the archive, with ten values a line."""
    members = {
        f"{name}.txt": table_text(_ids_from_one(name, tracks), RESULT_TAIL)
        for name, tracks in sorted(results.items())
    }
    _write_zip(path, members)


def _rows(tracks: Tracks) -> Iterator[tuple[float, ...]]:
    """Frame, id, box, score and 1 if filled in."""
    for start in range(0, len(tracks), _ROWS_A_BLOCK):
        part = tracks.take(slice(start, start + _ROWS_A_BLOCK))
        filled = (part.rows == FILLED).astype(int)
        columns = part.frames, part.ids, *part.boxes.T, part.scores, filled
        yield from zip(*(column.tolist() for column in columns), strict=True)


def _ids_from_one(name: str, tracks: Tracks) -> Tracks:
    """Both tools count ids from 1; CVAT would take a track 0 for loose boxes."""
    shift = 1 - int(np.min(tracks.ids, initial=1))
    if shift:
        _log.warning("%s: ids must start at 1, so %d is added to each", name, shift)
    return replace(tracks, ids=tracks.ids + shift)


def _write_zip(path: Path, members: Mapping[str, Iterable[str]]) -> None:
    """Entries carry neither the time nor the system, so the same results give the same bytes."""
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, lines in members.items():
            entry = zipfile.ZipInfo(name.encode(errors="replace").decode())
            entry.create_system, entry.external_attr = _UNIX, 0o100644 << 16
            archive.writestr(entry, "".join(lines), zipfile.ZIP_DEFLATED)
