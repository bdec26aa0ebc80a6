"""Reading a text table: by NumPy's C parser where it is clean, cell by cell where it is not."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.formats.dialect import EXPECTED, Dialect, blocks, sniff, split
from lift._io.boxes.table import LABELS, MOT_COLUMNS, Request, Table, label_codes
from lift._io.files.numbers import AmbiguousNumber, parse_number
from lift._io.files.text import read_text


def read_delimited(path: Path, request: Request) -> Table:
    """The boxes in a text table, with or without a header."""
    text = read_text(path)
    dialect = sniff(text, path)
    if dialect is None:
        return Table(str(path), {role: np.zeros(0) for role in MOT_COLUMNS[:6]}, np.zeros(0))
    wanted = dialect.roles if dialect.header else request.unnamed_roles
    roles = {role: at for role, at in dialect.roles.items() if role in wanted}
    parser = _Parser(path, dialect, roles)
    parts, places = [np.zeros((0, len(roles)))], [np.zeros(0, np.int64)]
    for numbers, lines in blocks(text, path):
        skip = int(np.searchsorted(numbers, dialect.first_line))
        if skip < len(lines):
            values, kept = parser.parse(numbers[skip:], lines[skip:])
            parts.append(values)
            places.append(np.array(kept, np.int64))
    columns = {role: np.concatenate([p[:, i] for p in parts]) for i, role in enumerate(roles)}
    worded = {}
    for role in set(LABELS) & set(roles):
        used, inverse = np.unique(columns[role].astype(np.int64), return_inverse=True)
        codes, worded[role] = label_codes(np.array(list(parser.words), dtype=object)[used])
        columns[role] = codes[inverse]
    named, words = dialect.header is not None, worded.get("class", False)
    return Table(str(path), columns, np.concatenate(places), named=named, worded=words)


@dataclass
class _Parser:
    path: Path
    dialect: Dialect
    roles: dict[str, int]
    words: dict[str, int] = field(default_factory=dict)  # the cells of `LABELS`, numbered

    def code(self, cell: str) -> int:
        return self.words.setdefault(cell.strip().replace(",", "."), len(self.words))

    def parse(self, numbers: list[int], lines: list[str]) -> tuple[Array, list[int]]:
        """(n, roles) values, and the line number of each row."""
        try:
            return self._parse_clean(lines), numbers
        except ValueError:
            rows = {n: self._parse_row(n, line) for n, line in zip(numbers, lines, strict=True)}
            kept = [number for number, row in rows.items() if row]
            return np.array([rows[n] for n in kept]).reshape(-1, len(self.roles)), kept

    def _parse_clean(self, lines: list[str]) -> Array:
        separator = self.dialect.separator
        if separator and lines[0].endswith(separator):
            lines = [line.removesuffix(separator) for line in lines]
        block = "\n".join(lines)
        cells = block.count(separator) + len(lines) if separator else len(block.split())
        if cells != self.dialect.width * len(lines):
            raise ValueError("uneven rows, or separators within quotes")
        if self.dialect.decimal == ",":
            if separator == "," or "." in block:
                raise ValueError("points that may group thousands")
            lines = block.replace(",", ".").split("\n")
        values = np.loadtxt(
            lines,
            delimiter=separator,
            comments=None,
            quotechar='"',
            usecols=list(self.roles.values()),
            converters={at: self.code for role, at in self.roles.items() if role in LABELS},
            ndmin=2,
        )
        if len(values) != len(lines):
            raise ValueError("a stray quote joined some lines")
        return values

    def _parse_row(self, number: int, line: str) -> list[float] | None:
        dialect, where = self.dialect, f"{self.path}, line {number}"
        cells = split(line, dialect.separator)
        if cells == dialect.header:  # files joined end to end
            return None
        most = dialect.width if dialect.header else self.roles["frame"] + len(MOT_COLUMNS)
        given = max(len(cells), line.count(dialect.separator or "\n") + 1)
        if len(cells) > most or given <= max(self.roles.values()):
            raise LiftError(
                f"{where}: {line[:80]!r} has {len(cells)} columns, not {dialect.width} like the "
                "lines before it. Complete the row or remove it."
            )
        cells += [""] * (most - len(cells))
        row: list[float] = []
        for role, at in self.roles.items():
            cell, decimal = cells[at], dialect.decimal
            try:
                row.append(self.code(cell) if role in LABELS else parse_number(cell, decimal))
            except AmbiguousNumber:
                raise LiftError(
                    f"{where}: the comma in {cell!r} may mark decimals or thousands. "
                    "Save the file with decimal points and no thousands separators."
                ) from None
            except ValueError:
                raise LiftError(
                    f"{where}: {cell[:40]!r} in column {at + 1} is not a number. {EXPECTED}"
                ) from None
        return row
