"""The table of examples that `lift review` saves for `--examples`."""

import csv
import io
from pathlib import Path

from lift._errors import LiftError
from lift._io.files.atomic import write_text
from lift._io.files.documents import BoxValues, FrameNumber
from lift._io.files.spreadsheet import as_text
from lift._io.files.text import read_text
from lift._io.results.constraints import Text

Example = tuple[FrameNumber, BoxValues, Text]
"""A frame, a box and its class."""

_HEADER = ["frame", "x", "y", "w", "h", "class"]


def write_examples(path: Path, examples: list[Example]) -> None:
    text = io.StringIO()
    rows = [
        (frame, *box, as_text(kind.strip() or "object")) for frame, box, kind in sorted(examples)
    ]
    csv.writer(text, lineterminator="\n").writerows([_HEADER, *rows])
    write_text(path, text.getvalue())


def read_example_rows(path: Path) -> list[Example]:
    """As they were saved; none if there is no file."""
    if not path.exists():
        return []
    try:
        header, *rows = csv.reader(io.StringIO(read_text(path)))
        if header == _HEADER:
            return [
                (int(f), (float(x), float(y), float(w), float(h)), kind)
                for f, x, y, w, h, kind in rows
            ]
    except (ValueError, csv.Error):
        pass
    raise LiftError(f"{path}: `lift review` did not write this, and would replace it. Rename it.")
