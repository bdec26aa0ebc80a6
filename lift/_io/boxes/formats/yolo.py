"""YOLO labels: a folder with a text file for each frame, in fractions of the image."""

import logging
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.formats.lines import blocks
from lift._io.boxes.formats.rewriting import Edit
from lift._io.boxes.formats.yolo_rows import understand
from lift._io.boxes.table import NO_ID, ReadRequest, Table
from lift._io.files import limits
from lift._io.files.atomic import replacing
from lift._io.files.numbers import parse_number
from lift._io.files.text import read_bytes, read_text

_log = logging.getLogger("lift")
_FRACTIONS = (-0.5, 1.5)  # a box may reach outside the image
_PILE = 10  # boxes, before their lying on each other shows several frames in a file


def is_row(line: str) -> bool:
    with suppress(LiftError):
        row = _numbers(line, "")
        box = row[2:] if len(row) in (6, 7) and row[1] >= 0 and row[1] % 1 == 0 else row[1:]
        return len(box) >= 4 and all(_FRACTIONS[0] <= value <= _FRACTIONS[1] for value in box[:4])
    return False


def read_yolo(folder: Path, names: list[str], frames: Array, request: ReadRequest) -> Table:
    """The boxes in these files, which are of these `frames`."""
    rows, files, lines = [], [], list[int]()
    for index, name in enumerate(names):
        for numbers, texts in blocks([read_text(folder / name)], folder / name):
            rows += [
                _numbers(t, f"{folder}/{name}, line {n}")
                for n, t in zip(numbers, texts, strict=True)
            ]
            files += [index] * len(numbers)
            lines += numbers
    in_file, on_line = np.array(files, np.int64), np.array(lines, np.int64)
    reading = understand([row[1:] for row in rows], in_file, request.settings.yolo_task)
    columns = dict(zip(("cx", "cy", "w", "h", "score", "id"), reading.values.T, strict=True))
    columns["frame"] = frames[in_file]
    columns["class"] = np.array([row[0] for row in rows])
    if rows and np.isnan(columns["id"]).all():
        del columns["id"]
    table = Table(
        str(folder),
        columns,
        np.array([f"{names[f]}, line {n}" for f, n in zip(files, lines, strict=True)], object),
        "file",
        style="YOLO",
        class_names=_class_names(folder),
        normalised=True,
        annotator=partial(_annotate, folder, names, in_file, on_line, reading.id_cells),
    )
    if reading.task not in ("segment", "obb"):
        lengths = np.array([len(row) for row in rows], np.float64)
        table.refuse(lengths < 5, lengths, "{} numbers are no YOLO box: 'class cx cy w h [score]'.")
    if reading.task not in ("auto", "detect"):
        _log.info("%s: read as %s labels; input.yolo_task overrides that", folder, reading.task)
    if len(set(files)) == 1 and _piled_up(reading.values):
        raise LiftError(
            f"{folder / names[files[0]]}: all frames seem to be in this one file, and nothing says "
            "where each ends. Ultralytics appends to one file when it is given frames as arrays: "
            "give it the video's path, or call save_txt with a new name for each frame."
        )
    return table


def _numbers(line: str, where: str) -> list[float]:
    cells = line.split()
    with suppress(ValueError):
        return [float(cell) for cell in cells]
    with suppress(ValueError):
        return [parse_number(cell, ",") for cell in cells]
    raise LiftError(
        f"{where}: {line[:80]!r} is not a YOLO box. Rows should read 'class cx cy w h [score]'."
    )


def _piled_up(values: Array) -> bool:
    """Whether the boxes cannot be of one frame: an id repeats, or most lie on another."""
    from scipy.spatial import KDTree

    boxes = values[(np.abs(values[:, :4]) < _FRACTIONS[1]).all(axis=1), :4]
    if len(boxes) < _PILE:
        return False
    ids = values[values[:, 5] > NO_ID, 5]
    nearest = KDTree(boxes).query(boxes, k=2)[0][:, 1]
    return len(set(ids)) < len(ids) / 2 or np.mean(nearest < boxes[:, 2:].min(axis=1) / 4) > 0.5


def _class_names(folder: Path) -> dict[int, str]:
    """From a list of names or a data set's YAML, in the folder or up to two above it."""
    import yaml

    for above in (folder, *folder.absolute().parents[:2]):
        for path in (above / name for name in ("classes.txt", "obj.names", "data.yaml")):
            with suppress(LiftError, yaml.YAMLError, RecursionError, ValueError):
                text = read_text(path, limits.SETTINGS_BYTES)
                if path.suffix != ".yaml":
                    return dict(enumerate(filter(None, map(str.strip, text.split("\n")))))
                document = yaml.load(text, yaml.BaseLoader)  # which makes only text, lists and maps
                names = document.get("names") if isinstance(document, dict) else None
                if isinstance(names, dict | list):
                    listed = names.items() if isinstance(names, dict) else enumerate(names)
                    return {int(code): name for code, name in listed if isinstance(name, str)}
    return {}


def _annotate(
    folder: Path,
    names: list[str],
    files: Array,
    lines: Array,
    cells: Array,
    ids: Array,
    target: Path,
) -> None:
    starts = np.searchsorted(files, np.arange(len(names) + 1))
    for name, rows in zip(names, map(slice, starts, starts[1:]), strict=True):
        data = Edit(lines[rows], None, cells[rows]).applied(read_bytes(folder / name), ids[rows])
        with replacing(target / name) as scratch:
            scratch.write_bytes(data)
