"""From what a user does on the page to entries of the constraints file."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from lift._constraints import Entry, Kind, Place
from lift._data import Array
from lift._errors import LiftError
from lift._io.files.documents import BoxValues, Document, FrameNumber
from lift._io.results.constraints import Text
from lift._pipeline.run import Run

_MOST_SHARED = 0.3  # of the shorter track's frames, for two tracks to be joined


class Operation(Document, extra="forbid"):
    """Tracks are named by their ids, which hold for one revision."""

    kind: Literal[
        "same", "different", "unsure", "join", "cut", "swap", "delete", "box", "name", "class",
        "lock", "remove", "undo", "redo",
    ]  # fmt: skip
    revision: int
    tracks: list[int] = Field(default=[], max_length=2)
    frames: list[FrameNumber] = Field(default=[], max_length=2)
    box: BoxValues | None = None
    text: Text = ""
    number: int = 0  # of the entry to remove


@dataclass(frozen=True)
class _Track:
    id: int
    rows: Array  # its detected and drawn boxes, by frame
    frames: Array  # as the user counts them

    def nearest(self, frame: int) -> int:
        return int(self.rows[np.abs(self.frames - frame).argmin()])

    def around(self, frame: int) -> tuple[int | None, int | None]:
        """The last row before the frame, and the first from it on."""
        at, rows = int(np.searchsorted(self.frames, frame)), [*self.rows.tolist(), None]
        return rows[at - 1], rows[at]


@dataclass(frozen=True)
class Translator:
    run: Run

    def entries(self, operation: Operation) -> list[Entry]:
        tracks = [self._track(number, operation.kind) for number in operation.tracks]
        kind, box = operation.kind, operation.box
        first, length = self._skipped + 1, self.run.context.sequence.scene.length
        if outside := [frame for frame in operation.frames if not first <= frame < first + length]:
            raise LiftError(f"Frame {outside[0]:,} was not tracked.")
        match kind, tracks, operation.frames:
            case ("same" | "different" | "unsure") as answer, [a, b], [first, second]:
                return [self._entry(answer, a.nearest(first), b.nearest(second))]
            case "join", [a, b], _ if a.id != b.id:
                return self._joined(a, b)
            case "cut", [track], [frame]:
                if None in (ends := track.around(frame)):
                    raise LiftError(
                        f"Track {track.id} was not detected on both sides of this frame."
                    )
                return [self._entry("different", *ends)]
            case "swap", [a, b], [frame] if a.id != b.id:
                return self._swapped(a, b, frame)
            case "delete", [track], frames:
                first, last = sorted(frames) if len(frames) == 2 else (1, 2**31 - 1)
                rows = track.rows[(track.frames >= first) & (track.frames <= last)]
                places = self._stretches(rows if len(rows) else np.array([track.nearest(first)]))
                return [Entry("delete", places, span=(first, last))]
            case "box", [track], [frame] if box:
                place, drawn = self._place(track.nearest(frame)), Place(frame, box)
                return [
                    Entry("move", (place, drawn))
                    if place.frame == frame
                    else Entry("add", (drawn, place))
                ]
            case "box", [], [frame] if box:
                return [Entry("add", (Place(frame, box),))]
            case ("name" | "class") as label, [track], _:
                return [Entry(label, (self._place(int(track.rows[0])),), operation.text)]
            case "lock", [track], _:
                return [Entry("lock", self._stretches(track.rows))]
        raise LiftError("Select the track, or the two tracks, that this is about.")

    def _joined(self, a: _Track, b: _Track) -> list[Entry]:
        """An answer wherever one track takes over from the other."""
        shared = np.intersect1d(a.frames, b.frames)
        if len(shared) > _MOST_SHARED * min(len(a.rows), len(b.rows)):
            raise LiftError(
                f"Tracks {a.id} and {b.id} are both there in {len(shared):,} frames, from "
                f"{shared[0]:,} on. Swap them, or first cut or delete a stretch of one."
            )
        frames, rows = np.r_[a.frames, b.frames], np.r_[a.rows, b.rows]
        order = np.argsort(frames, kind="stable")
        order = order[~np.isin(frames[order], shared)]
        turns = np.flatnonzero(np.diff(order < len(a.rows)))
        return [self._entry("same", *rows[order[turn : turn + 2]].tolist()) for turn in turns]

    def _swapped(self, a: _Track, b: _Track, frame: int) -> list[Entry]:
        (a_before, a_after), (b_before, b_after) = a.around(frame), b.around(frame)
        crossed = [pair for pair in ((a_before, b_after), (b_before, a_after)) if None not in pair]
        if not crossed:
            raise LiftError("Neither track was seen both before this frame and after it.")
        return [self._entry("same", *pair) for pair in crossed]

    def _track(self, number: int, kind: str) -> _Track:
        correction = self.run.correction
        rows = (
            np.flatnonzero(correction.with_added == number - 1) if number > 0 else np.empty(0, int)
        )
        if not len(rows):
            raise LiftError(f"There is no track {number} any more.")
        if number - 1 in correction.edits.locked and kind not in (
            "name",
            "class",
            "different",
            "unsure",
        ):
            raise LiftError(f"Track {number} is locked. Unlock it first.")
        known = len(correction.draft)
        added = [self._place(row).frame for row in rows[rows >= known].tolist()]
        frames = np.append(correction.draft.frames[rows[rows < known]] + self._skipped, added)
        order = np.argsort(frames, kind="stable")
        return _Track(number, rows[order], frames[order].astype(np.int64))

    def _stretches(self, rows: Array) -> tuple[Place, ...]:
        """The ends of the runs of these rows that lie unbroken on one uncorrected track."""
        labels = self.run.association.draft.labels
        own = np.where(
            rows < len(labels), labels.take(rows, mode="clip") if len(labels) else -1, -1
        )
        ranks = np.zeros(len(rows), np.int64)
        for label in np.unique(own[own >= 0]):
            ranks[own == label] = np.searchsorted(
                np.flatnonzero(labels == label), rows[own == label]
            )
        breaks = np.flatnonzero((np.diff(own) != 0) | (np.diff(ranks) != 1))
        ends = np.column_stack([np.r_[0, breaks + 1], np.r_[breaks, len(rows) - 1]])
        return tuple(map(self._place, rows[ends.ravel()].tolist()))

    def _entry(self, kind: Kind, *rows: int | None) -> Entry:
        return Entry(kind, tuple(self._place(row) for row in rows if row is not None))

    def _place(self, row: int) -> Place:
        correction = self.run.correction
        if row >= len(correction.draft) and correction.rules:
            place = correction.rules.added[row - len(correction.draft)]
            return Place(place.frame + self._skipped, place.box)
        found = self.run.boxes.take(np.array([row]))
        return Place(int(found.frames[0]) + self._skipped, tuple(found.boxes[0].tolist()))

    @property
    def _skipped(self) -> int:
        return self.run.context.sequence.skipped
