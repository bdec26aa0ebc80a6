"""From named columns of cells, whatever file held them, to a table."""

from dataclasses import replace

import numpy as np

from lift._data import Array, Arrays
from lift._errors import LiftError
from lift._io.boxes.box_cells import with_box_cells
from lift._io.boxes.classes import distinct_words, label_codes, with_classes
from lift._io.boxes.header import MAYBE_WORDS, WORDS
from lift._io.boxes.points import with_point_sizes
from lift._io.boxes.table import ReadRequest, Table
from lift._io.boxes.times import with_times
from lift._io.files.folders import VIDEO_SUFFIXES
from lift._io.files.numbers import AmbiguousNumber, is_word, parse_number


def named_table(table: Table, cells: Arrays, names: dict[str, str], request: ReadRequest) -> Table:
    """`table` with columns. By role, `cells` are floats or objects, and `names` their titles."""
    words = {
        role: column
        for role, column in cells.items()
        if role in WORDS or (role in MAYBE_WORDS and _are_words(column))
    }
    columns = {r: numbers(table, cells[r], names[r]) for r in cells if r not in words}
    if "frame" in words:
        words["image"] = words.pop("frame")
    if "image" in words and "time" in cells:
        files = distinct_words(words["image"])[0]
        if len(files) == 1 or any(name.lower().endswith(VIDEO_SUFFIXES) for name in files):
            words["video"] = words.pop("image")
    columns |= {role: label_codes(words[role])[0] for role in ("id", "video") if role in words}
    table = replace(table, columns=columns)
    if "image" in words:
        table = _with_images(table, words["image"], request)
    elif "time" in cells:
        table = with_times(table, columns.get("time", cells["time"]), names["time"], request.fps)
    if "box" in words:
        table = with_box_cells(table, words["box"], names["box"])
    if "px" in cells:
        table = with_point_sizes(table, request.settings.point_size)
    if "class" in words:
        table = with_classes(table, words["class"], words.get("name"), names)
    return table


def numbers(table: Table, cells: Array, name: str) -> Array:
    """(n,) float64 values of the column `name`, NaN where a cell is empty."""
    if cells.dtype != object:
        return cells.astype(np.float64, copy=False)
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            is_text = isinstance(cell, str)
            values[row] = parse_number(cell, None) if is_text else np.nan if cell is None else cell
        except (ValueError, TypeError, OverflowError) as error:
            fault = "is ambiguous" if isinstance(error, AmbiguousNumber) else "is not a number"
            raise LiftError(
                f"{table.where(row)}: {cell!r:.40} in column {name!r} {fault}. "
                "Write numbers with a decimal point and no thousands separators."
            ) from None
    return values


def _are_words(cells: Array) -> bool:
    """Whether a column holds no number. One word among numbers is a mistake, not a name."""
    if cells.dtype != object:
        return False
    filled = [word for word in distinct_words(cells)[0] if word]
    return bool(filled) and all(map(is_word, filled))


def _with_images(table: Table, cells: Array, request: ReadRequest) -> Table:
    names, inverse = distinct_words(cells)
    if "" in names:
        row = int(np.argmax(inverse == names.index("")))
        raise LiftError(f"{table.where(row)}: it names no image. Complete the row or remove it.")
    frames, by_image = request.frames_of(names, table.source)
    columns = table.columns | {"frame": np.array(frames, np.float64)[inverse]}
    return replace(table, columns=columns, by_image=by_image)
