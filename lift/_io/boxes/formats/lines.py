"""The rows of a text table, and their cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from lift._errors import LiftError
from lift._io.files import limits

_BLOCK = 2**20
_CONTENT = re.compile(r"[\s,;|\"]*+(?:[^#]|#N/A|#[A-Z/0]+[!?])")  # spreadsheet errors begin with #
_OPENS = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*+$')
_GOES_ON = re.compile(r'(?:[^"]|"")*+(?:$|" *(?:[,;\t|]|$))')
_LIKE_A_ROW = re.compile(r'(?:[^"]*?\d *[,;\t|]){4}')
_LINES_A_CELL = 100
EXPECTED = "Rows should read frame,id,x,y,w,h,score, or follow a header that names their columns."


def blocks(pieces: Iterable[str], path: object) -> Iterator[tuple[Sequence[int], list[str]]]:
    """Line numbers and lines, a megabyte at a time, without blank rows and `#` comments."""
    number = 1
    for lines in _line_blocks(pieces):
        for first, last in broken_rows(lines):
            lines[first : last + 1] = [" ".join(lines[first : last + 1])] + [""] * (last - first)
        if max(map(len, lines)) > limits.LINE_CHARACTERS:
            at = number + lines.index(max(lines, key=len))
            raise LiftError(
                f"{path}, line {at}: over the limit of {limits.LINE_CHARACTERS:,} characters. "
                + EXPECTED
            )
        if min(lines)[:1] >= "0" and max(lines)[:1] <= "9":  # all begin with a digit
            yield range(number, number + len(lines)), lines
        elif kept := [i for i, row in enumerate(lines) if row[:1].isdigit() or _CONTENT.match(row)]:
            yield [number + i for i in kept], [lines[i] for i in kept]
        number += len(lines)


def broken_rows(lines: list[str]) -> list[tuple[int, int]]:
    """The first and last line, from 0, of each row that has a line break within quotes."""
    if '"' not in "".join(lines):
        return []
    odd, rows = [at for at, line in enumerate(lines) if line.count('"') % 2], [(-1, -1)]
    for first, last in pairwise(odd):
        if first > rows[-1][1] and last - first < _LINES_A_CELL and _OPENS.search(lines[first]):
            rest = lines[first + 1 : last + 1]
            # A stray quote must not swallow the rows after it.
            if all(_GOES_ON.match(line) and not _LIKE_A_ROW.match(line) for line in rest):
                rows.append((first, last))
    return rows[1:]


def _line_blocks(pieces: Iterable[str]) -> Iterator[list[str]]:
    """The same blocks however the text is cut into pieces. An endless line is cut short."""
    text, start = "", 0
    for piece in pieces:
        text, start = text[start:] + piece, 0
        while True:
            stop = text.find("\n", start + _BLOCK, start + 2 * _BLOCK)
            if stop < 0 and len(text) < start + 2 * _BLOCK:
                break
            if stop >= 0 and text.count('"', start, stop) % 2:  # perhaps within a cell
                closed = text.find("\n", text.find('"', stop) + 1 or len(text), start + 2 * _BLOCK)
                if closed < 0 and len(text) < start + 2 * _BLOCK:
                    break
                stop = max(stop, closed)
            stop = start + 2 * _BLOCK if stop < 0 else stop
            yield text[start:stop].split("\n")
            start = stop + 1
    if start < len(text):
        yield text[start:].split("\n")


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
