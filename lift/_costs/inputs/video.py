"""Inputs that describe the whole video, which every network may take."""

from typing import Protocol, TypeVar

from lift._costs.inputs.table import InputTable, Values, squash
from lift._features.cues import Cues


class InVideo(Protocol):
    @property
    def cues(self) -> Cues: ...

    def __len__(self) -> int: ...


_Items = TypeVar("_Items", bound=InVideo)
VIDEO = InputTable[InVideo]()


def with_video(_: type[_Items]) -> InputTable[_Items]:
    """A new table that already holds these inputs."""
    table = InputTable[_Items]()
    table.functions |= VIDEO.functions
    return table


@VIDEO.add
def jitter_and_persistence(items: InVideo) -> Values:
    """The boxes' scatter about their lines, and how well a horizontal speed lasts."""
    return items.cues.habits[:, None]


@VIDEO.add
def camera_seen(items: InVideo) -> Values:
    """Whether the camera's motion was measured in the frames, not guessed from boxes."""
    return float(items.cues.camera_seen)


@VIDEO.add
def weak_share(items: InVideo) -> Values:
    """The share of boxes that score far below a plainly seen object."""
    return squash(items.cues.weak_share, 0.05)


@VIDEO.add
def frame_rate(items: InVideo) -> Values:
    """Frames a second."""
    return squash(items.cues.scene.fps, 20)
