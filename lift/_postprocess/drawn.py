"""Finished tracks with the boxes that a user has drawn, and without those that they deleted."""

from dataclasses import replace

import numpy as np

from lift._associate.corrections.edits import Edits
from lift._data import FILLED, Array, Tracks
from lift._postprocess.linear import interpolate_linearly

_JOINED_SECONDS = 3.0  # a drawn box is joined by a line to its track's boxes this near


def drawn_tracks(edits: Edits, classes: Array) -> Tracks:
    """The drawn boxes. `classes` are by label."""
    frames, labels = edits.drawn[:, :2].astype(np.int64).T
    ones = np.ones(len(frames))
    return Tracks(
        frames, labels + 1, edits.drawn[:, 2:6], ones, classes[labels], 0 * frames + FILLED
    ).sorted()


def with_drawn(tracks: Tracks, drawn: Tracks) -> Tracks:
    """A drawn box takes the place, the score and the row of its track's box in that frame."""
    if not len(drawn):
        return tracks
    keys, own = _keys(tracks), _keys(drawn)
    _, replaced, replacing = np.intersect1d(keys, own, return_indices=True)
    boxes = tracks.boxes.copy()
    boxes[replaced] = drawn.boxes[replacing]
    return Tracks.concatenate(
        [replace(tracks, boxes=boxes), drawn.take(~np.isin(own, keys))]
    ).sorted()


def with_lines(tracks: Tracks, drawn: Tracks, fps: float, frames: range) -> Tracks:
    """With straight lines, in these `frames`, from each drawn box to its track's neighbours."""
    if not len(drawn):
        return tracks
    own = with_drawn(tracks.take(np.isin(tracks.ids, drawn.ids)), drawn)
    own = own.take(np.lexsort((own.frames, own.ids)))
    by_hand, parts = np.isin(_keys(own), _keys(drawn)), [tracks]
    for first in np.flatnonzero((by_hand[:-1] | by_hand[1:]) & (np.diff(own.frames) > 1)):
        line = interpolate_linearly(
            own.take(slice(first, first + 2)), _JOINED_SECONDS * fps, None, [], frames
        )
        parts.append(line.take(slice(1, -1)))
    return Tracks.concatenate(parts).sorted()


def without_cleared(tracks: Tracks, edits: Edits, assigned: Tracks) -> Tracks:
    """Nothing is filled in where boxes were deleted."""
    if not edits.cleared:
        return tracks
    cleared = np.zeros(len(tracks), bool)
    for label, first, last in edits.cleared:
        rows = slice(*np.searchsorted(tracks.frames, [first, last + 1]))
        cleared[rows] |= tracks.ids[rows] == label + 1
    return tracks.take(~cleared | np.isin(_keys(tracks), _keys(assigned)))


def _keys(tracks: Tracks) -> Array:
    return (tracks.frames << 32) | tracks.ids
