"""Paths: each track as points at every step for which its object was in view."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from lift._data import Array, Columns, Tracks
from lift._features.motion.gaps import counted_from_one
from lift._measure.view import View

_BRIEF, _SHORT, _LONG, _LONGEST_HIDDEN = 1.0, 4.0, 12.0, 60.0  # seconds
_AT_BORDER, _NEAR_BORDER = 0.6, 1.8  # of a box's own width or height


@dataclass(frozen=True)
class Paths(Columns):
    """By track and then frame. While an object is hidden, it goes in a straight line."""

    rows: Array  # (n,) in the tracks; that of the last box before, where there is none
    boxed: Array  # (n,) bool: the tracks have a box here
    frames: Array  # (n,)
    points: Array  # (n, 2) pixels
    sides: Array  # (n,) the longer side of the box
    stays: Array  # (n,) ascending. Another begins after a pause, or a time out of view

    @classmethod
    def of(cls, tracks: Tracks, view: View, point: str, step: int) -> Self:
        """From `tracks` that are sorted by id and then frame, with a box every `step` frames."""
        frames, (points, sides) = tracks.frames, view.points(tracks.frames, tracks.boxes, point)
        steps, goes_on = np.diff(frames), _stays_in_view(tracks, view, step)
        counts = np.append(np.where(goes_on, np.maximum(np.rint(steps / step), 1), 1), 1)[
            : len(frames)
        ]
        rows, numbers = counted_from_one(counts.astype(np.int64))
        shares, following = (numbers - 1) / counts[rows], np.minimum(rows + 1, len(frames) - 1)
        return cls(
            rows,
            numbers == 1,
            np.rint(frames[rows] + shares * (frames[following] - frames[rows])).astype(np.int64),
            points[rows] + shares[:, None] * (points[following] - points[rows]),
            sides[rows],
            np.r_[0, np.cumsum(~goes_on)][rows],
        )

    @cached_property
    def bounds(self) -> Array:
        """Stay k has the rows `bounds[k]:bounds[k + 1]`."""
        return np.flatnonzero(np.diff(self.stays, prepend=-1, append=-1))

    @cached_property
    def goes_on(self) -> Array:
        """(n - 1,) whether each row and the next are of one stay."""
        return np.diff(self.stays) == 0


def usual_step(tracks: Tracks) -> int:
    """The frames from a box to the next, of tracks that are sorted by id and then frame."""
    steps = np.diff(tracks.frames)[np.diff(tracks.ids) == 0]
    return max(int(np.median(steps)), 1) if len(steps) else 1


def _stays_in_view(tracks: Tracks, view: View, step: int) -> Array:
    """(n - 1,) whether the object was at most hidden between each box and the next."""
    frames, boxes, fps = tracks.frames, tracks.boxes, view.times.fps
    seconds = np.diff(frames) / fps
    room = (np.minimum(boxes[:, :2], view.size - boxes[:, :2] - boxes[:, 2:]) / boxes[:, 2:]).min(1)
    nearer, further = np.sort([room[:-1], room[1:]], axis=0)
    # Whoever leaves is last seen at a border, and first seen at one again. The longer the absence,
    # the less of that need have been detected.
    left = (nearer < _AT_BORDER) & ((further < _NEAR_BORDER) | (seconds > _SHORT))
    left |= (nearer < _NEAR_BORDER) & (seconds > _LONG)
    brief = seconds <= max(_BRIEF, 1.5 * step / fps)
    pauses = np.searchsorted([frame for frame, _ in view.times.pauses], frames, "right")
    hidden = brief | (~left & (seconds <= _LONGEST_HIDDEN))
    return hidden & (np.diff(tracks.ids) == 0) & (np.diff(pauses) == 0)
