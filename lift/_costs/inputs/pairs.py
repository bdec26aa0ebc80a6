"""Inputs that describe a pair of boxes. Errors are measured by what is usual in the video."""

from functools import cached_property

import numpy as np

from lift._boxes import iou_apart
from lift._costs.inputs.table import Values, squash
from lift._costs.inputs.video import with_video
from lift._costs.pairs import Pairs
from lift._data import Array
from lift._features.cues import Cues
from lift._features.motion.crowding import OUTSCORED, OVERLAP
from lift._features.motion.lines import SPAN, VX, VY, W
from lift._features.motion.model import AREA, GROWTH, MOVE, ONE_END, SWERVE

USUAL = 2.5  # spreads at which an error's input is 0.5


class PairGeometry:
    """Pairs, with what several of their inputs share. Vectors are (2, m)."""

    def __init__(self, cues: Cues, pairs: Pairs) -> None:
        self.cues, self.pairs, self.rows = cues, pairs, np.stack([pairs.tails, pairs.heads])
        self.seconds = (pairs.gaps / cues.scene.fps).astype(np.float32)
        self.tail, self.head = self.at_ends(cues.states)
        self.size = (self.tail[W:] + self.head[W:]) / 2
        self.move, self.growth = np.split(self.head - self.tail, 2)
        self.unit = np.sqrt(self.size[0] * self.size[1])

    def __len__(self) -> int:
        return len(self.pairs)

    def at_ends(self, table: Array) -> Array:
        """(2, k, m) the tails' and the heads' rows of an (n, k) table, in float32."""
        low, high = (self.pairs.tails[0], self.pairs.heads.max() + 1) if len(self) else (0, 0)
        columns = table[low:high].T.astype(np.float32, "C")
        return columns.take(self.rows - low, axis=1).swapaxes(0, 1)

    @cached_property
    def spreads(self) -> Array:
        classes = self.cues.detections.classes[self.pairs.tails]
        return self.cues.motion.spreads(self.pairs.gaps, classes)

    @cached_property
    def lines(self) -> Array:
        return self.at_ends(self.cues.lines)

    @cached_property
    def misses(self) -> Array:
        """(2, 2, m) the miss of the tail's motion, and of the head's, in spreads."""
        move = self.lines[1, :W] - self.lines[0, :W]
        misses = move - self.lines[:, VX : VY + 1] * self.seconds
        return misses / (self.unit * self.spreads[ONE_END])

    @cached_property
    def growths(self) -> Array:
        """(2, m) of width and height, in spreads."""
        return np.abs(self.growth) / (self.size * self.spreads[GROWTH])


PAIRS = with_video(PairGeometry, "jitter", "breaks")


@PAIRS.add
def gap(pairs: PairGeometry) -> Values:
    """The time between the two."""
    return squash(pairs.seconds, 0.3)


@PAIRS.add
def usual_errors(pairs: PairGeometry) -> Values:
    """The gap in frames; how far objects move in it, and how far their motion misses."""
    spreads, axis = pairs.spreads, pairs.cues.video.axes[0]
    return [1 / pairs.pairs.gaps, *(squash(spreads[k][axis], 0.3) for k in (MOVE, ONE_END))]


@PAIRS.add
def line_frames(pairs: PairGeometry) -> Values:
    """The frames over which each box's velocity was fitted."""
    return squash(pairs.lines[:, SPAN], 3 / pairs.cues.scene.fps)


@PAIRS.add
def scores(pairs: PairGeometry) -> Values:
    """Each box's confidence."""
    return pairs.cues.detections.scores[pairs.rows]


@PAIRS.add
def crowding(pairs: PairGeometry) -> Values:
    """Each box's best overlap with another, then how much of it a stronger box covers."""
    both = pairs.at_ends(pairs.cues.crowding)
    return [*both[:, OVERLAP], *both[:, OUTSCORED]]


@PAIRS.add
def overlaps(pairs: PairGeometry) -> Values:
    """Intersection over union without the camera's motion, and with it."""
    both = (pairs.tail, pairs.head), pairs.at_ends(pairs.cues.window.image_states)
    return [iou_apart(head[:W] - tail[:W], tail[W:], head[W:]) for tail, head in both]


@PAIRS.add
def move(pairs: PairGeometry) -> Values:
    """Along each axis, the move of the centre and of the edge that moves less."""
    centre, usual = np.abs(pairs.move), pairs.unit * pairs.spreads[MOVE] * USUAL
    edge = np.abs(centre - np.abs(pairs.growth) / 2)
    return [row for way in (centre, edge) for row in squash(way, usual)[pairs.cues.video.axes]]


@PAIRS.add
def misses(pairs: PairGeometry) -> Values:
    """How far each box's motion misses the other along each axis, and the change of velocity."""
    change = np.abs(pairs.lines[1, VX : VY + 1] - pairs.lines[0, VX : VY + 1]).sum(0)
    swerve = squash(change, pairs.unit * pairs.spreads[SWERVE] * USUAL)
    return [*squash(np.abs(pairs.misses), USUAL)[:, pairs.cues.video.axes].reshape(4, -1), swerve]


@PAIRS.add
def growth(pairs: PairGeometry) -> Values:
    """The change of size along each axis, and of area, which a turn leaves alone."""
    area = np.abs((pairs.growth / pairs.size).sum(0)) / (2 * pairs.spreads[AREA])
    return [*squash(pairs.growths, USUAL)[pairs.cues.video.axes], squash(area, USUAL)]


@PAIRS.add
def same_tracklet(pairs: PairGeometry) -> Values:
    """Whether the two lie on one sure tracklet."""
    return np.equal(*pairs.cues.window.tracklets[pairs.rows])


@PAIRS.add
def affinity(pairs: PairGeometry) -> Values:
    """How well motion and size fit, and the lead of that over each box's best rival."""
    misfit = np.abs(pairs.misses[0] + pairs.misses[1]).sum(0) / 2 + pairs.growths.sum(0) / 2
    fit = 1 - squash(misfit, 3 * USUAL)
    return [fit, *(fit - rival for rival in pairs.pairs.best_rivals(fit, 0.0))]
