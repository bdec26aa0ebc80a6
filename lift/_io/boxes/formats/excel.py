"""Excel workbooks. A sheet is read as the text table that it would be saved as."""

import csv
import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.formats.delimited import Rewriting, parse_delimited
from lift._io.boxes.formats.rewriting import Reorder
from lift._io.boxes.table import ReadRequest, Table
from lift._io.files import limits
from lift._io.files.archives import check_unpacked_size, open_archive
from lift._io.files.atomic import replacing
from lift._io.files.long_text import LongText

_log = logging.getLogger("lift")


def read_excel(path: Path, request: ReadRequest) -> Table:
    """The boxes in the first sheet that has any."""
    with _workbook(path, read_only=True, data_only=True) as book:
        texts = _sheets_as_text(book, path)
    found, faults = [], []
    for title, text in texts.items():
        try:
            source = f"{path}, sheet {title!r}"
            found.append((title, *parse_delimited(LongText.of(text), source, request)))
        except LiftError as fault:  # a sheet of notes, if another has boxes
            faults.append(fault)
    filled = [sheet for sheet in found if len(sheet[1].places)]
    if not filled and (faults or not found):
        raise faults[0] if faults else LiftError(f"{path}: it has no sheet. Check the path.")
    title, table, edit = (filled or found)[0]
    if len(filled) + len(faults) > 1:
        _log.warning("%s: only the sheet %r is read", path, title)
    return replace(table, unit="row", annotator=partial(_annotate, path, title, edit))


@contextmanager
def _workbook(path: Path, **options: bool) -> Iterator[Any]:
    import openpyxl  # which parses with defusedxml, so expands no entities

    with open_archive(path) as archive:
        check_unpacked_size(archive, archive.namelist(), limits.UNPACKED_BYTES)
    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # about styles and extensions
            with closing(openpyxl.load_workbook(file, **options)) as book:
                yield book
    except LiftError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise LiftError(
            f"{path}: cannot read it as a workbook ({error!s:.100}). Save it again, or as CSV."
        ) from None


def _sheets_as_text(book: Any, path: Path) -> dict[str, str]:
    texts, cells, characters = {}, 0, 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the stated ones may be wrong
        writer = csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n")
        width = 0
        for row in sheet.iter_rows(values_only=True):
            limits.check_cells(cells := cells + len(row) + 1, path)
            words = ["" if cell is None else " ".join(str(cell).split()) for cell in row]
            while words and not words[-1]:  # a cell may have a format and nothing else
                words.pop()
            width = max(width, len(words))  # a row ends with its last value
            words += [""] * (width - len(words)) if words else []
            characters += writer.writerow(words) if any(words) else text.write("\n")
            if characters > limits.UNPACKED_BYTES:  # cells may share one long string
                raise limits.too_large(path, limits.UNPACKED_BYTES)
        texts[sheet.title] = text.getvalue()
    return texts


def _annotate(path: Path, title: str, edit: Rewriting, ids: Array, target: Path) -> None:
    with _workbook(path, rich_text=True) as book:
        sheet = book[title]
        if isinstance(edit, Reorder):
            for row, sources in edit.moves(ids):
                values = {at: sheet.cell(row, source + 1).value for at, source in sources.items()}
                for at, value in values.items():
                    sheet.cell(row, at + 1).value = value
        else:
            assert isinstance(edit.columns, int)
            if edit.insert:
                sheet.insert_cols(edit.columns + 1)
            if edit.header:
                sheet.cell(edit.header[0], edit.header[1] + 1, edit.header[2])
            for row, track in zip(edit.lines.tolist(), edit.cells(ids), strict=True):
                sheet.cell(row, edit.columns + 1, track)
        with replacing(target) as scratch:
            book.save(scratch)
