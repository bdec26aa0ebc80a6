"""What the frames add to the boxes."""

from dataclasses import dataclass, field

import numpy as np

from lift._data import Array


@dataclass(frozen=True)
class VisualFeatures:
    """Appearance of `n` detections, through `k` embedded crops, and the camera's motion.

    With points as x + iy and c the image's centre, the background point p of frame f - 1 is at
    c + gains[f] * (p - c) + shifts[f] in frame f. An unknown step has NaN shifts and a gain of 1.
    """

    embeddings: Array  # (k, d) float32, unit rows
    embedding_of: Array  # (n,) int32: the nearest embedded crop of the same sure tracklet, or -1
    embedded: Array  # (k,) int64, ascending: the detection that each crop was cut from
    shifts: Array  # (length + 1, 2) float64: the background's displacement at c, in pixels
    static: bool  # the camera is known to stand still, and all shifts are zero
    max_speed: float  # pixels a frame: nothing was seen to move faster; inf if unknown
    # (length + 1,) complex128: zoom and roll about c; all ones if left out
    gains: Array = field(default_factory=lambda: np.empty(0, complex))
    # Ascending frames that begin a new shot, where the shift is 0 and the gain 1
    cuts: Array = field(default_factory=lambda: np.empty(0, np.int64))

    def __post_init__(self) -> None:
        if not len(self.gains):
            object.__setattr__(self, "gains", np.ones(len(self.shifts), complex))
