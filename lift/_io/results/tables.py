"""Tidy tables as CSV, written a part at a time."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING

import numpy as np

from lift._io.files.atomic import replacing
from lift._io.files.spreadsheet import as_text

if TYPE_CHECKING:
    import pandas as pd

_DECIMALS = 4


@contextmanager
def writing_tables(folder: Path) -> Iterator[Callable[[str, "pd.DataFrame"], None]]:
    """Gives a function that appends rows to `<name>.csv`. A failure replaces no file."""
    import pyarrow
    from pyarrow import csv

    files: dict[str, IO[bytes]] = {}
    with ExitStack() as stack:

        def append(name: str, table: "pd.DataFrame") -> None:
            if name not in files:
                scratch = stack.enter_context(replacing(folder / f"{name}.csv"))
                files[name] = stack.enter_context(scratch.open("wb"))
                files[name].write((",".join(table.columns) + "\n").encode())
            cells = pyarrow.table({key: _cells(table[key]) for key in table.columns})
            csv.write_csv(cells, files[name], csv.WriteOptions(include_header=False))

        yield append


def _cells(column: "pd.Series") -> object:
    """Numbers without needless digits, times in ISO 8601, and text that no spreadsheet runs."""
    import pyarrow
    from pandas import DatetimeIndex

    if column.dtype.kind in "iuf":
        return pyarrow.array(column.round(_DECIMALS) + 0, from_pandas=True)
    codes, distinct = column.factorize()
    if column.dtype.kind == "M":
        times = DatetimeIndex(distinct)
        clock = times.tz_localize(None)
        zone = times[0].isoformat().removeprefix(clock[0].isoformat()) if len(times) else ""
        stamps = clock.round("ms").to_numpy().astype("datetime64[ms]")
        words = [text + zone for text in np.datetime_as_string(stamps).tolist()]
    else:
        words = [as_text(word).encode(errors="replace").decode() or None for word in distinct]
    return pyarrow.array([*words, None], pyarrow.string()).take(codes % (len(words) + 1))
