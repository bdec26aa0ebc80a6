"""The edits that say nothing of who is who: boxes added, moved or deleted, names and classes."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from lift._associate.corrections.draft import Draft
from lift._associate.corrections.rules import Rules, stretches
from lift._data import Array


@dataclass(frozen=True)
class Edits:
    """Tracks are given by their labels."""

    drawn: Array = field(default_factory=lambda: np.empty((0, 7)))  # frame, label, box, 1 if new
    cleared: list[tuple[int, int, int]] = field(default_factory=list)  # label, first, last frame
    names: dict[int, str] = field(default_factory=dict)
    classes: dict[int, str] = field(default_factory=dict)
    locked: dict[int, int] = field(default_factory=dict)  # with the number of the entry

    @classmethod
    def applied(cls, draft: Draft, rules: Rules, labels: Array) -> tuple[Array, Self]:
        """`labels` without the deleted boxes, and the rest of the edits."""
        kept, cleared, count = labels.copy(), [], len(draft)
        for entry, rows in rules.of_kind("delete"):
            deleted = stretches(draft, rows)
            frames = np.append(
                draft.frames[deleted[deleted < count]],
                [rules.frames[r] for r in deleted[deleted >= count].tolist()],
            )
            kept[deleted[(frames >= entry.span[0]) & (frames <= entry.span[1])]] = -1
            cleared.append((int(labels[rows[0]]), *entry.span))
        boxes = {count + at: place for at, place in enumerate(rules.added)}
        boxes |= {rows[0]: entry.places[1] for entry, rows in rules.of_kind("move")}
        drawn = [
            (p.frame, kept[row], *p.box, row >= count) for row, p in boxes.items() if kept[row] >= 0
        ]
        names, classes = (
            {int(labels[rows[0]]): entry.text.strip() for entry, rows in rules.of_kind(kind)}
            for kind in ("name", "class")
        )
        locked = {int(labels[rows[0]]): entry.number for entry, rows in rules.of_kind("lock")}
        texts = ({label: text for label, text in part.items() if text} for part in (names, classes))
        return kept, cls(
            np.array(drawn, float).reshape(-1, 7), cleared, next(texts), next(texts), locked
        )
