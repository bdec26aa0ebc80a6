"""Inputs from the model of the video. Every network may take them."""

from typing import Protocol, TypeVar

import numpy as np

from lift._costs.inputs.table import InputTable, Values, squash
from lift._features.cues import Cues
from lift._features.motion.model import GROWTH, MOVE, ONE_END


class InVideo(Protocol):
    @property
    def cues(self) -> Cues: ...

    def __len__(self) -> int: ...


_Items = TypeVar("_Items", bound=InVideo)
VIDEO = InputTable[InVideo]()


def with_video(_: type[_Items], *names: str) -> InputTable[_Items]:
    """A new table that already holds the named ones of these inputs, or all."""
    table = InputTable[_Items]()
    table.functions |= {name: VIDEO.functions[name] for name in names or VIDEO.functions}
    table.retired |= VIDEO.retired
    return table


@VIDEO.add
def jitter(items: InVideo) -> Values:
    """How much the detector's boxes shake."""
    return squash(items.cues.motion.jitter, 0.04)


@VIDEO.add
def frame_rate(items: InVideo) -> Values:
    """Frames a second."""
    return squash(items.cues.scene.fps, 20)


@VIDEO.add
def pace(items: InVideo) -> Values:
    """How fast objects move, and how much of a move their velocity leaves open, soon and later."""
    motion, axis = items.cues.motion, items.cues.video.axes[0]
    spreads = [motion.typical(seconds) for seconds in (0.25, 1.0)]
    unexplained = [squash(s[ONE_END][axis] / s[MOVE][axis], 0.6) for s in spreads]
    return np.array([squash(motion.speed, 1.5), *unexplained])[:, None]


@VIDEO.add
def shape(items: InVideo) -> Values:
    """How one-sided the motion is; the usual box's length along it; how much boxes change."""
    cues = items.cues
    spreads, lengthwise = (
        cues.motion.typical(0.5),
        cues.video.log_aspect * (1 - 2 * cues.video.axes[0]),
    )
    main, other = spreads[MOVE][cues.video.axes]
    columns = [
        squash(other / main, 0.5),
        squash(lengthwise, 0.7),
        squash(spreads[GROWTH].mean(), 0.12),
    ]
    return np.array(columns)[:, None]


@VIDEO.add
def scene(items: InVideo) -> Values:
    """How plain the perspective is, how many objects a frame shows, and how much they overlap."""
    cues = items.cues
    crowd = squash(cues.video.density, 8), squash(cues.video.mean_overlap, 0.15)
    return np.array([cues.video.perspective.strength, *crowd])[:, None]


@VIDEO.add
def evidence(items: InVideo) -> Values:
    """How many pairs of boxes the motion was fitted on."""
    return squash(items.cues.motion.pairs, 60)


@VIDEO.add
def camera_seen(items: InVideo) -> Values:
    """Whether the camera's motion was measured in the frames, not guessed from boxes."""
    return float(items.cues.camera.measured)


@VIDEO.add
def weak_share(items: InVideo) -> Values:
    """The share of boxes that score far below a plainly seen object."""
    return squash(items.cues.video.weak_share, 0.05)


@VIDEO.add
def breaks(items: InVideo) -> Values:
    """How often objects are missed, how often and far they dart, and how many boxes are lone."""
    found = items.cues.video.breaks
    columns = [
        squash(found.miss_share, 0.01),
        found.run_share,
        squash(found.run_length, 2.0),
        squash(found.lone_share, 0.005),
    ]
    return np.array(columns)[:, None]


@VIDEO.retire
def jitter_and_persistence(items: InVideo) -> Values:
    """The boxes' scatter about their lines, and how well a horizontal speed lasts."""
    return items.cues.upright.jitter_and_persistence[:, None]
