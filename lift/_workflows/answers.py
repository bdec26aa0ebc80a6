"""Which sequence a constraints file is about."""

from pathlib import Path

from lift._constraints import Constraints
from lift._errors import LiftError
from lift._io.results.constraints import constrained_sequence, read_constraints


def constraints_by_sequence(path: Path | None, names: list[str]) -> dict[str, Constraints]:
    """The file's constraints under the one of `names` that they are for."""
    if path is None:
        return {}
    name = constrained_sequence(path)
    if name is None and len(names) > 1:
        raise LiftError(
            f"{path}: it names no sequence, and there are {len(names)}. "
            'Add "sequence": NAME, or track that sequence alone.'
        )
    if name is not None and name not in names:
        given = f"not {names[0]!r}" if len(names) == 1 else "which is not among the inputs"
        raise LiftError(
            f"{path}: these answers are for {name!r}, {given}. "
            'Give that sequence\'s file, or change its "sequence".'
        )
    return {name or names[0]: read_constraints(path)}
