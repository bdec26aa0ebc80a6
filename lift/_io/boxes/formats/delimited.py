"""Reading a text table: by NumPy's C parser where it is clean, cell by cell where it is not."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from lift._data import Array, Arrays
from lift._errors import LiftError
from lift._io.boxes.animal_columns import animal_positions
from lift._io.boxes.animal_header import is_animal_role
from lift._io.boxes.columns import long_column
from lift._io.boxes.formats.dialect import Dialect, sniff
from lift._io.boxes.formats.lines import EXPECTED, blocks, split
from lift._io.boxes.formats.positional import KITTI, as_kitti, as_viame, with_conventions
from lift._io.boxes.formats.rewriting import Edit, Reorder
from lift._io.boxes.header import MAYBE_WORDS, WORDS, id_column
from lift._io.boxes.named import headed_table, named_table
from lift._io.boxes.table import MOT_COLUMNS, ReadRequest, Table
from lift._io.boxes.track_names import mended_names
from lift._io.files import limits
from lift._io.files.atomic import replacing
from lift._io.files.long_text import LongText, read_long_text
from lift._io.files.numbers import AmbiguousNumber, is_word, parse_number
from lift._io.files.text import read_bytes, read_text

_LENGTH_UNIT = re.compile(r"[(\[](microns?|[uµμnmc]m)[)\]]")
_TOTAL = re.compile(r'[\s,;|"]*((?:grand )?total|sum)[\s,;|":]', re.IGNORECASE)
_TAIL = MOT_COLUMNS[7:]
_FIXED_POINT = re.compile(r"-?\d+\.\d{3}|nan")
Rewriting = Edit | Reorder


def read_delimited(path: Path, request: ReadRequest) -> Table:
    """The boxes in a text table. CVAT names the classes of a `gt.txt` in a file beside it."""
    labels = path.parent / "labels.txt"
    is_cvat = path.name == "gt.txt" and labels.is_file()
    names = read_text(labels, limits.SETTINGS_BYTES) if is_cvat else ""
    table, edit = parse_cvat_mot(read_long_text(path), names, str(path), request)
    return replace(table, annotator=partial(_annotate, path, edit))


def parse_delimited(text: LongText, source: str, request: ReadRequest) -> tuple[Table, Rewriting]:
    """The table, with or without a header, and where its track ids would go."""
    dialect = sniff(text, source)
    if dialect is None:
        table = Table(source, {role: np.zeros(0) for role in MOT_COLUMNS[:6]}, np.zeros(0))
        return table, Edit(table.places, None, 0)
    end = text.end.rstrip("\n\t ,;|")
    if _TOTAL.match(end.rpartition("\n")[2]):
        last = text.lines - text.end.count("\n", len(end))
        raise LiftError(f"{source}, line {last}: this row is a total, not a box. Remove it.")
    cells, places = _Parser(source, dialect, request).read(text)
    table, names, roles = Table(source, {}, places), dialect.header, dialect.roles
    head = "\n".join(text.start(limits.LINE_CHARACTERS).split("\n")[: dialect.first_line - 1])
    renamed = None
    if names:
        fixed_point = all(map(_FIXED_POINT.fullmatch, dialect.first_row))
        table = headed_table(table, cells, names, roles, request, fixed_point)
        table = replace(table, calibrated=table.points and bool(_LENGTH_UNIT.search(head)))
        if (animals := table.animal_columns) and (animals.shape[1] > 1 or _has_headings(head)):
            return table, Reorder(places, dialect.separator, animal_positions(roles), animals)
        name, places = id_column(names, table.columns.get("id")), table.places
        if animals and "instance.score" in names and "id" in roles:  # SLEAP names its tracks
            name, renamed = names[roles["id"]], partial(mended_names, cells["id"][animals.rows])
        at, insert = [*names, name].index(name), False
    elif dialect.positions:
        table = named_table(table, cells, {role: role for role in roles}, request)
        table = as_kitti(table) if dialect.positions is KITTI else as_viame(table, head, request)
        name, at, insert = "", roles["id"], False
    else:
        table = with_conventions(replace(table, columns=cells), request)
        name, at, insert = str(dialect.width), roles["id"], "id" not in table.columns
    line = dialect.header_line if insert or at == dialect.width else None
    header = (line, dialect.width, name) if line else None
    return table, Edit(places, dialect.separator, at, insert, header, renamed)


def _has_headings(head: str) -> bool:
    """DeepLabCut's table of one animal has no place for an id."""
    return "bodyparts" in head and "coords" in head


def parse_cvat_mot(
    text: LongText, labels: str, source: str, request: ReadRequest
) -> tuple[Table, Rewriting]:
    """Like `parse_delimited`. The lines of `labels`, if there are any, name column 8 from 1."""
    if not (names := dict(enumerate(filter(None, map(str.strip, labels.split("\n"))), 1))):
        return parse_delimited(text, source, request)
    table, edit = parse_delimited(text, source, replace(request, purpose="ground truth"))
    is_cvat = table.style in ("MOT17", "VisDrone")
    return (replace(table, style="CVAT", class_names=names) if is_cvat else table), edit


def _annotate(path: Path, edit: Rewriting, ids: Array, target: Path) -> None:
    data = edit.applied(read_bytes(path, limits.TEXT_TABLE_BYTES), ids)
    with replacing(target) as scratch:
        scratch.write_bytes(data)


class _Codes(dict[str, int]):
    """Numbers words as they are looked up."""

    def __missing__(self, word: str) -> int:
        return self.setdefault(word, len(self))


class _Parser:
    """Reads the columns in use. A word is held as its number in `words` until the end."""

    def __init__(self, path: str, dialect: Dialect, request: ReadRequest) -> None:
        self.path, self.dialect, self.words = path, dialect, _Codes()
        roles, first = dialect.roles, dict(enumerate(dialect.first_row))
        self.optional: tuple[str, ...] = _TAIL if request.purpose != "ground truth" else ()
        if self.optional and ("tenth" not in roles or first[roles["eighth"]].strip() == "-1"):
            roles = {role: at for role, at in roles.items() if role not in _TAIL}  # no class there
        self.roles, self.has_animals = roles, any(map(is_animal_role, roles))
        if dialect.positions:
            self.optional = () if dialect.positions is KITTI else ("class",)
        elif self.has_animals:  # a spreadsheet leaves out the empty cells that end a row
            self.optional = tuple(filter(is_animal_role, roles))
        named = MAYBE_WORDS if dialect.header else ()
        self.worded = [
            role
            for role, at in roles.items()
            if role in WORDS
            or (role in named and is_word(first.get(at, "")))
            or (role == "id" and self.has_animals)
        ]

    def read(self, text: LongText) -> tuple[Arrays, Array]:
        """The cells by role, and the line of each row."""
        cells = {role: long_column(text.lines) for role in self.roles}
        places, count = np.empty(text.lines, np.int32), 0
        for numbers, lines in blocks(text.pieces(), self.path):
            skip = bisect_left(numbers, self.dialect.first_line)
            if numbers[-1] > text.lines:
                raise LiftError(f"{self.path}: it grew while it was read. Wait until it is whole.")
            if skip < len(lines):
                values, kept = self.parse(numbers[skip:], lines[skip:])
                rows = slice(count, count := count + len(kept))
                places[rows] = np.arange(kept.start, kept.stop) if isinstance(kept, range) else kept
                for column, part in zip(cells.values(), values.T, strict=True):
                    column[rows] = part
        cells = {role: column[:count] for role, column in cells.items()}
        words = np.array([word.strip() for word in self.words], dtype=object)
        for role in self.worded:
            cells[role] = words[cells[role].astype(np.int64)]
        return cells, places[:count]

    def parse(self, numbers: Sequence[int], lines: list[str]) -> tuple[Array, Sequence[int]]:
        """(n, roles) values, and the line number of each row."""
        try:
            return self._parse_clean(lines), numbers
        except ValueError:
            rows = {n: self._parse_row(n, line) for n, line in zip(numbers, lines, strict=True)}
            kept = [number for number, row in rows.items() if row]
            return np.array([rows[n] for n in kept]).reshape(-1, len(self.roles)), kept

    def _parse_clean(self, lines: list[str]) -> Array:
        separator = self.dialect.separator
        if separator and self.has_animals and not any(self.roles[r] for r in self.worded):
            mark = re.escape(separator)  # an animal that is missing leaves its cells empty
            lines = re.sub(rf"(?m)(?<={mark})(?:NA)?(?={mark}|$)", "nan", "\n".join(lines)).split(
                "\n"
            )
        elif separator and lines[0].endswith(separator):
            lines = [line.removesuffix(separator) for line in lines]
        block = "\n".join(lines)
        cells = block.count(separator) + len(lines) if separator else len(block.split())
        if cells != self.dialect.width * len(lines):
            raise ValueError("uneven rows, or separators within quotes")
        if len(self.worded) == len(self.roles):
            raise ValueError("no number would show a repeated header")
        if self.dialect.decimal == ",":
            if separator == "," or "." in block:
                raise ValueError("points that may group thousands")
            if "box" in self.roles or re.search(r",(?!\d)|(?<![-\d]),", block):
                raise ValueError("commas that may be text")
            lines = block.replace(",", ".").split("\n")
        values = np.loadtxt(
            lines,
            delimiter=separator,
            comments=None,
            quotechar='"',
            usecols=list(self.roles.values()),
            converters={self.roles[role]: self.words.__getitem__ for role in self.worded},
            ndmin=2,
        )
        if len(values) != len(lines):
            raise ValueError("a stray quote joined some lines")
        return values

    def _parse_row(self, number: int, line: str) -> list[float] | None:
        dialect, where = self.dialect, f"{self.path}, line {number}"
        cells = split(line, dialect.separator)
        if dialect.header and cells == dialect.header[: len(cells)]:  # files joined end to end
            return None
        if dialect.positions:
            most = dialect.positions.widths[-1]
        else:
            most = dialect.width if dialect.header else self.roles["frame"] + len(MOT_COLUMNS)
        needed = max(at for role, at in self.roles.items() if role not in self.optional)
        given = max(len(cells), line.count(dialect.separator or "\n") + 1)
        if len(cells) > most or given <= needed:
            raise LiftError(
                f"{where}: {line[:80]!r} has {len(cells)} columns, not {dialect.width} like the "
                "lines before it. Complete the row or remove it."
            )
        cells += [""] * (1 + max(self.roles.values()) - len(cells))
        return [self._value(role, cells[at], where, at) for role, at in self.roles.items()]

    def _value(self, role: str, cell: str, where: str, at: int) -> float:
        try:
            return (
                self.words[cell]
                if role in self.worded
                else parse_number(cell, self.dialect.decimal)
            )
        except ValueError as error:
            if role in _TAIL and role in self.optional:
                return np.nan
            if isinstance(error, AmbiguousNumber):
                raise LiftError(
                    f"{where}: the comma in {cell!r} may mark decimals or thousands. "
                    "Save the file with decimal points and no thousands separators."
                ) from None
            remedy = "Correct the cell, or remove the row." if self.dialect.header else EXPECTED
            raise LiftError(
                f"{where}: {cell[:40]!r} in column {at + 1} is not a number. {remedy}"
            ) from None
