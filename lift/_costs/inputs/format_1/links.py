"""Retired inputs of a link between two tracklets."""

import numpy as np

from lift._costs.inputs.format_1.nodes import FAR, IMAGE, MIDDLE, NEAR, sideways, upright_lines
from lift._costs.inputs.links import HEAD, LINKS, TAIL, LinkGeometry
from lift._costs.inputs.table import Values, squash
from lift._data import Array
from lift._features.motion.crowding import HIDDEN, OVERLAP
from lift._features.motion.lines import ROUGHNESS, VH, VX, VY, H, W, X, Y

_UPRIGHT_ERRORS = np.array([[0.7], [0.15]])  # usual for a walker, in box sizes


def _lines(links: LinkGeometry, fit: int) -> Array:
    """(2, 10, m) by TAIL and HEAD."""
    return links.at_ends(upright_lines(links.tracklets, fit))


def _size(links: LinkGeometry, fit: int = MIDDLE) -> Array:
    return _lines(links, fit)[:, W : H + 1].mean(0)


def _move(links: LinkGeometry) -> Array:
    tail, head = _lines(links, NEAR)
    return (head[:W] - tail[:W]) / _size(links)


@LINKS.retire
def aspect(links: LinkGeometry) -> Values:
    """Width over height."""
    return squash(np.divide(*_size(links)), 0.5)


@LINKS.retire
def pan(links: LinkGeometry) -> Values:
    """How far the camera moved the picture during the gap."""
    return squash(np.hypot(*links.pan / _size(links, IMAGE)), 1.0)


@LINKS.each(retired=True, tail=TAIL, head=HEAD)
def quality(end: int, links: LinkGeometry) -> Values:
    """The tracklet's seconds, boxes and mean score; its end's score, crowding and roughness."""
    tracklets, members, rows = links.tracklets, links.members[end], links.rows[end]
    return [
        squash(tracklets.seconds[members], 0.5),
        squash(tracklets.sizes[members], 2),
        tracklets.confidence[members],
        links.cues.detections.scores[rows],
        links.cues.crowding[rows, OVERLAP],
        links.cues.crowding[rows, HIDDEN],
        squash(_lines(links, MIDDLE)[end, ROUGHNESS], 0.08),
    ]


@LINKS.retire
def upright_move(links: LinkGeometry) -> Values:
    """The move sideways and upwards."""
    return squash(np.abs(_move(links)), np.array([[1.0], [0.2]]))


@LINKS.each(retired=True, near=NEAR, middle=MIDDLE, far=FAR, image=IMAGE)
def upright_misses(fit: int, links: LinkGeometry) -> Values:
    """How far the tail's, the head's and their mean motion miss; the change of speed and size."""
    (tail, head), size = _lines(links, fit), _size(links, IMAGE if fit == IMAGE else MIDDLE)
    move, speeds = (head[:W] - tail[:W]) / size, [end[VX : VY + 1] / size for end in (tail, head)]
    errors = [move - speed * links.gap for speed in (*speeds, (speeds[TAIL] + speeds[HEAD]) / 2)]
    return [
        *np.concatenate(squash(np.abs([*errors, speeds[HEAD] - speeds[TAIL]]), _UPRIGHT_ERRORS)),
        *squash(np.abs(head[W : H + 1] - tail[W : H + 1]) / size, 0.2),
    ]


@LINKS.each(retired=True, tail=TAIL, head=HEAD)
def sideways_exit(end: int, links: LinkGeometry) -> Values:
    """The sideways speed towards the other end; the way and the speed to the image's side."""
    speed = _lines(links, MIDDLE)[end, VX] / _size(links)[X] * np.sign(_move(links)[X])
    return [squash(speed, 1.0), *(links.at_ends(part)[end] for part in sideways(links.tracklets))]


@LINKS.retire
def upright_perspective(links: LinkGeometry) -> Values:
    """Whether growth goes on as before, and lowers the feet while the head stays put."""
    (tail, head), height = _lines(links, MIDDLE), _size(links)[Y]
    growth, sinking = (head[H] - tail[H]) / height, _move(links)[Y]
    return [
        squash(np.abs(growth - (tail[VH] + head[VH]) / 2 * links.gap / height), 0.15),
        *(squash((sinking + side * growth / 2) * np.sign(growth), 0.1) for side in (-1, 1)),
    ]
