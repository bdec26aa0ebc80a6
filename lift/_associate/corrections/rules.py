"""A user's entries, tied to rows and checked for contradictions."""

import logging
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lift._associate.corrections.constraints import RowConstraints
from lift._associate.corrections.draft import Draft
from lift._associate.corrections.locating import Locator
from lift._constraints import Constraints, Entry, Place
from lift._data import Array
from lift._errors import LiftError

ANY_GROUP = -1
_MOST_LISTED = 12
_log = logging.getLogger("lift")
_Neighbours = dict[int, list[tuple[int, int]]]  # row -> (row said to be the same, entry number)


@dataclass(frozen=True)
class Rules:
    """Rows after the draft's are the `added` boxes."""

    source: Constraints
    located: list[tuple[Entry, list[int]]]  # the entries whose boxes were found, with their rows
    added: tuple[Place, ...]
    pairs: RowConstraints
    objects: dict[int, int]  # for each anchor, the first row that is known to be the same
    frames: dict[int, int]  # of the anchors
    groups: dict[int, int]  # of classes, by object
    locks: list[Array]  # the rows of each locked track

    def of_kind(self, *kinds: str) -> list[tuple[Entry, list[int]]]:
        return [(entry, rows) for entry, rows in self.located if entry.kind in kinds]

    def refusal(self, numbers: Iterable[int], what: str) -> LiftError:
        return _refusal(self.source, numbers, what)


def rules_of(constraints: Constraints, draft: Draft) -> Rules:
    """A contradiction raises `LiftError`, which names its entries as the file has them."""
    locator = Locator(draft)
    for entry in (entry for entry in constraints.entries if entry.kind == "add"):
        locator.add(entry.places[0])
    located = [
        (e, rows) for e in constraints.entries if (rows := _rows(e, locator, constraints.skipped))
    ]
    same: _Neighbours = defaultdict(list)
    for entry, rows in located:
        if entry.kind != "unsure":
            for row in rows:
                same.setdefault(row, [])
        for a, b in pairwise(rows if entry.kind in ("same", "add", "lock", "delete") else ()):
            same[a].append((b, entry.number))
            same[b].append((a, entry.number))
    own = np.array([row for row in same if row < len(draft)], np.int64)
    frames = dict(zip(own.tolist(), draft.frames[own].tolist(), strict=True))
    frames |= {row: place.frame for place, row in locator.added.items()}
    groups = dict(zip(own.tolist(), draft.boxes(own).classes.tolist(), strict=True))

    def contradiction(a: int, b: int, what: str, *others: int) -> LiftError:
        return _refusal(constraints, [*others, *_entries_between(same, a, b)], what)

    locks = [
        (entry.number, stretches(draft, rows)) for entry, rows in located if entry.kind == "lock"
    ]
    for number, held in locks:  # whatever else names one of its boxes names the same object
        first = int(held[0])
        for row in held[np.isin(held, list(same))].tolist()[1:]:
            same[first].append((row, number))
            same[row].append((first, number))
    objects: dict[int, int] = {}
    together, kinds = [], {}
    for row in same:
        if row not in objects:
            members = sorted(_routes(same, row), key=lambda member: (frames[member], member))
            objects |= dict.fromkeys(members, members[0])
            together += [*pairwise(members)] or [(row, row)]
            known = [member for member in members if member in groups]
            kinds[members[0]] = groups[known[0]] if known else ANY_GROUP
            for a, b in pairwise(known):
                if groups[a] != groups[b]:
                    raise contradiction(a, b, "join boxes of different classes")
    for a, b in together:
        if a != b and frames[a] == frames[b]:
            raise contradiction(
                a, b, f"put one object twice in frame {frames[a] + constraints.skipped}"
            )
    for number, held in locks:
        named = [row for row in objects if objects[row] == objects[int(held[0])]]
        for row in np.setdiff1d(named, held).tolist():
            raise contradiction(int(held[0]), row, "add a box to a locked track", number)
    apart = [(entry.number, rows) for entry, rows in located if entry.kind == "different"]
    for number, (a, b) in apart:
        if objects[a] == objects[b]:
            raise contradiction(a, b, "call two boxes both the same and different", number)
    pairs = (np.array(p, np.int64).reshape(-1, 2) for p in (together, [rows for _, rows in apart]))
    distinct = list({int(rows[0]): rows for _, rows in locks}.values())
    return Rules(
        constraints,
        located,
        tuple(locator.added),
        RowConstraints(*pairs),
        objects,
        frames,
        kinds,
        distinct,
    )


def stretches(draft: Draft, ends: list[int]) -> Array:
    """The ascending rows of the stretches with these first and last rows."""
    parts = (
        draft.rows_between(*sorted((a, b))) if max(a, b) < len(draft) else np.array([a, b])
        for a, b in zip(ends[::2], ends[1::2], strict=True)
    )
    return np.unique(np.concatenate(list(parts)))


def _rows(entry: Entry, locator: Locator, skipped: int) -> list[int]:
    """None at all if one of its boxes is not there."""
    rows: list[int] = []
    for place in entry.places[: 1 if entry.kind == "move" else None]:
        if (row := locator.row_of(place)) is None:
            where = entry.number, place.frame + skipped
            _log.warning("Constraint %d is left out: frame %d has no such detection", *where)
            return rows if entry.kind == "add" else []
        rows.append(row)
    return rows


def _refusal(constraints: Constraints, numbers: Iterable[int], what: str) -> LiftError:
    wanted = set(numbers)
    entries = [entry for entry in constraints.entries if entry.number in wanted]
    details = [
        f"\n  {entry.number}: {entry.kind}, in frames "
        + " and ".join(str(entry.places[end].frame + constraints.skipped) for end in (0, -1))
        for entry in entries[-_MOST_LISTED:]
    ]
    where = f"{constraints.source}: " if constraints.source else ""
    names = ", ".join(str(entry.number) for entry in entries)
    return LiftError(
        f"{where}The constraints numbered {names} {what}. Remove or change one of them."
        + "".join(details)
    )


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
