"""Retired inputs of a pair of boxes."""

import numpy as np

from lift._costs.inputs.pairs import PAIRS, PairGeometry
from lift._costs.inputs.table import Values, squash
from lift._data import Array
from lift._features.motion.lines import SPAN, VX, VY, W, X, Y


def _misses(pairs: PairGeometry) -> Array:
    """(2, 2, m) what is left of the move after the linear motion of the tail, and the head."""
    tail, head = (pairs.cues.upright.lines[rows].T for rows in pairs.rows)
    return np.stack(
        [head[:W] - tail[:W] - end[VX : VY + 1] * pairs.seconds for end in (tail, head)]
    )


@PAIRS.retire
def line_spans(pairs: PairGeometry) -> Values:
    """The time over which each box's velocity was fitted."""
    return squash(pairs.cues.upright.lines[pairs.rows, SPAN], 0.2)


@PAIRS.retire
def aspect(pairs: PairGeometry) -> Values:
    """Width over height."""
    return squash(pairs.size[X] / pairs.size[Y], 0.5)


@PAIRS.retire
def upright_move(pairs: PairGeometry) -> Values:
    """The paper's sideways speed in widths; then the move sideways, of the top and the bottom."""
    (dx, dy), (width, height) = pairs.move, pairs.size
    return [
        squash(np.abs(dx / pairs.seconds / np.minimum(pairs.tail[W], pairs.head[W])), 3.0),
        squash(np.abs(dx / width), 0.4),
        *(squash(np.abs((dy + side * pairs.growth[Y] / 2) / height), 0.1) for side in (-1, 1)),
    ]


@PAIRS.retire
def upright_misses(pairs: PairGeometry) -> Values:
    """How far each box's motion misses the other, sideways and upwards; the change of speed."""
    misses, speeds = np.abs(_misses(pairs) / pairs.size), pairs.cues.upright.lines[pairs.rows, VX]
    change = np.abs((speeds[1] - speeds[0]) / pairs.size[X])
    return [*squash(misses[:, X], 0.4), *squash(misses[:, Y], 0.1), squash(change, 1.0)]


@PAIRS.retire
def upright_growth(pairs: PairGeometry) -> Values:
    """The change of height, and of width."""
    return squash(np.abs(pairs.growth / pairs.size)[::-1], np.array([[0.15], [0.25]]))


@PAIRS.retire
def upright_affinity(pairs: PairGeometry) -> Values:
    """How well motion and size fit, and the lead of that over each box's best rival."""
    miss, growth = np.abs(_misses(pairs).sum(0) / 2), np.abs(pairs.growth)
    misfit = (miss[X] + growth[X] / 4) / pairs.size[X] + (miss[Y] + growth[Y]) / pairs.size[Y]
    fit = 1 - squash(misfit, 0.5)
    return [fit, *(fit - rival for rival in pairs.pairs.best_rivals(fit, 0.0))]
