"""Parquet tables."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.formats.memory import read_dataframe
from lift._io.boxes.header import id_column
from lift._io.boxes.table import ReadRequest, Table
from lift._io.files import limits
from lift._io.files.atomic import replacing


def read_parquet(path: Path, request: ReadRequest) -> Table:
    """The boxes in a Parquet file. Messages count its rows from 0."""
    stored, data = _load(path)
    table = read_dataframe(data, request, str(path))
    name = id_column(stored.column_names, table.columns.get("id"))
    return replace(table, annotator=partial(_annotate, path, name))


def _load(path: Path) -> tuple[Any, Any]:
    """The file as an Arrow table and as a DataFrame, if its footer shows it within the limits."""
    import pyarrow
    from pyarrow import parquet

    try:
        with path.open("rb") as file:
            footer = parquet.read_metadata(file)
            groups = map(footer.row_group, range(footer.num_row_groups))
            chunks = [group.column(at) for group in groups for at in range(group.num_columns)]
            limits.check_cells(max(footer.num_rows, sum(c.num_values for c in chunks)), path)
            if sum(map(partial(_unpacked_bytes, footer), enumerate(chunks))) > limits.TABLE_BYTES:
                raise limits.too_large(path, limits.TABLE_BYTES)
            # Text stays in a dictionary, since one long string may fill a whole column.
            text = {c.path_in_schema for c in chunks if c.physical_type == "BYTE_ARRAY"}
            stored = parquet.ParquetFile(file, read_dictionary=list(text)).read(use_threads=False)
        return stored, stored.to_pandas(use_threads=False)
    except LiftError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise LiftError(
            f"{path}: cannot read it as Parquet ({reason!s:.100}). Check the path and the file."
        ) from None


def _unpacked_bytes(footer: Any, numbered: tuple[int, Any]) -> int:
    at, chunk = numbered
    fixed_width = footer.schema.column(at % footer.num_columns).length
    return max(chunk.total_uncompressed_size, chunk.num_values * fixed_width)


def _annotate(path: Path, name: str, ids: Array, target: Path) -> None:
    import pyarrow
    from pyarrow import parquet

    stored = _load(path)[0].cast(parquet.read_schema(path))
    if name in stored.column_names:
        stored = stored.set_column(stored.column_names.index(name), name, pyarrow.array(ids))
    else:
        stored = stored.append_column(name, pyarrow.array(ids))
    with replacing(target) as scratch:
        parquet.write_table(stored, scratch)
