"""The table of formats: how each is recognised, and what reads it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from lift._io.boxes.formats import archive, cvat, delimited, excel, memory, parquet, records, yolo
from lift._io.boxes.table import Purpose, ReadRequest, Table


@dataclass(frozen=True)
class Format:
    """A way of storing boxes. Its source is a `Path`, or else an object in memory."""

    read: Callable[[Any, ReadRequest], Table]
    suffixes: tuple[str, ...] = ()  # of the files that it takes
    takes: Callable[[Any], bool] = lambda _: False  # any other source that it takes


FORMATS = (  # the first that fits is used
    Format(memory.read_dataframe, takes=memory.has_named_columns),
    Format(memory.read_array, takes=lambda source: not isinstance(source, Path)),
    Format(yolo.read_yolo, takes=Path.is_dir),
    Format(archive.read_archive, (".zip",)),
    Format(cvat.read_cvat, (".xml",)),
    Format(excel.read_excel, (".xlsx", ".xlsm")),
    Format(parquet.read_parquet, (".parquet", ".pq")),
    Format(records.read_json, (".json", ".jsonl", ".ndjson")),
    Format(delimited.read_delimited, (".txt", ".csv", ".tsv"), takes=lambda _: True),
)
SUFFIXES = tuple(suffix for form in reversed(FORMATS) for suffix in form.suffixes)
"""Of the files in a folder that may hold boxes, the most usual first."""


def read_table(source: Any, purpose: Purpose = "results", **known: Any) -> Table:
    """The boxes in a file, a folder, a DataFrame or an array. `known` fills the `ReadRequest`."""
    source = Path(source) if isinstance(source, str | PathLike) else source
    suffix = source.suffix.lower() if isinstance(source, Path) else None
    form = next(form for form in FORMATS if suffix in form.suffixes or form.takes(source))
    table = form.read(source, ReadRequest(purpose, **known))
    if purpose != "detections":
        return table
    # Nothing reads the ids of detections, and a long table's take much memory.
    return replace(table, columns={r: values for r, values in table.columns.items() if r != "id"})
