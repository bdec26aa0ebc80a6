"""How one video's objects move, learned from its own tracklets without labels.

Two boxes of one tracklet stand for a true link. At each of a ladder of time gaps, their move is
regressed on the velocities that lead up to them, and the spread of what is left is measured.
Where the video gives few such pairs, the prior and the shorter gaps take over.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lift._data import Array
from lift._features.motion.lines import AFTER, BEFORE, VX, VY, H, Trajectories, W, box_sizes

# Spreads, in box sizes. The first four are (x, y) pairs: the whole move; what is left of it after
# one end's motion, and after both ends'; and the change of width and height, as a logarithm.
MOVE, ONE_END, BOTH_ENDS, GROWTH = (slice(k, k + 2) for k in (0, 2, 4, 6))
ALONG, ACROSS, AREA, SWERVE = range(8, 12)  # the last is the change of velocity, a second
_SPREADS = 12
_GROWTH_EXPONENTS = np.array([0.7] * 6 + [0.3] * 2 + [0.7] * 2 + [0.35, 0.1])  # with the gap
_LEAST_SPREAD = 0.008  # even a perfect detector's boxes get this much room

_LINE_SECONDS, _LINE_FRAMES = (0.12, 0.45, 1.6), (1.9, 2.9, 4.9)  # the longer of each counts
_LONGEST_SECONDS, _LEAST_GAPS = 6.0, 5
_SAMPLES = 500
_PRIOR_SAMPLES = 6  # as many independent pairs weigh as much as the prior
_PRIOR_JITTER, _PRIOR_SPEED = 0.03, 1.0
_SPEED_SECONDS, _LASTING_SHARE = 0.3, 0.15
_BOXES_OF_A_CLASS = 200  # fewer share the model of all classes


@dataclass(frozen=True)
class MotionModel:
    """Tables go by class, with a last row for all classes, and by gaps of 1, 2, 4, ... frames."""

    fps: float
    jitter: float  # of a box's centre, in box sizes
    speed: float  # of the quicker objects, in box sizes a second
    pairs: int  # of consecutive boxes, that it was learned from
    classes: Array  # (c,) ascending: those with a row of their own
    log_spreads: Array  # (c + 1, g, 12)
    blends: Array  # (c + 1, g, 2, 3): the weight of each line's velocity, with one end and both

    @property
    def radii(self) -> Array:
        """(3,) the seconds that a quick, a middle and a slow line look along a tracklet."""
        return np.maximum(_LINE_SECONDS, np.array(_LINE_FRAMES) / self.fps)

    @property
    def ridge(self) -> float:
        """Holds back a velocity for as long as jitter would explain it."""
        return float(np.clip((self.jitter / self.speed) ** 2, 1e-6, 0.02))

    def spreads(self, gaps: Array, classes: Array) -> Array:
        """(12, m) for links of these gaps in frames."""
        return self._spreads.take(self._places(gaps, classes), axis=1)

    def blend(self, gaps: Array, classes: Array) -> Array:
        """(2, 3, m) `blends` for links of these gaps in frames."""
        return self._blends.take(self._places(gaps, classes), axis=1).reshape(2, 3, -1)

    def typical(self, seconds: float) -> Array:
        """(12,) the spreads of all classes at this gap."""
        return self._spreads[
            :, -self._longest + min(max(round(seconds * self.fps), 1), self._longest) - 1
        ]

    def class_rows(self, classes: Array) -> Array:
        """The row of the tables for each of these classes."""
        rows = np.searchsorted(self.classes, classes)
        return np.where(np.append(self.classes, -1)[rows] == classes, rows, len(self.classes))

    def _places(self, gaps: Array, classes: Array) -> Array:
        places = np.clip(gaps, 1, self._longest) - 1
        return places + self._longest * self.class_rows(classes) if len(self.classes) else places

    @property
    def _longest(self) -> int:
        return 2 ** (self.blends.shape[1] - 1)

    @cached_property
    def _spreads(self) -> Array:
        return np.exp(self._at_every_gap(self.log_spreads))

    @cached_property
    def _blends(self) -> Array:
        return self._at_every_gap(self.blends.reshape(*self.blends.shape[:2], -1))

    def _at_every_gap(self, table: Array) -> Array:
        """(c, g, k) -> (k, c * longest gap)."""
        share, rung = np.modf(np.log2(np.arange(1, self._longest + 1)))
        low, high = (table.take(rung.astype(int) + k, axis=1, mode="clip") for k in (0, 1))
        dense = low + share[:, None] * (high - low)
        return dense.reshape(-1, table.shape[2]).T.astype(np.float32, "C")


def prior_motion(fps: float) -> MotionModel:
    """What is assumed of a video that shows nothing of its own."""
    rungs = max(_LEAST_GAPS, int(np.ceil(np.log2(_LONGEST_SECONDS * fps))) + 1)
    seconds = 2.0 ** np.arange(rungs)[:, None] / fps
    after_a_second = np.array(
        [0.7] * 2 + [0.5] * 2 + [0.3] * 2 + [0.15] * 2 + [0.3] * 2 + [0.15, 0.8]
    )
    spreads = np.hypot(after_a_second * seconds**_GROWTH_EXPONENTS, _PRIOR_JITTER)
    blends = np.full((1, rungs, 2, 3), 1 / 3) / (1 + seconds / 8)[..., None]
    no_classes = np.empty(0, np.int64)
    return MotionModel(
        fps, _PRIOR_JITTER, _PRIOR_SPEED, 0, no_classes, np.log(spreads)[None], blends
    )


def learn_motion(paths: Trajectories, classes: Array, fps: float) -> MotionModel:
    """The model of the tracklets in `paths`, whose boxes have these `classes`."""
    pairs = _PairFinder(paths, fps)
    rows = np.flatnonzero(paths.labels[1:] == paths.labels[:-1])
    model = prior_motion(fps)
    if not len(rows):
        return model
    rows = rows[paths.weights[rows] >= 0.5 * np.quantile(paths.weights[rows], 0.8)]
    sample = _evenly(rows)
    model = replace(
        model, jitter=_jitter(pairs, sample), speed=_speed(pairs, sample), pairs=len(rows)
    )
    tables = [_tables(pairs, rows, model)]
    model = replace(model, log_spreads=tables[0][0][None], blends=tables[0][1][None])
    kinds, counts = np.unique(classes[rows], return_counts=True)
    kinds = kinds[(counts >= _BOXES_OF_A_CLASS) & (counts < len(rows))]
    tables[:0] = [_tables(pairs, rows[classes[rows] == kind], model) for kind in kinds]
    log_spreads, blends = map(np.stack, zip(*tables, strict=True))
    return replace(model, classes=kinds, log_spreads=log_spreads, blends=blends)


class _PairFinder:
    def __init__(self, paths: Trajectories, fps: float) -> None:
        self.paths, self.fps = paths, fps
        self._keys = (paths.labels << 32) + np.rint(paths.times * fps).astype(np.int64)

    def later(self, rows: Array, gap: int) -> tuple[Array, Array]:
        """Which rows have a box of their tracklet `gap` frames on, and those boxes' rows."""
        wanted = self._keys[rows] + gap
        found = np.minimum(np.searchsorted(self._keys, wanted), len(self._keys) - 1)
        exists = self._keys[found] == wanted
        return exists, found[exists]


def _evenly(rows: Array) -> Array:
    return rows[:: 1 + (len(rows) - 1) // _SAMPLES]


def _jitter(pairs: _PairFinder, rows: Array) -> float:
    exists, third = pairs.later(rows, 2)
    first, states = rows[exists], pairs.paths.states
    unbroken = third - first == 2
    first, third = first[unbroken], third[unbroken]
    bends = (states[first] - 2 * states[first + 1] + states[third])[:, :W].T / box_sizes(
        states[first]
    )
    return _with_prior(bends.ravel() / np.sqrt(6), _PRIOR_JITTER)


def _speed(pairs: _PairFinder, rows: Array) -> float:
    gap = max(1, round(_SPEED_SECONDS * pairs.fps))
    exists, later = pairs.later(rows, gap)
    while gap > 1 and len(later) < _LASTING_SHARE * len(rows):  # all pass in less time
        exists, later = pairs.later(rows, gap := gap // 2)
    first, second = pairs.paths.states[rows[exists]], pairs.paths.states[later]
    ways = np.hypot(*(second - first)[:, :W].T) / box_sizes(first)
    return _with_prior(ways * pairs.fps / gap, _PRIOR_SPEED)


def _with_prior(values: Array, prior: float) -> float:
    if not len(values):
        return prior
    trust = len(values) / (len(values) + _PRIOR_SAMPLES)
    return float(_spread(values[None])[0] ** trust * prior ** (1 - trust))


def _spread(values: Array) -> Array:
    """Each row's root mean square, with the largest twentieth cut down to the next."""
    sizes = np.abs(values)
    rank = int(0.95 * (sizes.shape[1] - 1) + 0.5)
    limits = np.partition(sizes, rank, axis=1)[:, rank : rank + 1]
    return np.sqrt(np.square(np.minimum(sizes, limits)).mean(1) + _LEAST_SPREAD**2)


def _tables(pairs: _PairFinder, rows: Array, prior: MotionModel) -> tuple[Array, Array]:
    """(g, 12) log spreads and (g, 2, 3) blends. The prior gives the way from rung to rung."""
    log_spreads, blends = prior.log_spreads[-1].copy(), prior.blends[-1].copy()
    sample, paths = _evenly(rows), pairs.paths
    tails = np.stack([paths.lines(sample, radius, prior.ridge, BEFORE) for radius in prior.radii])
    for rung in range(len(blends)):
        gap = 2**rung
        exists, later = pairs.later(sample, gap)
        if not len(later):
            break
        heads = np.stack([paths.lines(later, radius, prior.ridge, AFTER) for radius in prior.radii])
        blend, spreads = _measure(tails[:, exists], heads, gap / pairs.fps, blends[rung])
        independent = min(len(later), len(later) * len(rows) / len(sample) / gap + 1)
        trust = independent / (independent + _PRIOR_SAMPLES)
        log_spreads[rung:] += trust * (np.log(spreads) - log_spreads[rung])
        blends[rung:] += (
            trust * (blend - blends[rung]) * 0.7 ** np.arange(len(blends) - rung)[:, None, None]
        )
    # Only the calm objects stay on one tracklet for long, which would flatter the long gaps.
    return np.maximum.accumulate(log_spreads), blends


def _measure(tails: Array, heads: Array, seconds: float, prior: Array) -> tuple[Array, Array]:
    """(2, 3) blends and (12,) spreads, from (3, m, 10) lines at both ends of true links."""
    size = (box_sizes(tails[0]) + box_sizes(heads[0]))[:, None] / 2
    move = (heads[0, :, :W] - tails[0, :, :W]) / size
    before, after = (lines[..., VX : VY + 1] * seconds / size for lines in (tails, heads))
    one = _regress(np.hstack([before, after]), np.vstack([move, move]), prior[0])
    both = _regress((before + after) / 2, move, prior[1])
    ahead, back = (np.tensordot(one, ways, 1) for ways in (before, after))
    way = np.tensordot(both, before + after, 1) / 2
    turned = (move - way) @ [1, 1j] * np.exp(-1j * np.angle(way @ [1, 1j]))
    growth = np.log(heads[0, :, W : H + 1] / tails[0, :, W : H + 1])
    swerve = np.hypot(*(after[1] - before[1]).T) / seconds
    columns = [move, move - ahead, move - way, growth, turned.real, turned.imag, growth.mean(1)]
    spreads = _spread(np.column_stack([*columns, swerve]).T)
    spreads[ONE_END] = (spreads[ONE_END] + _spread((move - back).T)) / 2
    return np.stack([one, both]), spreads


def _regress(ways: Array, moves: Array, prior: Array) -> Array:
    """The weights of (3, m, 2) ways that best give (m, 2) moves, discounting the outliers."""
    design, wanted, weights = ways.reshape(3, -1), moves.ravel(), prior
    for _ in range(2):
        errors = np.abs(wanted - weights @ design)
        weighted = design / (1 + np.square(errors / (2 * errors.mean() + 1e-9)))
        normal = weighted @ design.T
        ridge = np.trace(normal) * (0.005 + 2 / len(wanted)) + 1e-9
        weights = np.linalg.solve(normal + ridge * np.eye(3), weighted @ wanted + ridge * prior)
    return weights
