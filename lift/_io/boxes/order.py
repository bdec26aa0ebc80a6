"""The order of detections, which does not depend on the order of the input's rows."""

from itertools import pairwise

import numpy as np

from lift._data import Array

_ROWS_A_BLOCK = 2**14


def sort_rows(rows: Array, frames: Array, boxes: Array, scores: Array, classes: Array) -> None:
    """Sort `rows` in place by frame, box, score and class, with little memory beside them."""
    ordered = frames[rows]
    if (ordered[1:] < ordered[:-1]).any():
        rows[:] = rows[np.argsort(ordered, kind="stable")]
        ordered.sort()
    starts = np.unique(ordered.searchsorted(ordered[::_ROWS_A_BLOCK]))  # of whole frames
    for start, stop in pairwise([*starts, len(rows)]):
        part = rows[start:stop]
        keys = ordered[start:stop] + 1j * boxes[part, 0]
        if (keys[1:] > keys[:-1]).all():
            continue
        order = np.argsort(keys, kind="stable")
        part[:] = part[order]
        # Only ties in frame and x pay for the later keys.
        same = np.diff(keys[order]) == 0
        is_tied = np.append(same, False) | np.append(False, same)
        tied = part[is_tied]
        later = classes[tied], scores[tied], *boxes[tied].T[::-1], frames[tied]
        part[is_tied] = tied[np.lexsort(later)]
