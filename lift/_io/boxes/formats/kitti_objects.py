"""KITTI's object labels, a file a frame, as DeepStream writes them too.

A row is a class, perhaps a track id, three numbers, the corners, seven numbers and perhaps a score.
"""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.formats.lines import blocks
from lift._io.boxes.formats.positional import as_kitti
from lift._io.boxes.named import named_table
from lift._io.boxes.table import ReadRequest, Table
from lift._io.files.atomic import write_text
from lift._io.files.text import read_text

_ROW = re.compile(r"\s*([^\W\d]\S*(?: [^\W\d]\S*)*)((?:[ \t]+-?\d[\d.eE+-]*){14,})\s*")
_WITH_SCORE = 15  # numbers; a tracker's rows have more
_ROLES = ("id", "x", "y", "x2", "y2", "score")


def is_row(line: str) -> bool:
    return bool(_ROW.fullmatch(line))


def read_objects(folder: Path, names: list[str], frames: Array, request: ReadRequest) -> Table:
    """The boxes in these files, which are of these `frames`."""
    rows, words, files, places = [], [], [], []
    for file, name in enumerate(names):
        for numbers, lines in blocks([read_text(folder / name)], folder / name):
            for number, line in zip(numbers, lines, strict=True):
                word, track, values = _parts(line, f"{folder / name}, line {number}")
                rows.append((track, *values[3:7], values[_WITH_SCORE - 1]))
                words.append(word)
                files.append(file)
                places.append(f"{name}, line {number}")
    cells = dict(zip(_ROLES, np.array(rows, object).reshape(-1, len(_ROLES)).T, strict=True))
    cells |= {"frame": frames[files], "class": np.array(words, object)}
    table = Table(str(folder), {}, np.array(places, object), "file")
    table = as_kitti(named_table(table, cells, {role: role for role in cells}, request))
    if rows and not any(row[0] for row in rows):
        del table.columns["id"]
    return replace(table, annotator=partial(_annotate, folder, names))


def _parts(line: str, where: str) -> tuple[str, str, list[str]]:
    """The class, the id if any, and the other numbers with a score."""
    if not (match := _ROW.fullmatch(line)):
        raise LiftError(
            f"{where}: {line[:80]!r} is not a KITTI label, which is a class and 14 to 16 numbers. "
            "Correct or remove the row."
        )
    values = match[2].split()
    if len(values) > _WITH_SCORE:
        return match[1], values[0], values[1:]
    return match[1], "", [*values, "1"][:_WITH_SCORE]


def _annotate(folder: Path, names: list[str], ids: Array, target: Path) -> None:
    tracks = iter(ids.tolist())
    for name in names:
        lines = (row for _, rows in blocks([read_text(folder / name)], name) for row in rows)
        rows = (_parts(line, name) for line in lines)
        text = "".join(f"{word} {next(tracks)} {' '.join(rest)}\n" for word, _, rest in rows)
        write_text(target / name, text)
