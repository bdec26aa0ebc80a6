"""Putting track ids into the lines of a text table, and leaving every other byte as it is."""

import re
from dataclasses import dataclass

from lift._data import Array
from lift._io.files.text import wide_encoding

_BYTE_ORDER_MARKS = ("\ufeff", "\ufeff".encode().decode("latin-1"))
_LINE_END = re.compile(r"(\r\n|\r|\n)")


@dataclass(frozen=True)
class Edit:
    """Where the ids go in one file."""

    lines: Array  # (n,): the line of each row, from 1
    separator: str | None  # None is any white space
    columns: Array | int  # the cell of each row that takes its id, from 0
    insert: bool = False  # the id goes before that cell, not in its place
    header: tuple[int, int, str] | None = None  # its line, and the cell and name to add

    def applied(self, data: bytes, ids: Array) -> bytes:
        """The file `data` with `ids`."""
        encoding = wide_encoding(data) or "latin-1"  # which gives any bytes back
        text = data.decode(encoding)
        mark = next((mark for mark in _BYTE_ORDER_MARKS if text.startswith(mark)), "")
        parts = _LINE_END.split(text.removeprefix(mark))
        lines = parts[::2]
        columns = [self.columns] * len(ids) if isinstance(self.columns, int) else self.columns
        for number, at, track in zip(self.lines.tolist(), columns, ids.tolist(), strict=True):
            lines[number - 1] = _with_cell(
                lines[number - 1], self.separator, at, str(track), self.insert
            )
        if self.header:
            header = lines[self.header[0] - 1]
            named = self._named(header, *self.header[1:])
            lines = [named if line == header else line for line in lines]  # it may be repeated
        parts[::2] = lines
        return "".join([mark, *parts]).encode(encoding)

    def _named(self, header: str, at: int, name: str) -> str:
        if not header.startswith("#"):
            return _with_cell(header, self.separator, at, name, False)
        # A header in a comment may have another separator than the rows.
        return header + next((s for s in (self.separator, ",") if s and s in header), " ") + name


def _with_cell(line: str, separator: str | None, at: int, value: str, insert: bool) -> str:
    """
    >>> _with_cell('1,"a,b"', ",", 3, "7", False), _with_cell(" 1  2", None, 1, "7", True)
    ('1,"a,b",,7', ' 1  7 2')
    """
    if separator is None:
        spans = [cell.span() for cell in re.finditer(r"[^ \t\x1a]+", line)]
    else:
        mark = re.escape(separator)
        cell = rf'(?:^|(?<={mark}))(?: *"(?:[^"]|"")*+")?[^{mark}\x1a]*'
        spans = [found.span() for found in re.finditer(cell, line)]
        spans = [s for i, s in enumerate(spans) if not i or s[0] > spans[i - 1][1]]
        if len(spans) == 1 and line.count('"') > 1:  # a spreadsheet quoted the whole row
            start, stop = line.index('"') + 1, line.rindex('"')
            inner = _with_cell(line[start:stop], separator, at, value, insert)
            return line[:start] + inner + line[stop:]
    separator = separator or " "
    if at >= len(spans):
        end = spans[-1][1]
        return line[:end] + separator * (at + 1 - len(spans)) + value + line[end:]
    start, stop = spans[at]
    return line[:start] + value + (separator + line[start:] if insert else line[stop:])
