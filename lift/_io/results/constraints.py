"""The constraints file, which the report and `lift review` save and `lift track` obeys."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, StringConstraints, Tag

from lift._constraints import Constraints, Entry, Place
from lift._io.files.atomic import write_text
from lift._io.files.documents import (
    BoxValues,
    Document,
    FileName,
    FrameNumber,
    PlacedBox,
    Versioned,
    read_document,
)

FORMAT = 2
_MAX_BYTES = 16 * 2**20
_Stretches = Annotated[list[tuple[PlacedBox, PlacedBox]], Field(min_length=1, fail_fast=True)]
Text = Annotated[str, StringConstraints(max_length=200)]


class _Answer(Document, extra="forbid"):
    answer: Literal["same", "different", "unsure"]
    a: PlacedBox
    b: PlacedBox

    def entry(self) -> Entry:
        return Entry(self.answer, _places(self.a, self.b))


class _Add(Document, extra="forbid"):
    edit: Literal["add"]
    a: PlacedBox
    track: PlacedBox | None = None

    def entry(self) -> Entry:
        return Entry("add", _places(self.a, self.track))


class _Move(Document, extra="forbid"):
    edit: Literal["move"]
    a: PlacedBox
    to: BoxValues

    def entry(self) -> Entry:
        return Entry("move", (*_places(self.a), Place(self.a.frame, self.to)))


class _Lock(Document, extra="forbid"):
    edit: Literal["lock"]
    stretches: _Stretches

    def entry(self) -> Entry:
        return Entry("lock", _places(*(end for ends in self.stretches for end in ends)))


class _Delete(Document, extra="forbid"):
    edit: Literal["delete"]
    stretches: _Stretches
    first: FrameNumber
    last: FrameNumber

    def entry(self) -> Entry:
        places = _places(*(end for ends in self.stretches for end in ends))
        return Entry("delete", places, span=(self.first, self.last))


class _Label(Document, extra="forbid"):
    edit: Literal["name", "class"]
    a: PlacedBox
    text: Text

    def entry(self) -> Entry:
        return Entry(self.edit, _places(self.a), self.text)


def _kind_of(entry: Any) -> str:
    return str(entry.get("edit", "")) if isinstance(entry, dict) else ""


_Entry = Annotated[
    Annotated[_Answer, Tag("")]
    | Annotated[_Add, Tag("add")]
    | Annotated[_Move, Tag("move")]
    | Annotated[_Lock, Tag("lock")]
    | Annotated[_Delete, Tag("delete")]
    | Annotated[_Label, Tag("name")]
    | Annotated[_Label, Tag("class")],
    Discriminator(
        _kind_of,
        custom_error_type="edit",
        custom_error_message="'edit' should be add, move, delete, lock, name or class",
    ),
]


class _File(Versioned, extra="forbid"):
    """Format 1 is the same, with the answers `same` and `different` alone."""

    sequence: FileName | None = None
    constraints: list[_Entry] = Field(fail_fast=True)


def read_constraints(path: Path) -> Constraints:
    return Constraints.of([entry.entry() for entry in _read(path).constraints], str(path))


def constrained_sequence(path: Path) -> str | None:
    """The name of the sequence that the file is about, if it gives one."""
    return _read(path).sequence


def write_constraints(path: Path, sequence: str, constraints: Constraints) -> None:
    lines = ",\n".join(f"  {json.dumps(entry)}" for entry in constraint_entries(constraints))
    head = f'"format": {FORMAT}, "sequence": {json.dumps(sequence)}'
    write_text(path, f'{{{head}, "constraints": [\n{lines}\n]}}\n')


def constraint_entries(constraints: Constraints) -> list[dict[str, object]]:
    """The file's `constraints` list."""
    return list(map(_written, constraints.entries))


def _written(entry: Entry) -> dict[str, object]:
    kind, places = entry.kind, [{"frame": p.frame, "box": list(p.box)} for p in entry.places]
    match kind:
        case "add":
            return {"edit": kind} | dict(zip(("a", "track"), places, strict=False))
        case "move":
            return {"edit": kind, "a": places[0], "to": places[1]["box"]}
        case "lock" | "delete":
            span = dict(zip(("first", "last"), entry.span, strict=True)) if kind == "delete" else {}
            return {
                "edit": kind,
                "stretches": [places[k : k + 2] for k in range(0, len(places), 2)],
                **span,
            }
        case "name" | "class":
            return {"edit": kind, "a": places[0], "text": entry.text}
    return {"answer": kind, "a": places[0], "b": places[1]}


def _places(*boxes: PlacedBox | None) -> tuple[Place, ...]:
    return tuple(Place(box.frame, box.box) for box in boxes if box)


def _read(path: Path) -> _File:
    remedy = "Correct it, or save the answers again."
    return read_document(path, _File, version=FORMAT, max_bytes=_MAX_BYTES, remedy=remedy)
