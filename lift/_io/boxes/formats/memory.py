"""Arrays and DataFrames. Messages count their rows from 0."""

from typing import Any

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.table import (
    LABELS,
    MOT_COLUMNS,
    Request,
    Table,
    check_roles,
    header_roles,
    label_codes,
)


def has_named_columns(data: Any) -> bool:
    return any(isinstance(name, str) for name in getattr(data, "columns", ()))


def read_array(data: Any, request: Request) -> Table:
    """The boxes in rows of numbers."""
    source = request.purpose
    values = _numbers(data, source)
    if not values.size:
        values = np.zeros((0, 6))
    if values.ndim != 2 or not 5 <= values.shape[1] <= len(MOT_COLUMNS):
        raise LiftError(
            f"{source}: an array of shape {values.shape}. Give a row for each box, with 5 to 10 "
            "columns of which the first is the frame, or a DataFrame with named columns."
        )
    columns = dict(zip(request.unnamed_roles, values.T, strict=False))
    return Table(source, columns, np.arange(len(values)), "row", named=not len(values))


def read_dataframe(data: Any, request: Request) -> Table:
    """The boxes in named columns, of which the frame may be the index."""
    source = request.purpose
    if "frame" in header_roles([str(n) for n in data.index.names if n not in data.columns]):
        data = data.reset_index(allow_duplicates=True)
    names = [str(name) for name in data.columns]
    roles = header_roles(names)
    check_roles(roles, names, source)
    columns, worded = {}, {}
    for role, at in roles.items():
        column = data.iloc[:, at]
        if column.dtype.kind not in "iuf":
            column = column.to_numpy(object, na_value="" if role in LABELS else np.nan)
        if role in LABELS and column.dtype == object:
            columns[role], worded[role] = label_codes(column.astype(str))
        else:
            columns[role] = _numbers(column, f"{source}, column {names[at]!r}")
    return Table(source, columns, np.arange(len(data)), "row", worded=worded.get("class", False))


def _numbers(data: Any, source: str) -> Array:
    try:
        return np.asarray(data, dtype=np.float64)
    except (ValueError, TypeError, OverflowError) as error:
        raise LiftError(f"{source}: {error!s:.100}. Give numbers, as many in each row.") from None
