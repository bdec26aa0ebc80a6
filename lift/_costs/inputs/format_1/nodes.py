"""Retired inputs of a tracklet."""

import numpy as np

from lift._costs.inputs.nodes import NODES, Nodes
from lift._costs.inputs.table import Values, squash
from lift._data import Array
from lift._features.motion.lines import ROUGHNESS, SLOPE_RIDGE, VX, H, W, X, Y
from lift._features.tracklets import END, START, Tracklets

NEAR, MIDDLE, FAR, IMAGE = range(4)
_RADII = (0.3, 1.0, 3.0, 1.0)  # seconds


def upright_lines(tracklets: Tracklets, fit: int) -> Array:
    """(2, t, 10) lines at both ends, of a fixed reach."""
    radius = max(_RADII[fit], 2.5 / tracklets.cues.scene.fps)
    return tracklets.end_lines(radius, SLOPE_RIDGE, steadied=fit != IMAGE)


def sideways(tracklets: Tracklets) -> tuple[Array, Array]:
    """(2, t) twice: the way from each end to the image's border, and the speed to its side."""
    # Near people reach the top and bottom of the image without leaving it.
    room, lines = (tracklets.room + np.array([0, 0.5])).min(-1), upright_lines(tracklets, IMAGE)
    side = np.sign(lines[..., X] - tracklets.cues.scene.width / 2) * np.array([[-1], [1]])
    return squash(room, 0.5), squash(side * lines[..., VX] / lines[..., W], 1.0)


@NODES.retire
def upright_size(nodes: Nodes) -> Values:
    """How its height and its shape depart from the video's usual ones."""
    boxes, mean = nodes.cues.detections.boxes, nodes.tracklets.mean
    height, shape = np.log(boxes[:, H]), np.log(boxes[:, W] / boxes[:, H])
    height, shape = (mean(values) - np.median(values) for values in (height, shape))
    return [squash(height, 0.7), squash(np.abs(shape), 0.3)]


@NODES.retire
def upright_travel(nodes: Nodes) -> Values:
    """From its start to its end, in heights."""
    lines = upright_lines(nodes.tracklets, MIDDLE)
    travelled = np.hypot(*(lines[END, :, k] - lines[START, :, k] for k in (X, Y)))
    return squash(travelled / lines[..., H].mean(0), 1.0)


@NODES.retire
def roughness(nodes: Nodes) -> Values:
    """The scatter of its boxes about a line, at its ends."""
    return squash(upright_lines(nodes.tracklets, MIDDLE)[..., ROUGHNESS].mean(0), 0.08)


@NODES.retire
def sideways_exits(nodes: Nodes) -> Values:
    """From each end, the way to the image's side; then the speed towards it."""
    return np.vstack(sideways(nodes.tracklets))
