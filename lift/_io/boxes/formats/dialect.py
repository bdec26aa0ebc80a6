"""How one table is written: its separator, its decimal mark, its header, where its rows begin."""

import csv
import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from lift._errors import LiftError
from lift._io.boxes.table import MOT_COLUMNS, check_roles, header_roles
from lift._io.files import limits
from lift._io.files.numbers import decimal_mark, is_number

_log = logging.getLogger("lift")
_SEPARATORS = (";", "\t", "|", None, ",")  # None is any white space; a comma may be a decimal mark
_BLOCK = 2**20
_TITLE_LINES = 50  # the most that may stand above the first row
_FEWEST_CELLS = 5  # a frame and a box
_SAMPLE_ROWS = 500  # enough to show the decimal mark
_CONTENT = re.compile(r"[\s,;|\"]*+(?:[^#]|#N/A|#[A-Z/0]+[!?])")  # spreadsheet errors begin with #
EXPECTED = "Rows should read frame,id,x,y,w,h,score, or follow a header that names their columns."


@dataclass(frozen=True)
class Dialect:
    """How one text table is written."""

    separator: str | None
    decimal: str | None
    first_line: int  # of the data
    roles: dict[str, int]  # the position of each column that is read
    header: list[str] | None
    width: int  # cells in the header, or else in the first row


def blocks(text: str, path: Path) -> Iterator[tuple[list[int], list[str]]]:
    """Line numbers and lines, a megabyte at a time, without blank rows and `#` comments."""
    start, number = 0, 1
    while start < len(text):
        stop = text.find("\n", start + _BLOCK)
        stop = len(text) if stop < 0 else stop
        lines = text[start : min(stop, start + 2 * _BLOCK)].split("\n")
        if max(map(len, lines)) > limits.LINE_CHARACTERS:
            at = number + lines.index(max(lines, key=len))
            raise LiftError(
                f"{path}, line {at}: over the limit of {limits.LINE_CHARACTERS:,} characters. "
                + EXPECTED
            )
        kept = [i for i, line in enumerate(lines) if line[:1].isdigit() or _CONTENT.match(line)]
        if kept:
            yield [number + i for i in kept], [lines[i] for i in kept]
        start, number = stop + 1, number + len(lines)


def split(line: str, separator: str | None) -> list[str]:
    """The cells of a line, without the empty ones at its end."""
    if separator is None:
        cells = re.split(r"[ \t]+", line.strip())
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        if len(cells) == 1:  # a spreadsheet took the whole row for one cell
            cells = cells[0].split(separator)
    else:
        cells = line.split(separator)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def sniff(text: str, path: Path) -> Dialect | None:
    """The dialect of a table, or None if it has no rows."""
    numbers, lines = next(blocks(text, path), ([], []))
    for index, line in enumerate(islice(lines, _TITLE_LINES)):
        separator = max(_SEPARATORS, key=lambda s: _fit(line, s))
        if _fit(line, separator)[0] >= _FEWEST_CELLS:
            sample = (c for row in lines[index:][:_SAMPLE_ROWS] for c in split(row, separator))
            return _describe(text, path, numbers[index], separator, decimal_mark(sample))
        if _is_broken_row(line):
            raise LiftError(
                f"{path}, line {numbers[index]}: {line[:80]!r} is not a box. {EXPECTED}"
            )
    if lines and not any("frame" in header_roles(split(lines[-1], s)) for s in _SEPARATORS):
        raise LiftError(f"{path}, line {numbers[0]}: {lines[0][:80]!r} is not a box. {EXPECTED}")
    return None


def _fit(line: str, separator: str | None) -> tuple[int, int]:
    """Ranks separators: enough numbers, and then the fewest cells that are not numbers."""
    cells = [cell for cell in split(line, separator) if cell.strip()]
    count = sum(is_number(cell) and not cell.endswith(",") for cell in cells)
    return min(count, _FEWEST_CELLS), count - len(cells)


def _is_broken_row(line: str) -> bool:
    """Whether a line that is no row is too much like one to be passed over as a title."""
    cells = re.split(r"[\s,;|]+", line.strip())
    return is_number(cells[0]) and 2 * sum(map(is_number, cells)) > len(cells) > 1


def _describe(
    text: str, path: Path, first: int, separator: str | None, decimal: str | None
) -> Dialect:
    *above, row = text[: 2 * _BLOCK].split("\n", first)[:first]
    cells = split(row, separator)
    if header := _header(above, separator, len(cells)):
        number, names = header
        roles = header_roles(names)
        check_roles(roles, names, f"{path}, line {number}")
        unused = [name for at, name in enumerate(names) if name and at not in roles.values()]
        if unused and "score" not in roles:
            _log.info("%s: no column is named score; ignoring %.200s", path, ", ".join(unused))
        return Dialect(separator, decimal, first, roles, names, len(names))
    if cells == [str(i) for i in range(len(cells))] and len(cells) <= len(MOT_COLUMNS):
        first += 1  # the header that pandas gives to columns without names
    margin = next(i for i, cell in enumerate(cells) if cell.strip())
    if len(cells) - margin > len(MOT_COLUMNS):
        raise LiftError(
            f"{path}, line {first}: {len(cells)} columns, where MOTChallenge has at most 10. "
            "Add a header that names them; with decimal commas, separate the columns by ';'."
        )
    roles = dict(zip(MOT_COLUMNS, range(margin, len(cells)), strict=False))
    return Dialect(separator, decimal, first, roles, None, len(cells))


def _header(above: list[str], separator: str | None, width: int) -> tuple[int, list[str]] | None:
    """The line number and names of the header, among the lines above the first row."""
    options = [
        (number, split(line.lstrip("# "), other))
        for number, line in list(enumerate(above, 1))[: -_TITLE_LINES - 1 : -1]
        # numpy.savetxt writes its header as a comment, with whatever separator it was given.
        for other in ((separator, ",", None) if line.startswith("#") else (separator,))
    ]
    best = max(options, key=lambda option: len(header_roles(option[1])), default=None)
    if best and len(header_roles(best[1])) >= 3:
        return best
    # A name for every column is a header too, though in words that lift does not know.
    if separator and above and not above[-1].startswith("#") and len(options[0][1]) == width:
        return options[0]
    return None
