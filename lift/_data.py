"""The arrays that stages exchange.

Frames count from 1. A box is `x, y, width, height` in pixels of the full-size image.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Arrays = dict[str, Array]
Progress = Callable[[str, int, int], None]
"""Told the name of a stage, the units it has done and the units it has in all."""

FILLED = -1
"""The `row` of a box that the tracker added."""
REGION = -2
"""The class of a label that is no object, but a part of the image in which nothing is labelled."""


def no_progress(stage: str, done: int, total: int) -> None:
    """The `Progress` of a caller who does not watch."""


@dataclass(frozen=True)
class Columns:
    """A table held as one array a column."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def arrays(self) -> Arrays:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def take(self, rows: Array | slice) -> Self:
        return type(self)(**{name: column[rows] for name, column in self.arrays().items()})

    @classmethod
    def concatenate(cls, parts: list[Self]) -> Self:
        names = [field.name for field in fields(cls)]
        return cls(**{name: np.concatenate([getattr(p, name) for p in parts]) for name in names})


@dataclass(frozen=True)
class Detections(Columns):
    """Boxes sorted by frame."""

    frames: Array  # (n,) int64
    boxes: Array  # (n, 4) float64
    scores: Array  # (n,) float64
    classes: Array  # (n,) int64; all 0 where the input has none
    rows: Array  # (n,) int64: position among the input's rows; FILLED if a detector added it


@dataclass(frozen=True)
class Tracks(Columns):
    """Boxes with identities, sorted by frame and then id."""

    frames: Array  # (n,) int64
    ids: Array  # (n,) int64
    boxes: Array  # (n, 4) float64
    scores: Array  # (n,) float64
    classes: Array  # (n,) int64
    rows: Array  # (n,) int64: the detection's `rows`, or FILLED

    def sorted(self) -> Self:
        return self.take(np.lexsort((self.ids, self.frames)))


@dataclass(frozen=True)
class GroundTruth(Columns):
    """Labelled boxes, sorted by frame."""

    frames: Array  # (n,) int64
    ids: Array  # (n,) int64
    boxes: Array  # (n, 4) float64
    considered: Array  # (n,) bool: false for rows that the benchmark ignores
    classes: Array  # (n,) int64: MOTChallenge classes, 1 for pedestrians; all -1 in MOT15


@dataclass(frozen=True)
class Scene:
    """What is known of a video apart from its pixels."""

    fps: float
    length: int
    width: int
    height: int
    # Where the recording stood still, in order: the frame that follows, and the seconds lost
    # beyond one frame period.
    pauses: tuple[tuple[int, float], ...] = ()


class Frames(Protocol):
    """A video's images. Holds no open file, so that it can be sent to another process."""

    @property
    def fingerprint(self) -> str:
        """Changes when the images do; the same for the same images under another name."""

    def read(self, numbers: Array, *, half: bool = False) -> Iterator[Array | None]:
        """One BGR image for each of the ascending frame `numbers`; None if missing or corrupt.

        `half` halves width and height, which is several times quicker for JPEG.
        """


def frame_starts(frames: Array, length: int) -> Array:
    """Index of sorted `frames`: frame f holds the rows `starts[f]:starts[f + 1]`.

    >>> frame_starts(np.array([1, 1, 3]), 3).tolist()
    [0, 0, 2, 2, 3]
    """
    return np.searchsorted(frames, np.arange(length + 2))


def whole_frames(frames: Array, rows: range, size: int) -> Iterator[range]:
    """Split `rows` of the sorted `frames` into runs of about `size` that never part a frame."""
    cuts = np.unique(np.searchsorted(frames, frames[rows.start : rows.stop : size])).tolist()
    return (range(start, stop) for start, stop in pairwise([*cuts, rows.stop]))
