"""Smoothing, by as much as each box needs.

Lines are fitted through each box's neighbours at several time scales. A network chooses how far to
move the box towards them: far for a half-hidden walker, hardly at all for a dancer.
"""

from dataclasses import replace

import numpy as np

from lift._boxes import centred, cornered
from lift._costs.inputs.table import Values, squash
from lift._costs.inputs.video import with_video
from lift._costs.network import Network
from lift._data import Array, Tracks
from lift._features.motion.crowding import HIDDEN, OVERLAP
from lift._features.motion.lines import ROUGHNESS, SPAN
from lift._features.motion.perspective import SIDES
from lift._postprocess.timeline import Timeline

UNIT = 0.1  # of the network's outputs, in box sizes
_STEADIED_RADII = (0.15, 0.4, 1.2)
_IMAGE_RADII = (0.2, 0.6)
_NO_RIDGE = 1e-9  # so that steady motion is left exactly as it is
_MOST_NOISES = 20  # that a box is moved by, so that exact boxes stay as they are
_BATCH = 8192


def smoothed(timeline: Timeline, network: Network) -> Tracks:
    states = centred(timeline.tracks.boxes)
    sizes, furthest = np.tile(states[:, 2:], 2), _MOST_NOISES * timeline.noise
    for start in range(0, len(states), _BATCH):
        rows = np.arange(start, min(start + _BATCH, len(states)))
        fits = SmoothingResiduals(timeline, rows)
        # A box never moves further than to one of the lines, so no detector's habits are imposed.
        low, high = np.minimum(fits.residuals.min(0), 0), np.maximum(fits.residuals.max(0), 0)
        low, high = np.maximum(low, -furthest), np.minimum(high, furthest)
        states[rows] += np.clip(RESIDUALS.run(network, fits) * UNIT, low, high) * sizes[rows]
    return replace(timeline.tracks, boxes=cornered(states).round(3))


class SmoothingResiduals:
    """Boxes, five lines through each, and (5, n, 4) `residuals` to each line, in box sizes."""

    def __init__(self, timeline: Timeline, rows: Array) -> None:
        self.cues, self.timeline, self.rows = timeline.cues, timeline, rows
        fits = [(timeline.states, radius) for radius in _STEADIED_RADII]
        fits += [(centred(timeline.tracks.boxes), radius) for radius in _IMAGE_RADII]
        self.lines = np.stack([timeline.lines(s, rows, radius, _NO_RIDGE) for s, radius in fits])
        own = np.stack([states[rows] for states, _ in fits])
        self.residuals = (self.lines[..., :4] - own) / np.tile(own[..., 2:], 2)

    def __len__(self) -> int:
        return len(self.rows)


RESIDUALS = with_video(
    SmoothingResiduals, "jitter", "frame_rate", "pace", "shape", "camera_seen", "breaks"
)


@RESIDUALS.add
def quality(fits: SmoothingResiduals) -> Values:
    """The box's score, and how much other tracks overlap and hide it."""
    crowding = fits.timeline.crowd.among(fits.rows)
    return [fits.timeline.tracks.scores[fits.rows], crowding[:, OVERLAP], crowding[:, HIDDEN]]


@RESIDUALS.add
def near_side(fits: SmoothingResiduals) -> Values:
    """Which way is nearer in the image: the side of a box that others hide."""
    return np.array(SIDES[fits.cues.video.perspective.side], float)[:, None]


@RESIDUALS.add
def line_quality(fits: SmoothingResiduals) -> Values:
    """The scatter about three of the lines, and the time that three of them span."""
    lines = fits.lines
    return [*squash(lines[[1, 2, 4], :, ROUGHNESS], 0.08), *squash(lines[:3, :, SPAN], 0.5)]


@RESIDUALS.add
def pulls(fits: SmoothingResiduals) -> Values:
    """The way to each line, in position and size."""
    return np.concatenate(squash(fits.residuals, 0.3), axis=1).T
