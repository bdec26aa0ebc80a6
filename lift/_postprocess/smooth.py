"""Smoothing that knows how far to trust each box.

Lines are fitted through each box's neighbours at several time scales. A network chooses how far to
move the box towards them: far for a half-hidden walker, hardly at all for a dancer.
"""

from dataclasses import replace

import numpy as np

from lift._boxes import centred, cornered
from lift._costs.network import Inputs, Network, squash
from lift._data import Array, Tracks
from lift._features.motion.crowding import HIDDEN, OVERLAP
from lift._features.motion.lines import ROUGHNESS, SPAN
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
        inputs, pulls = smoothing_inputs(timeline, rows)
        # A box never moves further than some line pulls it, so no detector's habits are imposed.
        low, high = np.minimum(pulls.min(0), 0), np.maximum(pulls.max(0), 0)
        states[rows] += np.clip(network(inputs) * UNIT, low, high) * sizes[rows]
    return replace(timeline.tracks, boxes=cornered(states).round(3))


def smoothing_inputs(timeline: Timeline, rows: Array) -> tuple[Inputs, Array]:
    """The network's inputs, and (5, len(rows), 4): the way to each line, in box sizes."""
    cues, tracks = timeline.cues, timeline.tracks
    fits = [(timeline.states, radius) for radius in _STEADIED_RADII]
    fits += [(centred(tracks.boxes), radius) for radius in _IMAGE_RADII]
    lines = np.stack([timeline.lines(states, rows, radius, _NO_RIDGE) for states, radius in fits])
    sizes = np.tile(tracks.boxes[rows, 2:], 2)
    pulls = (lines[..., :4] - np.stack([states[rows] for states, _ in fits])) / sizes
    crowded = timeline.crowd.among(rows)
    inputs = Inputs.of(
        [
            *cues.habits,
            float(cues.camera_seen),
            squash(np.array(cues.scene.fps), 20),
            tracks.scores[rows],
            crowded[:, OVERLAP],
            crowded[:, HIDDEN],
            *squash(lines[[1, 2, 4], :, ROUGHNESS], 0.08),
            *squash(lines[:3, :, SPAN], 0.5),
        ],
        list(squash(pulls, 0.3).transpose(0, 2, 1).reshape(-1, len(rows))),
    )
    return inputs, pulls
