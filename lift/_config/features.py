"""Settings of the cues that come from the frames."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from lift._config.section import Section


class ReidSettings(Section):
    """Appearance embeddings, which tell people apart across gaps."""

    enabled: bool = True
    """Turn off to track without appearance, and without loading a network."""
    model: str = "timm/resnet18.a1_in1k"
    """A ResNet's Hugging Face repository or safetensors file, or an ONNX or TorchScript file."""
    trust_model: bool = False
    """Allow `model` to be TorchScript, which is a program. Only for files whose maker you trust."""
    stages: int = Field(default=2, ge=1, le=4)
    """How many of the ResNet's four stages run. Use 4 for weights trained on re-identification."""
    crop_height: int = Field(default=96, ge=64, le=512, multiple_of=32)
    """An upright crop's height; other shapes have about its area. Twice this is 4 times slower."""
    embeddings: Path | None = None
    """A .npy file with a row for each input detection, or a folder of `<sequence>.npy`."""
    adapt: bool = True
    """Fit the embeddings to each video, without labels. The shipped cost models expect this."""
    train: bool = True
    """Train a small network on each video, without labels, and decide identities with it."""
    interval: float = Field(default=0.2, ge=0, le=60)
    """Seconds between the embedded crops of one tracklet. Shorter is slower."""
    crops_per_second: int = Field(default=300, ge=1)
    """At most this many crops are embedded for each second of video, even in a crowd."""


class CameraSettings(Section):
    """Camera motion, measured on the background."""

    method: Literal["points", "flow", "deepmatching", "none"] = "points"
    """`points` follows a few corners and is the quickest; `none` leaves camera motion unknown."""


class MatchingSettings(Section):
    """Point matching between the two boxes of a contested link."""

    method: Literal["none", "flow", "deepmatching"] = "none"
    """`flow` chains optical flow for up to 2 s; `deepmatching` compares crops across any gap."""
    pairs_per_second: int = Field(default=200, ge=1)
    """At most this many pairs are matched for each second of video. More is slower."""
