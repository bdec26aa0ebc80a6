"""From named columns of cells, whatever file held them, to a table."""

import json
import logging
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lift._data import Array, Arrays
from lift._errors import LiftError
from lift._io.boxes.animal_columns import with_animals, with_corners_told, with_numbered_points
from lift._io.boxes.animal_header import NUMBERED, animal_roles, is_animal_role
from lift._io.boxes.box_cells import with_box_cells
from lift._io.boxes.classes import distinct_words, label_codes, with_classes
from lift._io.boxes.header import MAYBE_WORDS, WORDS, counts_from_zero, header_roles, plain
from lift._io.boxes.points import with_point_sizes
from lift._io.boxes.table import ReadRequest, Table
from lift._io.boxes.times import with_times
from lift._io.boxes.track_names import track_numbers
from lift._io.files.folders import VIDEO_SUFFIXES
from lift._io.files.numbers import AmbiguousNumber, is_word, parse_number

_log = logging.getLogger("lift")
_BODY_PARTS = {"bodypart", "bodyparts", "keypoint", "keypoints", "node", "nodename"}


def headed_table(
    table: Table,
    cells: Arrays,
    header: list[str],
    roles: dict[str, int],
    request: ReadRequest,
    fixed_point: bool = False,
) -> Table:
    """`named_table` with all that the whole `header` shows: its tool, and several animals a row."""
    titles = {role: header[at] for role, at in roles.items()}
    found = animal_roles(header) if any(map(is_animal_role, roles)) else None
    if found and "id" in cells and cells["id"].dtype == object:
        cells = cells | {"id": track_numbers(cells["id"])}
    table = named_table(table, cells, titles, request)
    if counts_from_zero(header) and "frame" in cells and cells["frame"].dtype != object:
        table = replace(table, zero_based=True)
    if table.points and _BODY_PARTS & set(map(plain, header)):
        _log.warning(
            "%s: each row seems to be one part of a body, and counts as an object. Keep one part, "
            "or give the file of poses that SLEAP or DeepLabCut wrote",
            table.source,
        )
    if not found:
        table = with_corners_told(table, titles, fixed_point)
    elif found[0] is NUMBERED:
        table = with_numbered_points(table)
    if any(map(is_animal_role, table.columns)):
        return with_animals(table, request.settings.point_size)
    return table


def named_table(table: Table, cells: Arrays, names: dict[str, str], request: ReadRequest) -> Table:
    """`table` with columns. By role, `cells` are floats or objects, and `names` their titles."""
    if "attributes" in cells:
        more = _attributes(cells["attributes"])
        cells = more | {role: column for role, column in cells.items() if role != "attributes"}
        names = {role: role for role in more} | names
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


def _attributes(cells: Array) -> Arrays:
    """The ids and classes among cells of JSON, in which VIA keeps what the user has entered."""
    texts, inverse = distinct_words(cells)
    found: Arrays = {}
    for at, text in enumerate(texts):
        with suppress(ValueError, AttributeError, RecursionError):
            keys, values = zip(*json.loads(text).items(), strict=True)
            for role, place in header_roles(list(keys)).items():
                if role in ("id", "class"):
                    found.setdefault(role, np.full(len(texts), None))[at] = str(values[place])
    return {role: column[inverse] for role, column in found.items()}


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
