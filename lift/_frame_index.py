"""Each frame's boxes in order of x, so that a kernel visits only those near a place."""

from typing import NamedTuple, Self

import numpy as np

from lift._data import Array, frame_starts
from lift._kernel import inner_kernel


class FrameIndex(NamedTuple):
    """Frame f has the places `starts[f]:starts[f + 1]`."""

    starts: Array
    rows: Array  # (n,) the box at each place
    xs: Array  # (n,) ascending within a frame
    extents: Array  # by frame: the largest of its boxes' extents, which bounds a search

    @classmethod
    def of(cls, frames: Array, xs: Array, extents: Array, length: int) -> Self:
        """From boxes in any order."""
        rows = np.argsort(frames + 1j * xs, kind="stable")
        largest = np.zeros(length + 1)
        np.maximum.at(largest, frames, extents)
        return cls(frame_starts(frames[rows], length), rows, xs[rows].astype(np.float64), largest)


@inner_kernel
def first_place(index: FrameIndex, frame: int, x: float) -> int:
    """The frame's first place whose x is at least this one, or the place after its last."""
    low, high = index.starts[frame], index.starts[frame + 1]
    while low < high:
        middle = (low + high) >> 1
        if index.xs[middle] < x:
            low = middle + 1
        else:
            high = middle
    return low
