"""How one table is written: its separator, its decimal mark, its header, where its rows begin.

The separator is a comma, a semicolon, a tab, a bar or spaces, and cells may be padded or quoted.
Blank rows, `#` comments, a title above the table and a repeated header are passed over.
"""

import logging
import re
from dataclasses import dataclass
from itertools import islice

from lift._errors import LiftError
from lift._io.boxes.animal_header import is_animal_role, joined_headings
from lift._io.boxes.formats.lines import EXPECTED, blocks, split
from lift._io.boxes.formats.positional import Positions, positions_of
from lift._io.boxes.header import header_roles, required_roles, tool_of, usable_roles
from lift._io.boxes.table import MOT_COLUMNS
from lift._io.files.long_text import LongText
from lift._io.files.numbers import decimal_mark, is_number

_log = logging.getLogger("lift")
_SEPARATORS = (";", "\t", "|", None, ",")  # None is any white space; a comma may be a decimal mark
_HEAD = 2**21  # characters; they hold the first block of lines
_TITLE_LINES = 50  # the most that may stand above the first row
_FEWEST_CELLS = 5  # a frame and a box
_POSITION = ("frame", "time", "x", "y", "cx", "cy", "px", "py")
_FEWEST_NAMES = 3  # that lift knows, for a line to be a header and not a title
_SAMPLE_ROWS = 500  # enough to show the decimal mark
_MARKUP = re.compile(r'[\s\[]*+\{\s*"|\s*+<\?xml')


@dataclass(frozen=True)
class Dialect:
    """How one text table is written."""

    separator: str | None
    decimal: str | None
    first_line: int  # of the data
    roles: dict[str, int]  # the position of each column that is read
    first_row: list[str]
    header: list[str] | None = None
    header_line: int | None = None  # also of the numbers that pandas gives to unnamed columns
    positions: Positions | None = None

    @property
    def width(self) -> int:
        return len(self.header or self.first_row)


def sniff(text: LongText, path: object) -> Dialect | None:
    """The dialect of a table, or None if it has no rows."""
    head = text.start(_HEAD)
    if markup := _MARKUP.match(head):
        kind = "xml" if "<" in markup[0] else "json"
        raise LiftError(f"{path}: this is {kind.upper()}, not a table. End its name in .{kind}.")
    numbers, lines = next(blocks(text.pieces(), path), ([], []))
    headings = 1 + next((at for at, row in enumerate(lines[:5]) if _heads(row, "coords")), -1)
    for index, line in enumerate(islice(lines, headings, _TITLE_LINES), headings):
        above = head.split("\n", numbers[index] - 1)[:-1]
        headed = [s for s in _SEPARATORS if _follows_header(above, line, s)]
        separator = max(headed or _SEPARATORS, key=lambda s: _fit(line, s))
        if headed or _fit(line, separator)[0] >= _FEWEST_CELLS:
            sample = (c for row in lines[index:][:_SAMPLE_ROWS] for c in split(row, separator))
            return _describe(above, line, path, separator, decimal_mark(sample))
        if _is_broken_row(line):
            if header := _header(above, separator, len(split(line, separator))):
                required_roles(header[1], f"{path}, line {header[0]}")
            raise LiftError(
                f"{path}, line {numbers[index]}: {line[:80]!r} is not a box. {EXPECTED}"
            )
    last = [split(lines[-1], separator) for separator in _SEPARATORS] if lines[headings:] else []
    if last and not any("frame" in header_roles(names) or usable_roles(names) for names in last):
        if _known(names := max((split(lines[0], s) for s in _SEPARATORS), key=_known)) > 1:
            required_roles(names, f"{path}, line {numbers[0]}")
        raise LiftError(f"{path}, line {numbers[0]}: {lines[0][:80]!r} is not a box. {EXPECTED}")
    return None


def _fit(line: str, separator: str | None) -> tuple[int, int]:
    """Ranks separators: enough numbers, and then the fewest cells that are not numbers."""
    cells = [cell for cell in split(line, separator) if cell.strip()]
    count = sum(is_number(cell) and not cell.endswith(",") for cell in cells)
    return min(count, _FEWEST_CELLS), count - len(cells)


def _follows_header(above: list[str], line: str, separator: str | None) -> bool:
    """Whether `line` is a row by the header above it, though it may have few plain numbers."""
    cells = split(line, separator)
    header = _header(above, separator, len(cells)) if cells and cells != [line] else None
    roles = (usable_roles(header[1]) if header else None) or {}
    cell = {role: cells[at] for role, at in roles.items() if at < len(cells)}
    has_position = any(
        is_number(text) for role, text in cell.items() if role in _POSITION or is_animal_role(role)
    )
    return has_position or any(map(str.isdigit, cell.get("box", "")))


def _known(names: list[str]) -> int:
    return len(set(header_roles(names).values()))


def _rank(names: list[str]) -> tuple[bool, bool, int]:
    """TrackMate's own names stand above two rows of the same in plainer words."""
    return bool(usable_roles(names)), bool(tool_of(names)), _known(names)


def _heads(line: str, kind: str) -> bool:
    """Whether this is that row of DeepLabCut's header. The one of `coords` is mostly x and y."""
    words = re.findall(r"\w+", line) if kind in line else []
    axes = sum(word in ("x", "y", "likelihood") for word in words)
    return kind in words and (kind != "coords" or 2 * axes > len(words))


def _is_broken_row(line: str) -> bool:
    """Whether a line that is no row is too much like one to be passed over as a title."""
    cells = re.split(r"[\s,;|]+", line.strip())
    return is_number(cells[0]) and 2 * sum(map(is_number, cells)) > len(cells) > 1


def _describe(
    above: list[str], row: str, path: object, separator: str | None, decimal: str | None
) -> Dialect:
    first, cells, numbered = len(above) + 1, split(row, separator), None
    positions = positions_of(cells, "\n".join(above[-_TITLE_LINES:]))
    header = _header(above, separator, len(cells))
    if header and (usable_roles(header[1]) or not positions):
        number, names = header
        roles = required_roles(names, f"{path}, line {number}")
        if separator and above[number - 1].count(separator) >= len(cells) - 1:
            names += [""] * (len(cells) - len(names))  # last columns without a name
        unused = [name for at, name in enumerate(names) if name and at not in roles.values()]
        if unused and not any(role.startswith("score") for role in roles):
            _log.info("%s: no column is named score; ignoring %.200s", path, ", ".join(unused))
        return Dialect(separator, decimal, first, roles, cells, names, number)
    if positions:
        roles = positions.roles
        if positions.tool == "KITTI":
            roles = {role: at for role, at in roles.items() if at < len(cells)}
        return Dialect(separator, decimal, first, roles, cells, positions=positions)
    if cells == [str(i) for i in range(len(cells))] and len(cells) <= len(MOT_COLUMNS):
        first, numbered = first + 1, first  # the header that pandas gives to columns without names
    margin = next(i for i, cell in enumerate(cells) if cell.strip())
    if len(cells) - margin > len(MOT_COLUMNS):
        raise LiftError(
            f"{path}, line {first}: {len(cells)} columns, where MOTChallenge has at most 10. "
            "Add a header that names them; with decimal commas, separate the columns by ';'."
        )
    roles = dict(zip(MOT_COLUMNS, range(margin, len(cells)), strict=False))
    return Dialect(separator, decimal, first, roles, cells, None, numbered)


def _header(above: list[str], separator: str | None, width: int) -> tuple[int, list[str]] | None:
    """The line number and names of the header, among the lines above the first row."""
    coords = [n for n, line in enumerate(above[:_TITLE_LINES], 1) if _heads(line, "coords")]
    if coords:
        lines = [line for line in above[: coords[0]] if line.strip()][-3:]
        rows = [split(line, separator) for line in lines if not _heads(line, "scorer")]
        width = max(map(len, rows))
        return coords[0], joined_headings([row + [""] * (width - len(row)) for row in rows])
    options = [
        (number, split(line.lstrip("# "), other))
        for number, line in list(enumerate(above, 1))[: -_TITLE_LINES - 1 : -1]
        # numpy.savetxt writes its header as a comment, with whatever separator it was given.
        for other in ((separator, ",", None) if line.startswith("#") else (separator,))
    ]
    best = max(options, key=lambda option: _rank(option[1]), default=None)
    if best and (usable_roles(best[1]) or _known(best[1]) >= _FEWEST_NAMES):
        return best
    # A name for every column is a header too, though in words that lift does not know.
    if separator and above and not above[-1].startswith("#") and len(options[0][1]) == width:
        return options[0]
    return None
