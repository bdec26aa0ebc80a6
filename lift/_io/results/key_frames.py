"""The few boxes of a track from which straight lines give back the rest."""

import numpy as np

from lift._data import Array, Tracks


def key_frames(tracks: Tracks, ends: Array, tolerance: float) -> Array:
    """(n,) bool, for tracks by id and then frame, by Douglas and Peucker's method.

    No side of a box lies further than `tolerance` pixels from its line. The `ends` all stay.
    """
    sides = np.hstack([tracks.boxes[:, :2], tracks.boxes[:, :2] + tracks.boxes[:, 2:]])
    kept, rows = ends.copy(), np.flatnonzero(~ends)
    while len(rows):
        keys = np.flatnonzero(kept)
        spans = np.searchsorted(keys, rows)
        before, after = keys[spans - 1], keys[spans]
        shares = (tracks.frames[rows] - tracks.frames[before]) / (
            tracks.frames[after] - tracks.frames[before]
        )
        lines = sides[before] + shares[:, None] * (sides[after] - sides[before])
        errors = np.abs(lines - sides[rows]).max(1)
        # Of equal errors the middle one is taken, which keeps the rounds few.
        order = np.lexsort((np.abs(shares - 0.5), -errors, spans))
        worst = order[np.diff(spans, prepend=-1) > 0]
        worst = worst[errors[worst] > tolerance]
        kept[rows[worst]] = True
        rows = rows[np.isin(spans, spans[worst]) & ~kept[rows]]
    return kept
