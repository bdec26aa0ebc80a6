"""Inputs on how well a link continues the motion and the size of both its tracklets."""

import numpy as np

from lift._boxes import iou_apart
from lift._costs.inputs.links import HEAD, LINKS, TAIL, LinkGeometry
from lift._costs.inputs.pairs import USUAL
from lift._costs.inputs.table import Values, squash
from lift._data import Array
from lift._features.motion.lines import VH, VW, VX, VY, H, W
from lift._features.motion.model import (
    ACROSS,
    ALONG,
    AREA,
    BOTH_ENDS,
    GROWTH,
    MOVE,
    ONE_END,
    SWERVE,
)
from lift._features.motion.sure import continued
from lift._features.tracklets import MIDDLE, QUICK, SLOW

BOTH = 2  # beside TAIL and HEAD, in `ways`
_PATH_SECONDS = (0.25, 0.8, 2.5)


def _errors(links: LinkGeometry, vectors: Array, kind: slice) -> Array:
    """(2, m) the size of vectors along the video's two axes, against that kind of spread."""
    return squash(
        np.abs(links.by_axis(vectors)), USUAL * links.spreads[kind][links.cues.video.axes]
    )


def _turned(vectors: Array, headings: Array) -> Array:
    """The vectors with the heading as the real axis."""
    return vectors * np.conj(headings) / (np.abs(headings) + 1e-9)


@LINKS.add
def move(links: LinkGeometry) -> Values:
    """The way from tail to head: along each axis, in box sizes, and as a speed."""
    way = np.abs(links.moves[QUICK])
    speed = way / np.maximum(links.gap, 1 / links.cues.scene.fps) / links.cues.motion.speed
    return [*_errors(links, links.moves[QUICK], MOVE), squash(way, 1.0), squash(speed, 1.5)]


@LINKS.each(tail=TAIL, head=HEAD, mean=BOTH)
def miss(end: int, links: LinkGeometry) -> Values:
    """How far that motion misses: along each axis, along and across its heading, and in overlap."""
    way, move = links.ways[end], links.moves[QUICK]
    error, usual = move - way, USUAL * links.spreads
    turned, wider = _turned(error, way), 1 if end == BOTH else 1.5
    sizes = links.lines[MIDDLE, :, W : H + 1] / links.unit
    return [
        *_errors(links, error, BOTH_ENDS if end == BOTH else ONE_END),
        squash(turned.real, wider * usual[ALONG]),
        squash(np.abs(turned.imag), wider * usual[ACROSS]),
        np.abs(error) / (np.abs(way) + np.abs(move) + usual[ACROSS]),
        iou_apart(np.stack([error.real, error.imag]), *sizes),
    ]


@LINKS.each(quick=QUICK, middle=MIDDLE, slow=SLOW)
def line(fit: int, links: LinkGeometry) -> Values:
    """By lines of that reach: each end's miss, their mean's, and how velocity and size change."""
    (before, after), move, axes = links.velocities[fit], links.moves[fit], links.cues.video.axes
    growth = np.log(links.lines[fit, HEAD, W : H + 1] / links.lines[fit, TAIL, W : H + 1])
    return [
        *(squash(np.abs(move - velocity * links.gap), 0.5) for velocity in (before, after)),
        *squash(
            np.abs(links.by_axis(move - (before + after) / 2 * links.gap)), np.array([[0.4], [0.2]])
        ),
        squash(np.abs(after - before), USUAL * links.spreads[SWERVE]),
        *squash(np.abs(growth), USUAL * links.spreads[GROWTH])[axes],
    ]


@LINKS.add
def headings(links: LinkGeometry) -> Values:
    """Each end's speed, against the video's; how the two headings and the move agree."""
    velocities, speed = links.velocities[MIDDLE], links.cues.motion.speed
    move = links.moves[MIDDLE] / np.maximum(links.gap, 1 / links.cues.scene.fps)
    before, after, move = (v / (np.abs(v) + 0.3 * speed) for v in (*velocities, move))
    pairs = (before, after), (before, move), (after, move)
    return [*squash(np.abs(velocities), speed), *((a * np.conj(b)).real for a, b in pairs)]


@LINKS.add
def edges(links: LinkGeometry) -> Values:
    """Along each axis, the miss of the edge that fits better: the other may be hidden."""
    lines, axes = links.lines[QUICK], links.cues.video.axes
    growth = np.abs(lines[HEAD, W : H + 1] - lines[TAIL, W : H + 1])[axes] / links.unit
    misses = np.abs(np.abs(links.by_axis(links.moves[QUICK] - links.ways[BOTH])) - growth / 2)
    return squash(misses, USUAL * links.spreads[BOTH_ENDS][axes])


@LINKS.add
def image_motion(links: LinkGeometry) -> Values:
    """With the camera's motion left in: the move, each end's miss, and their mean's."""
    tail, head = lines = links.at_ends(links.tracklets.image_lines)
    unit = np.sqrt(lines[:, W] * lines[:, H]).mean(0)
    move = (head[0] - tail[0] + 1j * (head[1] - tail[1])) / unit
    ways = (lines[:, VX] + 1j * lines[:, VY]) / unit * links.gap
    lengths = squash(np.abs([move, *(move - ways)]), 0.5)
    return [*lengths, *_errors(links, move - ways.mean(0), BOTH_ENDS)]


@LINKS.add
def growth(links: LinkGeometry) -> Values:
    """The change of area: as it is, beyond each end's trend, and beyond perspective's."""
    lines, usual = links.lines[MIDDLE], USUAL * links.spreads[AREA]
    change = np.log(links.sizes[HEAD] / links.sizes[TAIL])
    trends = (lines[:, VW] / lines[:, W] + lines[:, VH] / lines[:, H]) / 2 * links.gap
    excess = np.diff(links.cues.size_excess[links.rows], axis=0)[0]
    changes = [change, *(change - trends), change - trends.mean(0), excess]
    return [*squash(np.abs(changes), usual), squash(np.abs(change), 0.3)]


@LINKS.add
def depth_motion(links: LinkGeometry) -> Values:
    """Each end's miss if growth is a steady approach, and that of a still object as one drives."""
    ratio, move = links.sizes[HEAD] / links.sizes[TAIL], links.moves[QUICK]
    ways = links.velocities[QUICK] * links.gap * np.stack([ratio, 1 / ratio])
    scene, states = links.cues.scene, links.cues.window.image_states[links.rows]
    places = states[..., 0] - scene.width / 2 + 1j * (states[..., 1] - scene.height / 2)
    places /= np.sqrt(states[..., W] * states[..., H])  # the same for as long as it stands still
    radial = _turned(places[HEAD] - places[TAIL], places.sum(0))
    return [
        *squash(np.abs(move - ways), 0.15 + 0.2 * np.abs(move)),
        squash(np.abs(radial.real), 0.2 + 0.1 * np.abs(places[TAIL])),
        squash(np.abs(radial.imag), 0.3),
    ]


@LINKS.add
def third_boxes(links: LinkGeometry) -> Values:
    """How near a box lies to the link's own line, a frame before it and a frame after it."""
    cues, share = links.cues, 1 / np.maximum(links.steps, 1)
    tail, head = cues.states[links.rows]
    beyond = (-1, continued(head, tail, share)), (1, continued(tail, head, share))
    return [
        1 / (1 + 3 * cues.index.nearest(frames + step, states)[1][:, 0])
        for frames, (step, states) in zip(links.frames, beyond, strict=True)
    ]


@LINKS.add
def whole_tracklets(links: LinkGeometry) -> Values:
    """How the two differ as wholes: in size, with and without perspective, place, score, speed."""
    tail, head = links.tracklets.traits[links.members].transpose(0, 2, 1)
    apart, axes = np.abs(head - tail), links.cues.video.axes
    return [
        *squash(apart[:2][axes], 0.1),
        *squash(apart[2:4][axes], 0.1),
        *squash(apart[4:6][axes] / links.unit, 2.0),
        squash(apart[6], 0.1),
        apart[7] / (head[7] + tail[7] + 0.1),
    ]


@LINKS.each(tail=TAIL, head=HEAD)
def path(end: int, links: LinkGeometry) -> Values:
    """Its mean velocity over longer and longer spells, along and across the link's move."""
    tracklets, columns = links.tracklets, []
    for seconds in _PATH_SECONDS:
        velocity = links.at_ends(tracklets.chords(seconds))[end] / links.unit
        turned = _turned(velocity / links.cues.motion.speed, links.moves[MIDDLE])
        columns += [squash(turned.real, 1.0), squash(np.abs(turned.imag), 1.0)]
    return columns


@LINKS.add
def rest_and_run(links: LinkGeometry) -> Values:
    """The move against the video's darts and its jitter, and how still each end is."""
    video, way = links.cues.video, np.abs(links.moves[QUICK])
    jitter = video.motion.jitter
    stirs = np.abs(links.velocities[SLOW]) * video.motion.radii[SLOW]
    return [
        squash(way, video.breaks.run_length),
        squash(way, 4 * jitter),
        *squash(stirs, 8 * jitter),
    ]
