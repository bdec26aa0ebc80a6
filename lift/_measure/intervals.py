"""The intervals of time that counts are summed in."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._measure.view import View

_UNITS = {"s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_MOST = 200_000


def parse_interval(text: object) -> float:
    """
    >>> parse_interval("15min"), parse_interval("1.5 h"), parse_interval(30)
    (900.0, 5400.0, 30.0)
    """
    match = re.fullmatch(r"(\d{1,9}(?:\.\d{1,9})?) ?([a-z]*)", str(text).strip().lower())
    if not match or (match[2] or "s") not in _UNITS or not float(match[1]):
        raise LiftError(f"--every: {text!r:.40} is no length of time. Write 30s, 15min, 1h or 1d.")
    return float(match[1]) * _UNITS[match[2] or "s"]


@dataclass(frozen=True)
class Intervals:
    edges: Array  # (k + 1,) seconds since frame 1
    recorded: Array  # (k,) seconds

    @classmethod
    def of(cls, view: View, every: float | None) -> Self:
        """By the clock if there is one, and else from the start. Without `every`, just one."""
        start, end = view.times.seconds(np.array([view.first, view.last]))
        edges = np.array([start, end + 1 / view.times.fps])
        if every is not None:
            if (end - start) / every > _MOST:
                raise LiftError(
                    f"--every: that makes over {_MOST:,} intervals. Choose longer ones."
                )
            clock = view.times.start
            midnight = clock and clock.replace(hour=0, minute=0, second=0, microsecond=0)
            origin = (midnight - clock).total_seconds() if clock and midnight else 0.0
            first, last = np.floor((np.array([start, end]) - origin) / every + 1e-9)
            edges = origin + every * np.arange(first, last + 2)
        return cls(edges, np.diff(view.recorded(edges)))

    def __len__(self) -> int:
        return len(self.recorded)

    def holding(self, seconds: Array) -> Array:
        return (np.searchsorted(self.edges, seconds + 1e-7, "right") - 1).clip(0, len(self) - 1)
