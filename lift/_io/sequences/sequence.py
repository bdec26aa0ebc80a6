"""One recording's worth of input."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from lift._data import Array, Detections, Frames, Scene
from lift._io.boxes.table import Annotator
from lift._io.frames.frame_times import FrameTimes


@dataclass(frozen=True)
class Part:
    """One file's place in a recording that was joined from several."""

    name: str
    path: str  # from the folder that the files share
    first_frame: int
    frames: int


@dataclass(frozen=True)
class Sequence:
    """Detections and frames, read and checked. At least one of the two is there."""

    name: str
    scene: Scene
    detections: Detections | None
    frames: Frames | None
    ground_truth: Path | None = None  # for scoring and training only
    inputs: tuple[Path, ...] = ()  # files that no output may replace
    frame_shift: int = 0  # added to the input's frame numbers: 1 if they counted from 0
    class_names: dict[int, str] = field(default_factory=dict)  # the user's text; may lack some
    points: bool = False  # the detections were points, and each box is centred on one
    input_rows: int = 0  # in the detections' source, with those that were dropped
    source_rows: Array | None = None  # for each of those, if a row of the source has many animals
    headings: Array | None = None  # for each of those, if they were poses
    task_frames: range | None = None  # the frames of the annotation task that the boxes came from
    annotator: Annotator | None = None
    start: datetime | None = None  # the clock time of the whole recording's first frame
    parts: tuple[Part, ...] = ()  # of the whole recording, if it was joined
    cut_from: "Sequence | None" = None  # for an excerpt, the whole recording without its boxes
    skipped: int = 0  # frames before an excerpt: its frame k is the whole's k + skipped

    @property
    def whole(self) -> "Sequence":
        """The recording by whose frames all outputs are numbered."""
        return self.cut_from or self

    @property
    def times(self) -> FrameTimes:
        """Of the whole recording's frames."""
        return FrameTimes(self.scene.fps, self.whole.scene.pauses, self.start)
