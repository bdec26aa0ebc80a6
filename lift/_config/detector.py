"""Settings of the detector, and of the post-processing that looks at the frames again."""

from pathlib import Path
from typing import Literal

from pydantic import Field, field_validator

from lift._config.section import Section

ALL_CLASSES = "all"
MOVING = "moving"


class DetectorSettings(Section):
    """The network that finds objects in a video, and checks boxes that you bring."""

    model: str = ""
    """For `network`: a hub name, a folder, an .onnx file, a taught detector or `moving`."""
    examples: Path | None = None
    """Boxes or points of every object in a few frames. lift learns to find more like them."""
    student: Literal["auto", "always", "never"] = "auto"
    """Whether the detector teaches a small one for the video; `auto` where that saves time."""
    network: Literal["detr", "faster_rcnn"] = "detr"
    """`detr` is facebook/detr-resnet-50; `faster_rcnn` is torchvision's ResNet-50 FPN model."""
    checkpoint: str = ""
    """Your own weights: a file for `faster_rcnn`, a folder for `detr`. Empty downloads COCO's."""
    classes: tuple[str, ...] = Field(default=("person",), min_length=1)
    """By name or number, or `all`. Left unset, a detector that knows no person keeps them all."""
    size: int | None = Field(default=None, ge=64, le=2000)
    """The shorter side that the network sees; unset, 540 for `detr`, else the network's own."""
    step: int | None = Field(default=None, ge=1, le=100)
    """Look at every N-th frame, 1 for all; unset, five a second and more where in doubt."""
    normalise: Literal["auto", "imagenet", "none"] = "auto"
    """The colours that an ONNX file expects; `auto` goes by its layout. DEIMv2 has `imagenet`."""
    precision: Literal["auto", "full"] = "auto"
    """`auto` runs most of `detr` in 8 bits on a CPU and 16 on a GPU; `full` in 32, more slowly."""
    min_score: float = Field(default=0.75, ge=0.05, le=1)
    """The least score of a box found in a video; 0.5 is doubtful. Lower it to 0.3 for crowds."""
    refine: bool = False
    """Reshape, rescore, reject and suppress the input boxes with the network, as Tracktor does."""

    @property
    def is_taught(self) -> bool:
        """Whether examples or motion say what the objects are, and no large detector."""
        return self.examples is not None or self.model == MOVING

    @field_validator("classes", mode="before")
    @classmethod
    def _numbers_as_names(cls, value: object) -> object:
        if type(value) is int:
            return (str(value),)
        if isinstance(value, list | tuple):
            return tuple(str(item) if type(item) is int else item for item in value)
        return value


class VisualSettings(Section):
    """Carrying tracks into frames where the input has no box for them."""

    interpolate: bool = False
    """Follow each track into its gaps for as long as the detector confirms it."""
    extrapolate: bool = False
    """Follow each track past both of its ends for as long as the detector confirms it."""
