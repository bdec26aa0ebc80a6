"""A user's constraints, tied to detections and checked for contradictions."""

import logging
from collections import defaultdict, deque
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Self

import numpy as np

from lift._boxes import iou
from lift._constraints import Constraints
from lift._data import Array, Detections
from lift._errors import LiftError

_MIN_IOU = 0.5  # between a constraint's box and its detection, which a new run may have moved
_log = logging.getLogger("lift")
_Neighbours = dict[int, list[tuple[int, int]]]  # row -> (row said to be the same, entry number)


@dataclass(frozen=True)
class RowConstraints:
    """Pairs of detection rows, the earlier first, with all that follows from the constraints."""

    together: Array  # (k, 2): each box of one object, and its next
    apart: Array  # (m, 2)

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty((0, 2), np.int64), np.empty((0, 2), np.int64))

    def __len__(self) -> int:
        return len(self.together) + len(self.apart)

    def within(self, rows: slice) -> "RowConstraints":
        """Those on these rows, which are then numbered from 0.

        A box whose partner lies outside is paired with itself, which only asks that it is kept.
        """
        start, size = rows.start, rows.stop - rows.start
        pairs = self.together - start, self.apart - start
        inside = [(part >= 0) & (part < size) for part in pairs]
        together, apart = (part[mask.all(1)] for part, mask in zip(pairs, inside, strict=True))
        lone = np.setdiff1d(np.concatenate(pairs)[np.concatenate(inside)], np.r_[together, apart])
        return RowConstraints(np.r_[together, np.column_stack([lone, lone])], apart)

    @property
    def anchors(self) -> Array:
        """The rows that some constraint names."""
        return np.union1d(self.together, self.apart)

    def broken_by(self, labels: Array) -> "RowConstraints":
        """Those that do not hold for these labels. Each also asks that its boxes are kept."""
        together, apart = labels[self.together], labels[self.apart]
        return RowConstraints(
            self.together[(together[:, 0] != together[:, 1]) | (together < 0).any(1)],
            self.apart[(apart[:, 0] == apart[:, 1]) | (apart < 0).any(1)],
        )

    def __or__(self, other: "RowConstraints") -> "RowConstraints":
        pairs = (self.together, other.together), (self.apart, other.apart)
        return RowConstraints(*(np.unique(np.concatenate(both), axis=0) for both in pairs))


def row_constraints(constraints: Constraints, detections: Detections) -> RowConstraints:
    """All that follows. A contradiction raises `LiftError`, naming its entries from 1."""
    same: _Neighbours = defaultdict(list)
    different = []
    for index in range(len(constraints)):
        a, b = (
            _row_of(detections, frame, box)
            for frame, box in zip(constraints.frames[index], constraints.boxes[index], strict=True)
        )
        if a is None or b is None:
            frame = constraints.frames[index, int(a is not None)]
            _log.warning(
                "Constraint %d is left out: frame %d has no such detection", index + 1, frame
            )
        elif constraints.same[index]:
            same[a].append((b, index + 1))
            same[b].append((a, index + 1))
        else:
            different.append((a, b, index + 1))

    def contradiction(a: int, b: int, what: str, *others: int) -> LiftError:
        names = ", ".join(map(str, sorted([*others, *_entries_between(same, a, b)])))
        where = f"{constraints.source}: " if constraints.source else ""
        return LiftError(
            f"{where}The constraints numbered {names} {what}. Remove or change one of them."
        )

    groups: dict[int, list[int]] = {}
    together: list[tuple[int, int]] = []
    for row in list(same):
        if row not in groups:
            group = sorted(_routes(same, row))
            groups |= dict.fromkeys(group, group)
            together += pairwise(group)
    for a, b in together:
        if detections.frames[a] == detections.frames[b]:
            raise contradiction(a, b, f"put one object twice in frame {detections.frames[a]}")
        if detections.classes[a] != detections.classes[b]:
            raise contradiction(a, b, "join boxes of different classes")
    apart = set()
    for a, b, number in different:
        if b in groups.get(a, [a]):
            frames = f"frames {detections.frames[a]} and {detections.frames[b]}"
            raise contradiction(a, b, f"call boxes in {frames} same and different", number)
        apart |= {(min(p), max(p)) for p in product(groups.get(a, [a]), groups.get(b, [b]))}
    return RowConstraints(
        *(np.array(sorted(p), np.int64).reshape(-1, 2) for p in (together, apart))
    )


def _row_of(detections: Detections, frame: int, box: Array) -> int | None:
    start, stop = np.searchsorted(detections.frames, [frame, frame + 1])
    shares = iou(box, detections.boxes[start:stop])
    return int(start + shares.argmax()) if shares.max(initial=0) >= _MIN_IOU else None


def _routes(same: _Neighbours, start: int) -> dict[int, tuple[int, int] | None]:
    """Every row that is the same as `start`, with the row and the entry that led to it."""
    routes: dict[int, tuple[int, int] | None] = {start: None}
    queue = deque([start])
    while queue:
        row = queue.popleft()
        for other, number in same[row]:
            if other not in routes:
                routes[other] = row, number
                queue.append(other)
    return routes


def _entries_between(same: _Neighbours, a: int, b: int) -> list[int]:
    """The numbers of the entries that make `b` the same as `a`."""
    routes, numbers = _routes(same, a), []
    while step := routes[b]:
        b, number = step
        numbers.append(number)
    return numbers
