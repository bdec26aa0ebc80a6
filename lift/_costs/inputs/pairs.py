"""Inputs that describe a pair of boxes. Times are in seconds and distances in box sizes."""

from functools import cached_property

import numpy as np

from lift._boxes import iou_apart
from lift._costs.inputs.table import Values, squash
from lift._costs.inputs.video import with_video
from lift._costs.pairs import Pairs
from lift._data import Array
from lift._features.cues import Cues
from lift._features.motion.crowding import OUTSCORED, OVERLAP
from lift._features.motion.lines import SPAN, VX, VY, W, X, Y


class PairGeometry:
    """Pairs, with what several of their inputs share. Vectors are (2, m)."""

    def __init__(self, cues: Cues, pairs: Pairs) -> None:
        self.cues, self.pairs, self.rows = cues, pairs, np.stack([pairs.tails, pairs.heads])
        self.seconds = cues.times[pairs.heads] - cues.times[pairs.tails]
        self.tail, self.head = (cues.states[rows].T for rows in self.rows)
        self.lines = [cues.lines[rows].T for rows in self.rows]
        self.size = (self.tail[W:] + self.head[W:]) / 2
        self.move, self.growth = np.split(self.head - self.tail, 2)

    def __len__(self) -> int:
        return len(self.pairs)

    @cached_property
    def misses(self) -> Array:
        """(2, 2, m) what is left of the move after the linear motion of the tail, and the head."""
        move = self.lines[1][:W] - self.lines[0][:W]
        return np.stack([move - line[VX : VY + 1] * self.seconds for line in self.lines])


PAIRS = with_video(PairGeometry)


@PAIRS.add
def gap(pairs: PairGeometry) -> Values:
    """The time between the two."""
    return squash(pairs.seconds, 0.3)


@PAIRS.add
def line_spans(pairs: PairGeometry) -> Values:
    """The time over which each box's velocity was fitted."""
    return [squash(line[SPAN], 0.2) for line in pairs.lines]


@PAIRS.add
def scores(pairs: PairGeometry) -> Values:
    """Each box's confidence."""
    return pairs.cues.detections.scores[pairs.rows]


@PAIRS.add
def crowding(pairs: PairGeometry) -> Values:
    """Each box's best overlap with another, then how much of it a stronger box covers."""
    return [pairs.cues.crowding[rows, k] for k in (OVERLAP, OUTSCORED) for rows in pairs.rows]


@PAIRS.add
def aspect(pairs: PairGeometry) -> Values:
    """Width over height."""
    return squash(pairs.size[X] / pairs.size[Y], 0.5)


@PAIRS.add
def overlaps(pairs: PairGeometry) -> Values:
    """Intersection over union without the camera's motion, and with it."""
    first, second = pairs.cues.offsets[pairs.cues.detections.frames[pairs.rows]]
    moves = pairs.move, pairs.move + second.T - first.T
    return [iou_apart(move, pairs.tail[W:], pairs.head[W:]) for move in moves]


@PAIRS.add
def upright_move(pairs: PairGeometry) -> Values:
    """The paper's sideways speed in widths; then the move sideways, of the top and the bottom."""
    (dx, dy), (width, height) = pairs.move, pairs.size
    return [
        squash(np.abs(dx / pairs.seconds / np.minimum(pairs.tail[W], pairs.head[W])), 3.0),
        squash(np.abs(dx / width), 0.4),
        *(squash(np.abs((dy + side * pairs.growth[Y] / 2) / height), 0.1) for side in (-1, 1)),
    ]


@PAIRS.add
def upright_misses(pairs: PairGeometry) -> Values:
    """How far each box's motion misses the other, sideways and upwards; the change of speed."""
    misses = np.abs(pairs.misses / pairs.size)
    change = np.abs((pairs.lines[1][VX] - pairs.lines[0][VX]) / pairs.size[X])
    return [*squash(misses[:, X], 0.4), *squash(misses[:, Y], 0.1), squash(change, 1.0)]


@PAIRS.add
def upright_growth(pairs: PairGeometry) -> Values:
    """The change of height, and of width."""
    return squash(np.abs(pairs.growth / pairs.size)[::-1], np.array([[0.15], [0.25]]))


@PAIRS.add
def same_tracklet(pairs: PairGeometry) -> Values:
    """Whether the two lie on one sure tracklet."""
    return np.equal(*pairs.cues.tracklets[pairs.rows])


@PAIRS.add
def upright_affinity(pairs: PairGeometry) -> Values:
    """How well motion and size fit, and the lead of that over each box's best rival."""
    miss, growth = np.abs(pairs.misses.sum(0) / 2), np.abs(pairs.growth)
    misfit = (miss[X] + growth[X] / 4) / pairs.size[X] + (miss[Y] + growth[Y]) / pairs.size[Y]
    fit = (1 - squash(misfit, 0.5)).astype(np.float32).astype(np.float64)
    return [fit, *(fit - rival for rival in pairs.pairs.best_rivals(fit, 0.0))]
