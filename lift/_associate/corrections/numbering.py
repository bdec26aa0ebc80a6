"""Ids that stay the same from one round of corrections to the next."""

import numpy as np

from lift._associate.corrections.draft import Draft
from lift._data import Array
from lift._features.tracklets import START


def stable_labels(draft: Draft, labels: Array, count: int | None) -> Array:
    """Each track's label depends on its own boxes alone, so others' changes leave it be.

    A track takes that of the first draft track whose first box it holds. One without any is
    numbered after the piece that it begins in, or with a count, gets a number that is free.
    """
    firsts = draft.cut.pieces.summaries.rows[START, np.unique(draft.tracks, return_index=True)[1]]
    numbers = np.full(labels.max(initial=-1) + 2, -1, np.int32)
    numbers[labels[firsts][::-1]] = np.arange(len(firsts))[::-1]
    numbers[-1], used = -1, set(numbers[:-1].tolist())
    rows = np.flatnonzero((numbers[labels] < 0) & (labels >= 0))
    names, places = np.unique(labels[rows], return_index=True)
    starts = draft.cut.pieces.summaries.rows[START]
    for row, name in sorted(zip(rows[places].tolist(), names.tolist(), strict=True)):
        if row >= len(draft) or (piece := int(draft.cut.owners[row])) < 0:
            piece = int(np.searchsorted(starts, row))
        number = 0 if count else len(firsts) + piece
        while number in used:
            number += 1
        numbers[name] = number
        used.add(number)
    return numbers[labels]
