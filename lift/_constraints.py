"""A user's answers about who is who, and their other edits."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from lift._data import Array

Kind = Literal["same", "different", "unsure", "add", "move", "delete", "lock", "name", "class"]
Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class Place:
    frame: int
    box: Box


@dataclass(frozen=True)
class Entry:
    """One answer or edit. It names boxes by frame and position, since ids may change.

    Its `places` are, for an answer, the two boxes; for `add`, the new box and perhaps one of its
    track; for `move`, the box and where it goes; for `delete` and `lock`, the first and the last
    box of each stretch of an uncorrected track; and for `name` and `class`, a box of the track.
    """

    kind: Kind
    places: tuple[Place, ...]
    text: str = ""
    span: tuple[int, int] = (1, 1)  # for `delete`: the frames in which nothing is filled in either
    number: int = 0  # in its file, from 1


@dataclass(frozen=True)
class Constraints:
    """The entries of one file, in order."""

    entries: tuple[Entry, ...] = ()
    source: str = ""  # the file, for messages
    skipped: int = 0  # frames that the file counts before frame 1 of these entries

    def __len__(self) -> int:
        return len(self.entries)

    @classmethod
    def of(cls, entries: list[Entry], source: str = "") -> Self:
        return cls(tuple(replace(e, number=n) for n, e in enumerate(entries, 1)), source)

    @classmethod
    def answers(cls, same: Array, frames: Array, boxes: Array) -> Self:
        """From (m,) bool, (m, 2) and (m, 2, 4) arrays."""
        pairs = zip(same, np.asarray(frames).tolist(), np.asarray(boxes).tolist(), strict=True)
        return cls.of(
            [
                Entry("same" if one else "different", tuple(map(Place, numbers, map(tuple, both))))
                for one, numbers, both in pairs
            ]
        )
