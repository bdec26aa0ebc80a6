"""What the files of one recording must have in common."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lift._errors import LiftError

_SAME_RATE = 0.01  # a varying frame rate averages a little differently in each file
# How to name a value, and the remedy for two that differ
_PROPERTIES: dict[str, tuple[Any, str]] = {
    "size": (lambda size: "is {}x{} pixels".format(*size), "Scale them to one size"),
    "fps": ("has {:g} frames a second".format, "Convert them, or give their true rate with --fps"),
    "points": (lambda points: "holds points" if points else "holds boxes", "Give all one kind"),
    "classes": (lambda named: "has classes" if named else "has no classes", "Give all a class"),
}


@dataclass
class Agreement:
    """Each property's value, with the first file that stated it."""

    _stated: dict[str, tuple[Any, Path]] = field(default_factory=dict)

    def get(self, name: str) -> Any:
        return self._stated[name][0] if name in self._stated else None

    def add(self, path: Path, **values: Any) -> None:
        """Note what a file states, and refuse what contradicts another. None states nothing."""
        for name, value in values.items():
            if value is None:
                continue
            known, other = self._stated.setdefault(name, (value, path))
            if abs(value / known - 1) > _SAME_RATE if name == "fps" else value != known:
                describe, remedy = _PROPERTIES[name]
                raise LiftError(
                    f"{path} {describe(value)}, but {other} {describe(known)}, so they cannot be "
                    f"joined. {remedy}, or track them apart."
                )
