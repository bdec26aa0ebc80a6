"""Room for the columns of a long table."""

import mmap

import numpy as np

from lift._data import Array

_LONG = 2**16  # rows; each mapping counts against a limit of the system


def long_column(rows: int) -> Array:
    """(rows,) float64, of which only written parts take memory, and all returns when it is freed.

    The C library keeps freed arrays of up to 32 MB for itself, so these come from the system.
    """
    if rows < _LONG:
        return np.empty(rows)
    return np.frombuffer(mmap.mmap(-1, 8 * rows, access=mmap.ACCESS_COPY))
