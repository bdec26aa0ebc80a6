"""Arrays and DataFrames. Messages count their rows from 0."""

from typing import Any

import numpy as np

from lift._data import Array, Arrays
from lift._errors import LiftError
from lift._io.boxes.animal_header import joined_headings
from lift._io.boxes.formats.positional import with_conventions
from lift._io.boxes.header import header_roles, required_roles
from lift._io.boxes.named import headed_table
from lift._io.boxes.table import MOT_COLUMNS, ReadRequest, Table


def has_named_columns(data: Any) -> bool:
    columns = getattr(data, "columns", ())
    return _has_headings(columns) or any(isinstance(name, str) for name in columns)


def read_array(data: Any, request: ReadRequest) -> Table:
    """The boxes in rows of numbers."""
    source = request.purpose
    try:
        values = np.asarray(data, dtype=np.float64)
    except (ValueError, TypeError, OverflowError) as error:
        raise LiftError(f"{source}: {error!s:.100}. Give numbers, as many in each row.") from None
    if not values.size:
        values = np.zeros((0, 6))
    if values.ndim != 2 or not 5 <= values.shape[1] <= len(MOT_COLUMNS):
        raise LiftError(
            f"{source}: an array of shape {values.shape}. Give a row for each box, with 5 to 10 "
            "columns of which the first is the frame, or a DataFrame with named columns."
        )
    columns = dict(zip(MOT_COLUMNS, values.T, strict=False))
    return with_conventions(Table(source, columns, np.arange(len(values)), "row"), request)


def read_dataframe(data: Any, request: ReadRequest) -> Table:
    """The boxes in named columns, of which the frame or the time may be the index."""
    table = Table(request.purpose, {}, np.arange(len(data)), "row")
    return headed_table(table, *cells_by_role(data, table.source), request)


def cells_by_role(data: Any, source: str) -> tuple[Arrays, list[str], dict[str, int]]:
    """The cells of a DataFrame's columns that are read, all its titles, and which are read."""
    if _has_headings(data.columns):
        rows = [["", *map(str, level)] for level in zip(*data.columns, strict=True)]
        data = data.set_axis(joined_headings(rows[1:])[1:], axis=1)
        data = data.set_axis(data.index.get_level_values(-1).rename("frame"))
    index = header_roles([str(name) for name in data.index.names if name not in data.columns])
    if index.keys() & {"frame", "image", "time"}:
        data = data.reset_index(allow_duplicates=True)
    names = [str(name) for name in data.columns]
    roles = required_roles(names, source)
    cells = {role: _cells(data.iloc[:, at]) for role, at in roles.items()}
    return cells, names, roles


def _has_headings(columns: Any) -> bool:
    """Whether they are DeepLabCut's."""
    return list(getattr(columns, "names", ()))[-2:] == ["bodyparts", "coords"]


def _cells(column: Any) -> Array:
    if column.dtype.kind in "iuf":
        return np.asarray(column, dtype=np.float64)
    return np.where(column.isna(), np.array(None), column.astype(object).to_numpy())
