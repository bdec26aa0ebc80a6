"""YOLO labels: a file a frame, with `class cx cy w h [score]` in fractions of the image."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from lift._errors import LiftError
from lift._io.boxes.formats.dialect import blocks
from lift._io.boxes.table import Request, Table
from lift._io.files.folders import entries
from lift._io.files.numbers import parse_number
from lift._io.files.text import read_text

_ROLES = ("class", "cx", "cy", "w", "h", "score")
_NOT_LABELS = ("classes.txt", "labels.txt", "train.txt", "readme.txt")


def label_files(folder: Path) -> list[str]:
    return [name for name in entries(folder, (".txt",)) if name.lower() not in _NOT_LABELS]


def holds_labels(folder: Path) -> bool:
    """Whether the folder's text files are YOLO labels, to judge by the first few with a row."""
    others = 0
    for name in label_files(folder):
        with suppress(LiftError):
            first = next(blocks(read_text(folder / name, max_bytes=2**20), folder), None)
            if first is None:
                continue
            if all(-0.5 <= value <= 1.5 for value in _row(first[1][0], "")[1:5]):
                return True
        if (others := others + 1) == 3:
            break
    return folder.name == "labels" and not others


def read_yolo(folder: Path, request: Request) -> Table:
    """The boxes in a folder of labels, or in its `labels/`."""
    folder = folder / "labels" if (folder / "labels").is_dir() else folder
    names = label_files(folder)
    numbers, by_image = request.frames_of(names, folder)
    parts, places = [np.zeros((0, 7))], []
    for name, frame in zip(names, numbers, strict=True):
        for lines, texts in blocks(read_text(folder / name), folder / name):
            here = [f"{name}, line {line}" for line in lines]
            rows = [[frame, *_row(t, f"{folder}/{at}")] for t, at in zip(texts, here, strict=True)]
            parts.append(np.array(rows))
            places += here
    columns = dict(zip(("frame", *_ROLES), np.concatenate(parts).T, strict=True))
    found_at = np.array(places, dtype=object)
    return Table(str(folder), columns, found_at, "file", by_image=by_image, normalised=True)


def _row(line: str, where: str) -> list[float]:
    cells = line.split()
    try:
        values = [float(cell) for cell in cells]
    except ValueError:
        try:
            values = [parse_number(cell, ",") for cell in cells]
        except ValueError:
            values = []
    if not 5 <= len(values) <= 7:
        raise LiftError(
            f"{where}: {line[:80]!r} is not a YOLO box. Rows should read 'class cx cy w h [score]'."
        )
    # Ultralytics' tracker ends the row with an id, which follows the score if there is one.
    has_score = len(values) > 5 and not (values[5] > 1 and values[5].is_integer())
    return values[:6] if has_score else [*values[:5], 1.0]
