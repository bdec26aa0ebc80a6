"""Putting track ids into the lines of a text table, and leaving every other byte as it is."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from lift._data import Array
from lift._io.boxes.formats.lines import broken_rows
from lift._io.boxes.table import Reordering
from lift._io.files.spreadsheet import as_text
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
    names: Callable[[Array], list[str]] | None = None  # what to write in place of the ids

    def cells(self, ids: Array) -> list[Any]:
        return [as_text(name) for name in self.names(ids)] if self.names else ids.tolist()

    def applied(self, data: bytes, ids: Array) -> bytes:
        """The file `data` with `ids`."""
        text = _Lines(data)
        lines = text.lines
        columns = [self.columns] * len(ids) if isinstance(self.columns, int) else self.columns
        for number, at, track in zip(self.lines.tolist(), columns, self.cells(ids), strict=True):
            cell = text.cell(str(track))
            lines[number - 1] = _with_cell(lines[number - 1], self.separator, at, cell, self.insert)
        if self.header:
            header = lines[self.header[0] - 1]
            named = self._named(header, *self.header[1:])
            lines[:] = [named if line == header else line for line in lines]  # it may be repeated
        return text.data()

    def _named(self, header: str, at: int, name: str) -> str:
        if not header.startswith("#"):
            return _with_cell(header, self.separator, at, name, False)
        # A header in a comment may have another separator than the rows.
        return header + next((s for s in (self.separator, ",") if s and s in header), " ") + name


@dataclass(frozen=True)
class Reorder:
    """Which cells change places in a file with columns for each animal."""

    lines: Array  # (rows,) from 1
    separator: str | None
    columns: Array  # (animals, c) from 0
    animals: Reordering

    def moves(self, ids: Array) -> Iterator[tuple[int, dict[int, int]]]:
        """Each line that changes, and the column from which each of its cells comes."""
        order, targets = self.animals.order(ids), self.columns.ravel().tolist()
        for row in np.flatnonzero((order != np.arange(order.shape[1])).any(1)):
            sources = self.columns[order[row]].ravel().tolist()
            yield int(self.lines[row]), dict(zip(targets, sources, strict=True))

    def applied(self, data: bytes, ids: Array) -> bytes:
        text = _Lines(data)
        for number, sources in self.moves(ids):
            line = text.lines[number - 1]
            cells = [line[start:stop] for start, stop in _spans(line, self.separator)]
            cells += [""] * (1 + max(sources) - len(cells))
            moved = (cells[sources.get(at, at)] for at in range(len(cells)))
            text.lines[number - 1] = (self.separator or " ").join(moved)
        return text.data()


class _Lines:
    """A file's lines, to be changed. A row that is broken within quotes is whole in its first."""

    def __init__(self, data: bytes) -> None:
        self._encoding = wide_encoding(data) or "latin-1"  # which gives any bytes back
        text = data.decode(self._encoding)
        self._mark = next((mark for mark in _BYTE_ORDER_MARKS if text.startswith(mark)), "")
        parts = self._parts = _LINE_END.split(text.removeprefix(self._mark))
        for first, last in broken_rows(parts[::2]):
            row = slice(2 * first, 2 * last + 1)
            parts[row] = ["".join(parts[row])] + [""] * (2 * (last - first))
        self.lines = parts[::2]

    def cell(self, text: str) -> str:
        if not text.lstrip("-").isidentifier() and not text.lstrip("-").isdecimal() and text:
            text = '"' + text.replace('"', '""') + '"'
        return text.encode().decode("latin-1") if self._encoding == "latin-1" else text

    def data(self) -> bytes:
        self._parts[::2] = self.lines
        return "".join([self._mark, *self._parts]).encode(self._encoding)


def _spans(line: str, separator: str | None) -> list[tuple[int, int]]:
    if separator is None:
        return [cell.span() for cell in re.finditer(r"[^ \t\x1a]+", line)]
    mark = re.escape(separator)
    cell = rf'(?:^|(?<={mark}))(?: *"(?:[^"]|"")*+")?[^{mark}\x1a]*'
    spans = [found.span() for found in re.finditer(cell, line)]
    return [s for i, s in enumerate(spans) if not i or s[0] > spans[i - 1][1]]


def _with_cell(line: str, separator: str | None, at: int, value: str, insert: bool) -> str:
    """
    >>> _with_cell('1,"a,b"', ",", 3, "7", False), _with_cell(" 1  2", None, 1, "7", True)
    ('1,"a,b",,7', ' 1  7 2')
    """
    spans = _spans(line, separator)
    if separator and len(spans) == 1 and line.count('"') > 1:  # a spreadsheet quoted the whole row
        start, stop = line.index('"') + 1, line.rindex('"')
        return (
            line[:start] + _with_cell(line[start:stop], separator, at, value, insert) + line[stop:]
        )
    separator = separator or " "
    if at >= len(spans):
        end = spans[-1][1]
        return line[:end] + separator * (at + 1 - len(spans)) + value + line[end:]
    start, stop = spans[at]
    return line[:start] + value + (separator + line[start:] if insert else line[stop:])
