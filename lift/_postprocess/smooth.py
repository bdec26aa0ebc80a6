"""Smoothing that knows how far to trust each box.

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
_BATCH = 100_000


def smoothed(timeline: Timeline, network: Network) -> Tracks:
    states = centred(timeline.tracks.boxes)
    sizes = np.tile(states[:, 2:], 2)
    for start in range(0, len(states), _BATCH):
        rows = np.arange(start, min(start + _BATCH, len(states)))
        fits = Pulls(timeline, rows)
        # A box never moves further than some line pulls it, so no detector's habits are imposed.
        low, high = np.minimum(fits.pulls.min(0), 0), np.maximum(fits.pulls.max(0), 0)
        states[rows] += np.clip(PULLS.run(network, fits) * UNIT, low, high) * sizes[rows]
    return replace(timeline.tracks, boxes=cornered(states).round(3))


class Pulls:
    """Boxes, five lines through each, and `pulls` (5, n, 4): the way to each line, in box sizes."""

    def __init__(self, timeline: Timeline, rows: Array) -> None:
        self.cues, self.timeline, self.rows = timeline.cues, timeline, rows
        fits = [(timeline.states, radius) for radius in _STEADIED_RADII]
        fits += [(centred(timeline.tracks.boxes), radius) for radius in _IMAGE_RADII]
        self.lines = np.stack([timeline.lines(s, rows, radius, _NO_RIDGE) for s, radius in fits])
        own = np.stack([states[rows] for states, _ in fits])
        self.pulls = (self.lines[..., :4] - own) / np.tile(own[..., 2:], 2)

    def __len__(self) -> int:
        return len(self.rows)


PULLS = with_video(Pulls, "jitter", "frame_rate", "pace", "shape", "camera_seen")


@PULLS.add
def quality(fits: Pulls) -> Values:
    """The box's score, and how much other tracks overlap and hide it."""
    crowding = fits.timeline.crowd.among(fits.rows)
    return [fits.timeline.tracks.scores[fits.rows], crowding[:, OVERLAP], crowding[:, HIDDEN]]


@PULLS.add
def near_side(fits: Pulls) -> Values:
    """Which way is nearer in the image: the side of a box that others hide."""
    return np.array(SIDES[fits.cues.perspective.side], float)[:, None]


@PULLS.add
def line_quality(fits: Pulls) -> Values:
    """The scatter about three of the lines, and the time that three of them span."""
    lines = fits.lines
    return [*squash(lines[[1, 2, 4], :, ROUGHNESS], 0.08), *squash(lines[:3, :, SPAN], 0.5)]


@PULLS.add
def pulls(fits: Pulls) -> Values:
    """The way to each line, in position and size."""
    return np.concatenate(squash(fits.pulls, 0.3), axis=1).T
