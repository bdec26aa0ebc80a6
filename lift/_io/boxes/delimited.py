"""Reading a text table: by NumPy's C parser where it is clean, cell by cell where it is not."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.dialect import EXPECTED, Dialect, blocks, sniff, split
from lift._io.boxes.table import LABELS, MOT_COLUMNS, Table, label_codes
from lift._io.files.numbers import AmbiguousNumber, parse_number
from lift._io.files.text import read_text


def read_table(path: Path, unnamed_columns: int = 7) -> Table:
    """The table in a file. Without a header, only the first `unnamed_columns` are read."""
    text = read_text(path)
    dialect = sniff(text, path)
    if dialect is None:
        return Table(str(path), {role: np.zeros(0) for role in MOT_COLUMNS[:6]}, np.zeros(0))
    roles = dialect.roles if dialect.header else dict(list(dialect.roles.items())[:unnamed_columns])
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
        codes, worded[role] = label_codes(np.array(list(parser.labels[role]), dtype=object))
        columns[role] = codes[columns[role].astype(np.int64)]
    named, words = dialect.header is not None, worded.get("class", False)
    return Table(str(path), columns, np.concatenate(places), named=named, worded=words)


class _Labels(dict[str, int]):
    def code(self, cell: str) -> int:
        return self.setdefault(cell.strip().replace(",", "."), len(self))


@dataclass
class _Parser:
    path: Path
    dialect: Dialect
    roles: dict[str, int]
    labels: dict[str, _Labels] = field(default_factory=lambda: {r: _Labels() for r in LABELS})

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
        numeric = {at: role for role, at in self.roles.items()}
        found = {role: _Labels(self.labels[role]) for role in LABELS}
        values = np.loadtxt(
            lines,
            delimiter=separator,
            comments=None,
            quotechar='"',
            usecols=list(numeric),
            converters={at: found[role].code for at, role in numeric.items() if role in LABELS},
            ndmin=2,
        )
        if len(values) != len(lines):
            raise ValueError("a stray quote joined some lines")
        self.labels = found  # only now, so that a failed attempt leaves no stray words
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
            try:
                if role in LABELS:
                    row.append(self.labels[role].code(cells[at]))
                else:
                    row.append(parse_number(cells[at], dialect.decimal))
            except AmbiguousNumber:
                raise LiftError(
                    f"{where}: the comma in {cells[at]!r} may mark decimals or thousands. "
                    "Save the file with decimal points and no thousands separators."
                ) from None
            except ValueError:
                raise LiftError(
                    f"{where}: {cells[at][:40]!r} in column {at + 1} is not a number. {EXPECTED}"
                ) from None
        return row
