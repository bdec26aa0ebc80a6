"""Parquet tables, in one file or in a folder of parts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from lift._data import Array, Arrays
from lift._errors import LiftError
from lift._io.boxes import checks
from lift._io.boxes.animal_columns import animal_positions
from lift._io.boxes.columns import long_column
from lift._io.boxes.formats.memory import cells_by_role
from lift._io.boxes.formats.partitions import partition_keys, parts_by_video
from lift._io.boxes.header import id_column
from lift._io.boxes.named import headed_table
from lift._io.boxes.table import NO_ID, ReadRequest, Reordering, Table
from lift._io.files import limits
from lift._io.files.atomic import replacing

_ROWS_A_BATCH = 2**16
_ROWS_A_CHECK = 2**19


def read_parquet(path: Path, request: ReadRequest) -> Table:
    """The boxes in a Parquet file. Messages count its rows from 0."""
    return _read(path, [path], request)


def read_parts(folder: Path, request: ReadRequest) -> Table:
    """The boxes in a partitioned table. Rows are counted on through its files."""
    videos = parts_by_video(folder)
    return _read(folder, videos[request.chosen_video(list(videos), folder)], request)


def _read(whole: Path, paths: list[Path], request: ReadRequest) -> Table:
    parts, counts, header, roles = list[Arrays](), [], list[str](), dict[str, int]()
    for path in paths:
        with _opened(path) as file:
            cells, header, own = _cells(file, str(path), partition_keys(path, whole))
            names = file.schema_arrow.names
            counts.append(file.metadata.num_rows)
        if parts and own != roles:
            raise LiftError(f"{path}: it has other columns than {paths[0]}. Write both alike.")
        limits.check_cells(sum(counts) * len(cells), whole)
        parts.append(cells)
        roles = own
    if len(parts) > 1:
        cells = {role: np.concatenate([part.pop(role) for part in parts]) for role in roles}
    table = Table(str(whole), {}, np.arange(sum(counts), dtype=np.int32), "row")
    table = headed_table(table, cells, header, roles, request)
    name, animals = id_column(names, table.columns.get("id")), table.animal_columns
    wide = animals and animals.shape[1] > 1
    titles = np.array(header, object)[animal_positions(roles)] if wide else None
    files = dict(zip(paths, counts, strict=True))
    return replace(table, annotator=partial(_annotate, whole, files, name, animals, titles))


def _cells(
    file: Any, source: str, keys: dict[str, str | None]
) -> tuple[Arrays, list[str], dict[str, int]]:
    """`cells_by_role` of the whole file, of which only a batch is ever a DataFrame."""
    count, start = file.metadata.num_rows, 0
    empty = _dataframe(file, file.schema_arrow.empty_table(), 0, keys)
    cells, header, roles = cells_by_role(empty, source)
    when = [role for role in ("frame", "image", "time") if role in roles]
    if (
        count > _ROWS_A_CHECK
        and len(when) == 1
        and header[roles[when[0]]] in file.schema_arrow.names
    ):
        _check_frames(file, source, when[0], header[roles[when[0]]])
    for batch in file.iter_batches(_ROWS_A_BATCH, use_threads=False):
        for role, part in cells_by_role(_dataframe(file, batch, start, keys), source)[0].items():
            if not start:
                cells[role] = (
                    np.empty(count, object) if part.dtype == object else long_column(count)
                )
            cells[role][start : start + len(part)] = part
        start += len(batch)
    if start != count:
        raise ValueError("it has fewer rows than it states")
    return cells, header, roles


def _dataframe(file: Any, batch: Any, start: int, keys: dict[str, str | None]) -> Any:
    """The rows from `start`, with their part of an index that pandas stored only as a range."""
    import pandas as pd

    data = batch.to_pandas(use_threads=False)
    stored = (batch.schema.pandas_metadata or {}).get("index_columns", [])
    if len(stored) == 1 and isinstance(span := stored[0], dict):
        index = pd.RangeIndex(span["start"], span["stop"], span["step"], name=span["name"])
        if len(index) == file.metadata.num_rows:
            data.index = index[start : start + len(data)]
    for key, value in keys.items():
        data[key] = int(value) if value and value.isdecimal() and len(value) < 16 else value
    return data


def _check_frames(file: Any, source: str, role: str, title: str) -> None:
    """Refuse frames past a limit from their column alone: a small file may hold a vast table."""
    import pandas as pd

    def parts() -> Iterator[Any]:
        start = 0
        for batch in file.iter_batches(_ROWS_A_CHECK, columns=[title], use_threads=False):
            yield batch.column(0).to_pandas().set_axis(range(start, start := start + len(batch)))

    counts = None
    for part in parts():
        if part.dtype == object:  # such as lists, which cannot be counted
            return
        if role == "frame" and part.dtype.kind in "iuf":
            frames = {"frame": part.to_numpy(np.float64)}
            checks.check_frames(Table(source, frames, part.index.to_numpy(), "row"))
        counts = pd.concat([counts, part.value_counts(sort=False)])
        counts = counts.groupby(level=0, sort=False, observed=True).sum()
        if len(crowded := counts.index[counts > limits.BOXES_A_FRAME]):
            first = next(rows for p in parts() if len(rows := p[p.isin(crowded)]))
            value = str(first.iloc[0]).removesuffix(".0")
            raise LiftError(f"{source}, row {first.index[0]}: {role} {value:.80} {checks.CROWDED}")


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """The file as a `ParquetFile`, if its footer shows it within the limits."""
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
            yield parquet.ParquetFile(
                file, read_dictionary=list(text), buffer_size=2**16, pre_buffer=False
            )
        pyarrow.default_memory_pool().release_unused()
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


def _annotate(
    whole: Path,
    counts: dict[Path, int],
    name: str,
    animals: Reordering | None,
    titles: Array | None,  # (animals, c) of each one's columns, if there are several
    ids: Array,
    target: Path,
) -> None:
    import pyarrow
    from pyarrow import parquet

    if animals and titles is not None:
        ids = animals.order(ids)
    elif animals:  # a row without points gave no box
        ids, given = np.full(animals.shape[0], NO_ID), ids
        ids[animals.rows] = given
    for path, own in zip(counts, np.split(ids, np.cumsum([*counts.values()])[:-1]), strict=True):
        with _opened(path) as file:
            stored = file.read(use_threads=False).cast(parquet.read_schema(path))
        columns = {name: own} if titles is None else {}
        for alike in () if titles is None else titles.T:
            values = np.column_stack([stored[title].to_numpy() for title in alike])
            columns |= zip(alike, np.take_along_axis(values, own, axis=1).T, strict=True)
        for title, column in columns.items():
            if title in stored.column_names:
                at = stored.column_names.index(title)
                stored = stored.set_column(at, title, pyarrow.array(column))
            else:
                stored = stored.append_column(title, pyarrow.array(column))
        with replacing(target / path.relative_to(whole)) as scratch:
            parquet.write_table(stored, scratch)
