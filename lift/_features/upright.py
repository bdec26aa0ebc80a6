"""Features for models of format 1, which take every object for an upright walker."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lift._data import Array
from lift._features.motion.lines import ROUGHNESS, SLOPE_RIDGE, VX, H, Trajectories, W

_VELOCITY_SECONDS = 0.4
_PERSISTENCE_SECONDS = 0.8


@dataclass(frozen=True)
class UprightMotion:
    lines: Array  # (n, 10) through each box along its sure tracklet
    jitter_and_persistence: Array  # (2,) the second is high for walkers, and low for dancers

    @classmethod
    def of(cls, rows: Array, paths: Trajectories, fps: float) -> Self:
        """From the sure tracklets, and the detection row of each of their boxes."""
        lines = paths.lines(np.arange(len(rows)), max(_VELOCITY_SECONDS, 2.5 / fps), SLOPE_RIDGE)
        lag, both = max(1, round(_PERSISTENCE_SECONDS * fps)), np.array([0.5, 0.5])
        if len(lasting := np.flatnonzero(paths.labels[:-lag] == paths.labels[lag:])):
            jitter = np.median(lines[lasting, ROUGHNESS])
            speeds = np.tanh(lines[:, VX] / lines[:, W : H + 1].max(1) * 2)
            now, later = speeds[lasting], speeds[lasting + lag]
            persistence = (now * later).sum() / ((now**2 + later**2).sum() / 2 + 1e-9)
            both = np.array([jitter / (jitter + 0.03), persistence])
        return cls(lines[np.argsort(rows)], both)
