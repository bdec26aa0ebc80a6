"""What is known of the recording that tracks come from, and how its boxes become points."""

from dataclasses import dataclass

import numpy as np

from lift._boxes import centres
from lift._data import Array
from lift._features.camera.path import CameraPath
from lift._features.motion.perspective import learn_perspective
from lift._io.frames.frame_times import FrameTimes

_UPRIGHT = 0.7  # width over height
_SAMPLE = 200_000  # boxes


@dataclass(frozen=True)
class View:
    times: FrameTimes
    first: int  # the frames that were tracked
    last: int
    size: tuple[int, int]
    camera: CameraPath | None = None  # if it moves
    reference: int = 1  # the frame that the site was drawn on

    def points(self, frames: Array, boxes: Array, point: str) -> tuple[Array, Array]:
        """(n, 2) in the pixels of the reference frame, and (n,) the boxes' longer sides there."""
        points, sides = point_of(boxes, point), boxes[:, 2:].max(1)
        if (camera := self.camera) is None:
            return points, sides
        gains = camera.gains[self.reference] / camera.gains[frames]
        places = (
            gains * (points @ [1, 1j] - camera.offsets[frames]) + camera.offsets[self.reference]
        )
        return np.column_stack([places.real, places.imag]), sides * np.abs(gains)

    def recorded(self, seconds: Array) -> Array:
        """For how long the recording had run at these times since frame 1."""
        after = np.array([frame for frame, _ in self.times.pauses], np.int64)
        after = after[(after > self.first) & (after <= self.last)]
        firsts, stops = np.r_[self.first, after], np.r_[after, self.last + 1]
        starts, lengths = self.times.seconds(firsts), (stops - firsts) / self.times.fps
        knots = np.column_stack([starts, starts + lengths]).ravel()
        return np.interp(seconds, knots, np.repeat(np.r_[0, np.cumsum(lengths)], 2)[1:-1])


def point_of(boxes: Array, point: str) -> Array:
    return boxes[:, :2] + boxes[:, 2:] * (0.5, 1.0 if point == "feet" else 0.5)


def usual_point(boxes: Array, ids: Array) -> str:
    """The feet in a slanted view, where boxes grow downwards or stand upright; else the centre.

    The boxes are in order of time, with the `ids` of their tracks.
    """
    sample = boxes[:: 1 + len(boxes) // _SAMPLE]
    if not len(sample):
        return "centre"
    if learn_perspective(sample).side == "bottom":
        return "feet"
    # A car from above is narrow too, but moves along its length.
    order = np.argsort(ids[:_SAMPLE], kind="stable")
    steps = np.diff(centres(boxes[order]), axis=0) * (np.diff(ids[order]) == 0)[:, None]
    strides = np.add.reduceat(np.r_[steps, [[0, 0]]], np.arange(0, len(order), 10))
    across, along = np.abs(strides).sum(0)
    upright = np.quantile(sample[:, 2] / sample[:, 3], 0.8) < _UPRIGHT
    return "feet" if upright and across >= along / 2 else "centre"
