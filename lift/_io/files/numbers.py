"""Numbers as people and spreadsheets in any country write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

_MISSING = {"", "na", "n/a", "#n/a", "null", "none", "-nan(ind)"}
_TIDY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_FRACTION = re.compile(r"[-+]?[\d., ']*?([.,])\d+(?:[eE][-+]?\d+)?")


class AmbiguousNumber(ValueError):
    """`1,234` in a file that does not show whether its comma is a decimal mark."""


def parse_number(cell: str, decimal: str | None = ".") -> float:
    """The value of a cell, NaN if it is empty. The `decimal` mark only settles forms like `1,234`.

    >>> [parse_number(cell, ",") for cell in ("10,5", "1.234,5", "1.234", "1,234", "90%")]
    [10.5, 1234.5, 1234.0, 1.234, 0.9]
    """
    if decimal != "," and cell.lstrip("-").replace(".", "", 1).isdecimal():
        return float(cell)
    cell = _bare(cell)
    if cell.lower() in _MISSING:
        return math.nan
    if cell.endswith("%"):
        return float(cell[:-1].replace(",", ".")) / 100
    if either := _EITHER.fullmatch(cell):
        if decimal is None and either[1] == ",":
            raise AmbiguousNumber(cell)
        if either[1] != (decimal or "."):
            cell = cell.replace(either[1], "")
    elif grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    if "_" in cell:  # Python reads 1_0 as ten
        raise ValueError(cell)
    return float(cell.replace(",", "."))


def is_number(cell: str) -> bool:
    try:
        return not math.isnan(parse_number(cell)) or cell.strip().lower() == "nan"
    except ValueError:
        return False


def is_word(cell: str) -> bool:
    """Whether a cell is neither a number nor empty."""
    try:
        parse_number(cell)
    except ValueError:
        return True
    return False


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark used by the cells that can be read in one way only. A point wins over a comma."""
    matches = (_FRACTION.fullmatch(c) for c in map(_bare, cells) if not _EITHER.fullmatch(c))
    marks = {match[1] for match in matches if match}
    return max(marks, default=None)


def _bare(cell: str) -> str:
    """Without padding, and without the quotes by which spreadsheets keep a number as text."""
    cell = unicodedata.normalize("NFKC", cell).translate(_TIDY)
    return cell.strip().removeprefix("=").strip("\"' \u200b")
