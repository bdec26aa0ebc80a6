"""Inputs on what surrounds a link: borders, other objects, and the video's comings and goings."""

import numpy as np

from lift._boxes import shown_share
from lift._costs.inputs.links import HEAD, LINKS, TAIL, LinkGeometry
from lift._costs.inputs.pairs import USUAL
from lift._costs.inputs.table import Values, squash
from lift._data import Array
from lift._features.motion.crowding import HIDDEN, OVERLAP
from lift._features.motion.lines import VX, W
from lift._features.motion.model import MOVE
from lift._features.tracklets import QUICK

_SHARES = np.array([[0.25], [0.5], [0.75]])  # of the gap, at which it is looked into


def _in_gap(links: LinkGeometry) -> tuple[Array, Array]:
    """(3 m,) frames within the gap, and (3 m, 4) boxes on the straight way across it."""
    tail, head = links.lines[QUICK, :, :VX]
    frames = np.rint(links.frames[TAIL] + _SHARES * links.steps).astype(np.int64).ravel()
    states = (tail.T + _SHARES[..., None] * (head - tail).T).reshape(-1, 4)
    return frames, links.cues.camera.seen(frames, states)


@LINKS.add
def cover_in_gap(links: LinkGeometry) -> Values:
    """Whether others hide the straight way between the two, or stand right on it."""
    cover = links.cues.crowd.around(*_in_gap(links)).reshape(3, -1, 3) * (links.steps > 1)[:, None]
    return [*cover.mean(0).T, cover[..., HIDDEN].min(0), cover[..., OVERLAP].max(0)]


@LINKS.add
def out_of_view(links: LinkGeometry) -> Values:
    """The share of that straight way which the camera did not show."""
    shown = shown_share(_in_gap(links)[1], links.cues.scene)
    return 1 - shown.reshape(3, -1).mean(0)


@LINKS.each(tail=TAIL, head=HEAD)
def exit(end: int, links: LinkGeometry) -> Values:
    """Along each axis, the way and the speed out of the image; how often tracks end there."""
    tracklets, axes = links.tracklets, links.cues.video.axes
    return [
        *squash(links.at_ends(tracklets.room)[end, axes], 0.5),
        *squash(links.at_ends(tracklets.outward_speeds)[end, axes], 1.0),
        squash(links.at_ends(links.context.entry_exit_log_ratio)[end], 1.0),
    ]


@LINKS.add
def departures(links: LinkGeometry) -> Values:
    """How far out of the image each end's own motion would have led it during the gap."""
    tracklets, gap = links.tracklets, np.maximum(links.gap, 0)
    ways = links.at_ends(tracklets.outward_speeds) * gap - links.at_ends(tracklets.room)
    return squash(ways.max(1) - 1, 1.5)


@LINKS.add
def turnover(links: LinkGeometry) -> Values:
    """How often tracks end, how often at a border, and how steady the number of objects is."""
    context = links.context
    steadiness = (context.population[1:-1].mean() + 0.5) / (context.full_population + 1)
    return np.array([squash(context.turnover, 0.15), context.border_share, steadiness])[:, None]


@LINKS.add
def vacancy(links: LinkGeometry) -> Values:
    """How many objects are missing from the full count, just after the tail and before the head."""
    return squash(links.at_ends(links.context.missing), 2.0)


@LINKS.add
def usual_flow(links: LinkGeometry) -> Values:
    """How far the motion that is usual in the two places misses, and how strong it is."""
    way = links.at_ends(links.context.flow).mean(0) * links.gap
    move = links.moves[QUICK]
    miss = np.abs(move - way) / (np.abs(move) + np.abs(way) + 0.1)
    return [miss, squash(np.abs(way), links.spreads[MOVE].max(0))]


@LINKS.each(tail=TAIL, head=HEAD)
def neighbours(end: int, links: LinkGeometry) -> Values:
    """How near they are; how far their moves miss; whether the nearest reaches the other end."""
    context, cues, sign = links.context, links.cues, 1 - 2 * end
    rows, distances = (links.at_ends(table)[end] for table in context.neighbours)
    moves, seen = context.moves(rows, links.frames[1 - end])
    weights = (rows >= 0) * (0.2 + seen) / (1 + distances)
    common = sign * (weights * moves).sum(0) / (weights.sum(0) + 1e-3) / links.unit
    own, nearest = (
        cues.states[r, 0] + 1j * cues.states[r, 1] for r in (links.rows[1 - end], rows[0])
    )
    apart = np.abs(nearest + moves[0] - own) / links.unit
    move = links.moves[QUICK]
    return [
        *1 / (1 + distances[:2]),
        seen.mean(0),
        squash(np.abs(move - common), USUAL * links.spreads[MOVE].max(0)),
        np.abs(move - common) / (np.abs(move) + np.abs(common) + 0.1),
        seen[0] / (1 + apart),
    ]


@LINKS.add
def left_over(links: LinkGeometry) -> Values:
    """How many other confident tracklets end, and start, about the time of the gap."""
    context, slack = links.context, 2 + np.maximum(links.steps, 0) // 2
    low, high = links.frames.min(0) - slack, links.frames.max(0) + slack
    counts = []
    for frames, members in zip(links.tracklets.frames[::-1], links.members, strict=True):
        frames = np.sort(frames[context.confident])
        found = np.searchsorted(frames, high, "right") - np.searchsorted(frames, low)
        counts.append(squash(found - context.confident[members], 1.0))
    return counts


@LINKS.add
def nearest_box(links: LinkGeometry) -> Values:
    """From where each end lies, how much nearer the other is than any other box of its frame."""
    cues, leads = links.cues, []
    own = np.abs(np.diff(cues.states[links.rows, :W] @ [1, 1j], axis=0)[0])
    for here, there, frames in zip(links.rows, links.rows[::-1], links.frames[::-1], strict=True):
        found = np.append(cues.strong, -1)[cues.index.nearest(frames, cues.states[here], 2)[0]]
        rival = np.where(found[:, 0] == there, found[:, 1], found[:, 0])
        way = np.abs((cues.states[rival, :W] - cues.states[here, :W]) @ [1, 1j])
        leads.append(np.where(rival < 0, 1, way / (way + own + 0.05 * links.unit)))
    return leads


@LINKS.add
def fading(links: LinkGeometry) -> Values:
    """How much smaller each end is than its tracklet gets, and whether it lies far off."""
    tracklets = links.tracklets
    return [*squash(links.at_ends(tracklets.shrinkage), 0.4), *links.at_ends(tracklets.distant)]
