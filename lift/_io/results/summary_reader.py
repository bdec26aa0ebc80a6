"""What scoring, the video and the report take from the summary beside a result."""

import logging
from datetime import datetime
from pathlib import Path
from typing import Annotated

from pydantic import Field

from lift._config.input import InputSettings, Side
from lift._errors import LiftError
from lift._io.files import limits
from lift._io.files.documents import (
    Document,
    FileName,
    FrameNumber,
    PlacedBox,
    Versioned,
    read_document,
)
from lift._io.frames.frame_times import FrameTimes

FORMAT = 1
_MAX_BYTES = limits.JSON_BYTES  # a day may have millions of filled gaps
_Identifier = Annotated[int, Field(ge=-limits.IDENTIFIER, le=limits.IDENTIFIER)]
_Seconds = Annotated[float, Field(ge=0)]

_log = logging.getLogger("lift")


class Question(Document):
    """A doubtful decision. Deciding otherwise would cost about `margin`."""

    a: PlacedBox
    b: PlacedBox
    linked: bool
    margin: float


class _Class(Document):
    number: _Identifier = Field(alias="class")
    name: str | None = None
    tracks: list[_Identifier] = Field(fail_fast=True)


class JoinedFile(Document):
    """One file's place in a recording that was joined from several."""

    name: FileName
    path: FileName  # from the folder that the files share
    first_frame: FrameNumber
    frames: int = Field(ge=0, le=limits.FRAME_NUMBER)


class Source(Document):
    """Where a run's files were, from the folder of its result."""

    path: FileName
    detections: FileName | None = None


class _Level(Document):
    objective: float
    lower_bound: float


class _Settings(Document, extra="allow"):
    input: InputSettings = InputSettings()


class _Counts(Document):
    frames: FrameNumber = 1
    constraints: int = 0
    input: int | None = None


class Summary(Versioned):
    """The parts of `OUT/<sequence>.json` that are read back."""

    objective: float
    lower_bound: float | None = None
    gap: float | None = None
    levels: list[_Level] = Field(default=[], fail_fast=True)
    filled: list[tuple[FrameNumber, FrameNumber, FrameNumber]] = Field(default=[], fail_fast=True)
    """Runs of boxes that the tracker added: id, first frame, last frame."""
    questions: list[Question] = Field(default=[], fail_fast=True)
    classes: list[_Class] = Field(default=[], fail_fast=True)
    names: list[tuple[_Identifier, str]] = Field(default=[], fail_fast=True)
    source: Source | None = None
    cuts: list[FrameNumber] = Field(default=[], fail_fast=True)
    camera: list[tuple[FrameNumber, float, float, float, float]] = Field(default=[], fail_fast=True)
    """Samples of a moving camera's path: frame, log zoom, roll, and offset in x and y."""
    points: bool = False
    fps: float | None = None
    frame_shift: int = 0
    counts: _Counts = _Counts()
    settings: _Settings = _Settings()
    image_size: tuple[Side, Side] | None = None
    start: datetime | None = None
    pauses: list[tuple[FrameNumber, _Seconds]] = Field(default=[], fail_fast=True)
    files: list[JoinedFile] = Field(default=[], fail_fast=True)
    length: FrameNumber | None = None
    """Of the whole recording, of which the frames `first_frame` to `last_frame` were tracked."""
    first_frame: FrameNumber = 1
    last_frame: FrameNumber | None = None
    task_frames: tuple[FrameNumber, FrameNumber, FrameNumber] | None = None
    """The first and last frame of the CVAT task that the boxes came from, and its step."""

    @property
    def times(self) -> FrameTimes | None:
        """When each frame was taken, if the frame rate is known."""
        if self.fps is None or not limits.FPS[0] <= self.fps <= limits.FPS[1]:
            return None
        return FrameTimes(self.fps, tuple(self.pauses), self.start)

    @property
    def excerpt(self) -> tuple[int, int] | None:
        """The first and last frame that were tracked, unless they are the whole recording's."""
        if self.last_frame is None or (self.first_frame, self.last_frame) == (1, self.length):
            return None
        return self.first_frame, self.last_frame


def read_summary(result: Path, *, warn: bool = True) -> Summary | None:
    """The summary beside a result, or None; other trackers may keep their own JSON there."""
    path = result.with_suffix(".json")
    if path == result or not path.is_file():
        return None
    remedy = "It is not a summary that `lift track` wrote."
    try:
        return read_document(path, Summary, version=FORMAT, max_bytes=_MAX_BYTES, remedy=remedy)
    except LiftError as error:
        if warn:
            _log.warning("%s Going on without it.", error)
        return None
