"""The constraints file, which the report saves and `lift track --constraints` obeys."""

from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from lift._constraints import Constraints
from lift._io.files.documents import Document, PlacedBox, Versioned, read_document

FORMAT = 1
_MAX_BYTES = 16 * 2**20


class _Constraint(Document, extra="forbid"):
    answer: Literal["same", "different"]
    a: PlacedBox
    b: PlacedBox


class _File(Versioned, extra="forbid"):
    sequence: str | None = None
    constraints: list[_Constraint] = Field(fail_fast=True)


def read_constraints(path: Path) -> Constraints:
    entries = _read(path).constraints
    return Constraints(
        same=np.array([entry.answer == "same" for entry in entries], bool),
        frames=np.array([(e.a.frame, e.b.frame) for e in entries], np.int64).reshape(-1, 2),
        boxes=np.array([(e.a.box, e.b.box) for e in entries], float).reshape(-1, 2, 4),
        source=str(path),
    )


def constrained_sequence(path: Path) -> str | None:
    """The name of the sequence that the file is about, if it gives one."""
    return _read(path).sequence


def constraint_entries(constraints: Constraints) -> list[dict[str, object]]:
    """The file's `constraints` list."""
    columns = constraints.same.tolist(), constraints.frames.tolist(), constraints.boxes.tolist()
    return [
        {
            "answer": "same" if same else "different",
            "a": {"frame": frames[0], "box": boxes[0]},
            "b": {"frame": frames[1], "box": boxes[1]},
        }
        for same, frames, boxes in zip(*columns, strict=True)
    ]


def _read(path: Path) -> _File:
    remedy = "Correct it, or save the answers again from the report."
    return read_document(path, _File, version=FORMAT, max_bytes=_MAX_BYTES, remedy=remedy)
