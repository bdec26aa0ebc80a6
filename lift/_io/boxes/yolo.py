"""YOLO labels: a file a frame, with `class cx cy w h [score]` in fractions of the image."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from lift._errors import LiftError
from lift._io.boxes.dialect import blocks
from lift._io.boxes.table import Table
from lift._io.files.folders import entries, numbers_in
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


def read_yolo(folder: Path, frame_of_stem: dict[str, int]) -> Table:
    """Labels go with the images of the same stem, or else with the number in their names."""
    names = label_files(folder)
    numbers = [frame_of_stem.get(Path(name).stem, -1) for name in names]
    by_image = -1 not in numbers
    if not by_image:
        in_names = numbers_in(names)
        if in_names is None:
            raise LiftError(
                f"{folder}: the names of the label files do not give their frames. Keep one "
                "video's labels in a folder, named like its images or like clip_1.txt, clip_2.txt."
            )
        numbers = in_names.tolist()
    parts, places = [np.zeros((0, 7))], []
    for name, frame in zip(names, numbers, strict=True):
        for lines, texts in blocks(read_text(folder / name), folder / name):
            here = [f"{name}, line {line}" for line in lines]
            rows = [[frame, *_row(t, f"{folder}/{at}")] for t, at in zip(texts, here, strict=True)]
            parts.append(np.array(rows))
            places += here
    columns = dict(zip(("frame", *_ROLES), np.concatenate(parts).T, strict=True))
    return Table(str(folder), columns, np.array(places, dtype=object), "file", by_image=by_image)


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
