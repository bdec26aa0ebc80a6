"""One video's worth of input."""

from dataclasses import dataclass, field
from pathlib import Path

from lift._data import Detections, Frames, Scene
from lift._io.boxes.table import Annotator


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
    annotator: Annotator | None = None
