"""The table of formats: how each is recognised, and what reads it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from lift._errors import LiftError
from lift._io.boxes.formats import (
    archive,
    delimited,
    documents,
    excel,
    folder,
    hdf5,
    memory,
    parquet,
    partitions,
    sleap,
)
from lift._io.boxes.table import Purpose, ReadRequest, Table

_PICKLES = (".pickle", ".pkl", ".npy", ".npz")


@dataclass(frozen=True)
class Format:
    """A way of storing boxes. Its source is a `Path`, or else an object in memory."""

    read: Callable[[Any, ReadRequest], Table]
    suffixes: tuple[str, ...] = ()  # of the files that it takes
    takes: Callable[[Any], bool] = lambda _: False  # any other source that it takes
    videos: Callable[[Path], Iterable[str]] = lambda _: ()  # their names, if it may hold several


def _refuse_pickle(path: Path, _: ReadRequest) -> Table:
    raise LiftError(
        f"{path}: a file of this kind can hold a pickle, which can run code, so lift does not "
        "open it. Give the .h5 or .csv file that the same tool writes."
    )


FORMATS = (  # the first that fits is used
    Format(memory.read_dataframe, takes=memory.has_named_columns),
    Format(memory.read_array, takes=lambda source: not isinstance(source, Path)),
    Format(parquet.read_parts, takes=partitions.is_partitioned, videos=partitions.videos_in),
    Format(folder.read_folder, takes=Path.is_dir, videos=folder.videos_in),
    Format(_refuse_pickle, takes=lambda path: path.suffix.lower() in _PICKLES),
    Format(archive.read_archive, (".zip",)),
    Format(documents.read_document, (".xml", ".otdet", ".ottrk")),
    Format(hdf5.read_hdf5, (".h5", ".hdf5")),
    Format(sleap.read_sleap, (".slp",), videos=sleap.videos_in),
    Format(excel.read_excel, (".xlsx", ".xlsm")),
    Format(parquet.read_parquet, (".parquet", ".pq")),
    Format(documents.read_document, (".json", ".jsonl", ".ndjson"), videos=documents.videos_in),
    Format(delimited.read_delimited, (".txt", ".csv", ".tsv"), takes=lambda _: True),
)
SUFFIXES = tuple(suffix for form in reversed(FORMATS) for suffix in form.suffixes)
"""Of the files in a folder that may hold boxes, the most usual first."""


def read_table(source: Any, purpose: Purpose = "results", **known: Any) -> Table:
    """The boxes in a file, a folder, a DataFrame or an array. `known` fills the `ReadRequest`."""
    source = Path(source) if isinstance(source, str | PathLike) else source
    table = _format(source).read(source, ReadRequest(purpose, **known))
    if purpose != "detections":
        return table
    # Nothing reads the ids of detections, and a long table's take much memory.
    return replace(table, columns={r: values for r, values in table.columns.items() if r != "id"})


def videos_in(path: Path) -> list[str]:
    """The names of the videos whose boxes are at `path`, if there are several."""
    # A pipe can be read only once.
    names = list(_format(path).videos(path)) if path.is_dir() or path.is_file() else []
    return names if len(names) > 1 else []


def _format(source: Any) -> Format:
    suffix = source.suffix.lower() if isinstance(source, Path) else None
    return next(form for form in FORMATS if suffix in form.suffixes or form.takes(source))
