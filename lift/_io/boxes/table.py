"""Boxes as any reader hands them over, and what a reader is told."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path, PureWindowsPath
from typing import Literal, Protocol, Self

import numpy as np

from lift._config.input import InputSettings
from lift._data import Array, Arrays
from lift._errors import LiftError
from lift._io.files.folders import numbers_in

MOT_COLUMNS = ("frame", "id", "x", "y", "w", "h", "score", "eighth", "ninth", "tenth")
NO_ID = -1
Purpose = Literal["detections", "ground truth", "results"]
Style = Literal["table", "MOT", "MOT17", "VisDrone", "KITTI", "CVAT", "COCO", "YOLO"]
"""Whose conventions the rows follow. `MOT17` is bare ground truth with a class in column 8."""
Annotator = Callable[[Array, Path], None]
"""Writes a copy of the source to a path, given the track id of each row."""


class Reordering(Protocol):
    """Where each box came from, in a source with columns for each animal."""

    @property
    def rows(self) -> Array: ...

    @property
    def shape(self) -> tuple[int, int]: ...

    def order(self, ids: Array) -> Array: ...


@dataclass(frozen=True)
class ReadRequest:
    """What a reader is told besides its source."""

    purpose: Purpose
    settings: InputSettings = field(default_factory=InputSettings)
    name: str = ""  # of the sequence, to choose among several videos' labels
    fps: float | None = None
    image_frames: dict[str, int] = field(default_factory=dict)  # by the stem of each image
    video_fps: float | None = None  # the video's own, whatever the user gave
    image_size: tuple[int, int] | None = None

    def chosen_video(self, videos: list[str], source: object) -> str:
        """Which of the videos in one source is meant."""
        if len(videos) > 1 and self.name not in videos:
            raise LiftError(
                f"{source}: it holds the labels of {len(videos)} videos "
                f"({', '.join(videos):.200}), and none is {self.name!r}. "
                "Name the video as its labels do, or keep them apart."
            )
        return self.name if len(videos) != 1 else videos[0]

    def frames_of_images(self, names: list[str]) -> list[int] | None:
        """The frame of the image with each name's stem, if each has its own."""
        known = self.image_frames
        if not known or not names:
            return None
        frames = [known.get(name, known.get(PureWindowsPath(name).stem, -1)) for name in names]
        return frames if -1 not in frames and len(set(frames)) == len(frames) else None

    def frames_of(self, names: list[str], source: object) -> tuple[list[int], bool]:
        """The frame for each file name, and whether an image gave it rather than its number."""
        if (frames := self.frames_of_images(names)) or not names:
            return frames or [], bool(frames)
        if (numbers := numbers_in(names)) is None:
            raise LiftError(
                f"{source}: file names such as {names[-1][:80]!r} do not give their frames. Keep "
                "each video apart, and name the files like its images or like clip_1, clip_2."
            )
        return numbers.tolist(), False


@dataclass(frozen=True)
class Table:
    """Unchecked float64 columns by role, in the order of the input."""

    source: str
    columns: Arrays
    places: Array  # (n,): where the user finds each row
    unit: str = "line"  # what `places` counts
    _: KW_ONLY
    style: Style = "table"
    class_names: dict[int, str] = field(default_factory=dict)  # the user's text; may lack some
    points: bool = False  # the source has positions only; each box is centred on one
    named: bool = True  # false if roles come from the columns' positions
    bare_boxes: bool = False  # nothing says whether a box's last two numbers are a size
    by_image: bool = False  # frames were looked up by the names of the images
    zero_based: bool = False  # the format counts frames from 0, even if frame 0 is empty
    normalised: bool = False  # boxes are fractions of the image
    calibrated: bool = False  # positions are in a unit of length, such as microns
    image_size: tuple[int, int] | None = None  # if the source states it
    fps: float | None = None  # if the source's times show it
    task_frames: range | None = None  # from 1; an annotation task may hold every n-th frame
    headings: Array | None = None  # (n,) complex, of length 1; 0 where a pose shows none
    animal_columns: Reordering | None = None
    annotator: Annotator | None = None

    @property
    def from_zero(self) -> bool:
        """Whether the frames are known to count from 0."""
        return self.zero_based or bool((self.columns["frame"] == 0).any())

    @property
    def regions(self) -> Array:
        """(n,) bool: the rows that are no object, but a part of the image that is not labelled."""
        return self.columns.get("region", np.zeros(len(self.places), np.int8)) == 1

    def take(self, rows: Array) -> Self:
        columns = {role: values[rows] for role, values in self.columns.items()}
        return replace(self, columns=columns, places=self.places[rows])

    def where(self, row: int) -> str:
        return f"{self.source}, {self.unit} {self.places[row]}"

    def refuse(self, bad: Array, values: Array, problem: str) -> None:
        """Raise `problem` for the first `bad` row, with its value in place of `{}`."""
        if bad.any():
            row = int(np.argmax(bad))
            value = "(empty)" if np.isnan(values[row]) else f"{values[row]:.15g}"
            raise LiftError(f"{self.where(row)}: {problem.format(value)}")
