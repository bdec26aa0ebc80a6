"""The boxes of repeated pictures. They take no part in association, and follow their originals."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lift._data import FILLED, Array, Detections, Tracks, whole_frames
from lift._features.motion.gaps import rows_in_frames
from lift._features.motion.repeats import original_rows

_BOXES = 200_000  # that are copied at a time
_LEAST_SHARE = 0.4


@dataclass(frozen=True)
class Repeats:
    """Rows are those of the input's table."""

    rows: Array  # (k,) int32, ascending
    originals: Array  # (k,) int32: the box that each repeats

    @classmethod
    def among(cls, found: Detections, rows: Array, fps: float) -> Self:
        """Of these rows."""
        originals = rows.copy()
        for part in whole_frames(found.frames[rows], range(len(rows)), _BOXES):
            own = rows[part.start : part.stop]
            originals[part.start : part.stop] = own[original_rows(found.take(own), fps)]
        repeated = originals != rows
        repeated &= repeated.sum() >= _LEAST_SHARE * len(rows)  # the time base has a single step
        return cls(rows[repeated], originals[repeated])

    def within(self, found: Detections, frames: range) -> Self:
        bounds = np.searchsorted(found.frames, [frames.start, frames.stop]).astype(np.int32)
        part = slice(*np.searchsorted(self.rows, bounds))
        return type(self)(self.rows[part], self.originals[part])

    def first_showings(self, found: Detections, frames: Array) -> Array:
        """For each of these frames, the one whose picture it repeats, or itself."""
        repeated, shown = (np.append(found.frames[r], -1) for r in (self.rows, self.originals))
        places = np.searchsorted(repeated[:-1], frames)
        return np.where(repeated[places] == frames, shown[places], frames)

    def held(self, found: Detections, tracks: Tracks, assigned: Tracks) -> Tracks:
        """The `tracks`, each repeated frame with the boxes of its first showing.

        `assigned` are the repeated frames' own detections, which lend their rows and scores.
        """
        frames = np.unique(found.frames[self.rows])
        rows, owners = rows_in_frames(tracks.frames, self.first_showings(found, frames))
        copies = tracks.take(rows)
        copies = replace(copies, frames=frames[owners], rows=np.full(len(copies), FILLED))
        keys, known = ((part.frames << 32) | part.ids for part in (copies, assigned))
        _, copied, own = np.intersect1d(keys, known, assume_unique=True, return_indices=True)
        copies.rows[copied], copies.scores[copied] = assigned.rows[own], assigned.scores[own]
        return Tracks.concatenate([tracks.take(~np.isin(tracks.frames, frames)), copies]).sorted()
