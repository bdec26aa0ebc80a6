"""The camera's motion through a video."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lift._data import Array


@dataclass(frozen=True)
class CameraMotion:
    """The fields of `VisualFeatures` that have these names."""

    shifts: Array
    gains: Array
    cuts: Array
    static: bool
    max_speed: float

    @classmethod
    def unknown(cls, length: int) -> Self:
        shifts = np.full((length + 1, 2), np.nan)
        shifts[:2] = 0
        return cls(shifts, np.ones(length + 1, complex), np.empty(0, np.int64), False, np.inf)
