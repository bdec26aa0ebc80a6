"""Links that plain geometry leaves in no doubt. They are made before any network is asked.

A network errs once in some thousand links, and so in nearly every long recording. Where objects
keep apart, the nearest box does not.
"""

import numpy as np

from lift._data import Array
from lift._features.motion.lines import VX, VY, W, box_sizes
from lift._features.motion.model import MOVE, ONE_END
from lift._features.motion.nearest import BoxIndex, mutually_nearest
from lift._features.tracklets import END, QUICK, START, Tracklets
from lift._ldp.problem import SINK, path_labels

_LONGEST_GAP = 4  # frames
_NEAR, _OFF_COURSE = 0.5, 0.3  # the most miss: in box sizes, and for each pixel of a step
_CLEARANCE = 3.0  # times a link's miss, and the usual miss, that all other boxes must keep away
_LEAST_CLEARANCE = 0.4  # box sizes
_SAME_AREA, _TURNED_AREA = 1.5, 3.0  # the box of a long body grows as it turns aslant
_LONGEST_RUN = 1.5  # times the way to the nearest neighbour
_RIVAL_FRAMES, _PATIENCE = 10, 0.25  # a distance counts more by this power of the frames between
_AT_BORDER = 0.25  # box sizes
_MOST_OPEN = 0.005  # ends for each box
_LEAST_RUNS = 0.6  # the share of the unexplained ends that must be runs
_MOST_CHANCE = 0.2  # the share of runs that may be one object leaving as another comes


def joined_where_certain(tracklets: Tracklets, horizon: float) -> Tracklets:
    """With the near links, and then the runs; but as they were if that leaves many ends open.

    Open ends show that objects hide each other or the detector fails, and then the nearest box
    may well be the wrong one.
    """
    if not len(tracklets):
        return tracklets
    joined = tracklets.cut_before(_after_jumps(tracklets))
    joined = joined.merged(path_labels(_near(_Ends(joined), _gaps(joined, horizon))))
    joined = with_leftovers_joined(joined, horizon)
    open_ends = (_Ends(joined).unexplained(_LONGEST_GAP, -_AT_BORDER) & (joined.sizes > 2)).sum()
    return joined if open_ends <= _MOST_OPEN * len(tracklets.cues.strong) + 2 else tracklets


def with_leftovers_joined(tracklets: Tracklets, horizon: float) -> Tracklets:
    """If all others are accounted for, the box that is left over is the one that moved."""
    if not len(tracklets):
        return tracklets
    return tracklets.merged(path_labels(_runs(_Ends(tracklets), _gaps(tracklets, horizon))))


def _gaps(tracklets: Tracklets, horizon: float) -> range:
    return range(1, int(np.clip(horizon * tracklets.fps + 1e-9, 1, _LONGEST_GAP)) + 1)


def _after_jumps(tracklets: Tracklets) -> Array:
    """The boxes that a tracklet reaches by a long step, for which no sure tracklet vouches."""
    cues, rows = tracklets.cues, tracklets.rows
    ways = np.abs(np.diff(cues.states[rows, :W] @ [1, 1j])) / box_sizes(cues.states[rows[1:]])
    usual = np.hypot(*cues.motion.typical(0)[MOVE])
    return rows[1:][
        (ways > max(2 * _NEAR, _CLEARANCE * usual)) & (np.diff(cues.window.tracklets[rows]) != 0)
    ]


class _Ends:
    """Both ends of each tracklet, as (2, t) arrays. Places are x + iy in steadied pixels."""

    def __init__(self, tracklets: Tracklets) -> None:
        cues, rows = tracklets.cues, tracklets.ends
        self.tracklets, self.cues, self.frames = tracklets, cues, tracklets.frames
        self.states, self.classes = cues.states[rows], cues.detections.classes[rows[START]]
        self.places, self.sizes = self.states[..., :W] @ [1, 1j], box_sizes(self.states)
        lines = np.where((tracklets.sizes > 2)[:, None], tracklets.lines[QUICK], cues.lines[rows])
        self.steps = lines[..., VX : VY + 1] @ [1, 1j] / cues.scene.fps
        self.free = np.tile(tracklets.confidence >= cues.video.strong_score, (2, 1))
        self.successors = np.full(len(tracklets), SINK)
        found = cues.index.nearest(self.frames.ravel(), self.states.reshape(-1, 4), 3)[0]
        others = np.append(cues.strong, -1)[found].reshape(2, -1, 3)
        ways = np.abs(cues.states[others, :W] @ [1, 1j] - self.places[..., None])
        self.clearance = np.where((others < 0) | (others == rows[..., None]), np.inf, ways).min(-1)

    def unexplained(self, frames: int, beyond: float) -> Array:
        """(2, t) the free ends that are neither within `frames` of a shot's, nor leaving the view.

        An object leaves if it fades, or would soon be `beyond` box sizes over the border.
        """
        tracklets, camera = self.tracklets, self.cues.camera
        limits = np.stack([camera.shot_ends(self.frames[end])[end] for end in (START, END)])
        leaving = tracklets.leaving(2, beyond) | tracklets.distant
        return self.free & (np.abs(self.frames - limits) >= frames) & ~leaving

    def paired(self, gap: int, moved: Array | float = 0.0) -> tuple[Array, Array]:
        """The free tails and heads that are each other's nearest, once the tails have `moved`."""
        heads, tails = map(np.flatnonzero, self.free)
        states, ways = self.states[END, tails], np.broadcast_to(moved, len(self.classes))[tails]
        states[:, :W] += np.column_stack([ways.real, ways.imag])
        found, _ = mutually_nearest(
            (self.frames[END, tails] + gap, states, self.classes[tails]),
            (self.frames[START, heads], self.states[START, heads], self.classes[heads]),
        )
        tails, heads = tails[found >= 0], heads[found[found >= 0]]
        alike = self.alike(tails, heads)
        return tails[alike], heads[alike]

    def nearest_free(self, end: int) -> Array:
        """(t,) for each free `end`, the nearest that could follow or precede it soon; or -1."""
        own, others = np.flatnonzero(self.free[end]), np.flatnonzero(self.free[1 - end])
        indexed = self.frames[1 - end, others], self.states[1 - end, others], self.classes[others]
        index, best = BoxIndex(*indexed, self.cues.scene.length), np.full(len(self.classes), -1)
        least = np.full(len(own), np.inf)
        for gap in range(1, _RIVAL_FRAMES + 1):
            frames = self.frames[end, own] + (gap if end == END else -gap)
            found, distances = index.nearest(frames, self.states[end, own], 1, self.classes[own])
            nearer = distances[:, 0] * gap**_PATIENCE < least
            best[own[nearer]] = others[found[nearer, 0]]
            least[nearer] = distances[nearer, 0] * gap**_PATIENCE
        return best

    def alike(self, tails: Array, heads: Array, ratio: float = _SAME_AREA) -> Array:
        """Which pairs are in one shot, and of one size unless the border cuts them."""
        shots = self.cues.camera.shots[self.frames]
        growth = np.abs(2 * np.log(self.sizes[END, tails] / self.sizes[START, heads]))
        cut_off = self.tracklets.room.min(-1) < _AT_BORDER / 4
        growth *= ~(cut_off[END, tails] | cut_off[START, heads])
        return (growth < np.log(ratio)) & (shots[END, tails] == shots[START, heads])

    def link(self, tails: Array, heads: Array) -> None:
        self.successors[tails] = heads
        self.free[END, tails] = self.free[START, heads] = False


def _near(ends: _Ends, gaps: range) -> Array:
    """Successors that lie where the tail was, or was going, with nothing else about."""
    cues = ends.cues
    for gap in gaps:
        for moved in (gap * ends.steps[END], 0 * ends.steps[END]):
            tails, heads = ends.paired(gap, moved)
            miss = np.abs(ends.places[START, heads] - ends.places[END, tails] - moved[tails])
            size = ends.sizes[END, tails]
            usual = cues.motion.spreads(np.full(len(tails), gap), ends.classes[tails])[ONE_END]
            # Where both ends move, the next in line may have taken the place.
            moving = gap * np.abs([ends.steps[END, tails], ends.steps[START, heads]]).min(0)
            doubt = np.maximum(miss, moving - np.abs(moved[tails]))
            needed = np.maximum(doubt, size * usual.max(0, initial=0)) * _CLEARANCE
            clearance = np.minimum(ends.clearance[END, tails], ends.clearance[START, heads])
            near = miss < _NEAR * size + _OFF_COURSE * np.abs(moved[tails]) / gap
            sure = near & (clearance > needed + _LEAST_CLEARANCE * size)
            ends.link(tails[sure], heads[sure])
    return ends.successors


def _runs(ends: _Ends, gaps: range) -> Array:
    """Successors for those that vanish as another appears, if most do so, and not by chance."""
    scene = ends.cues.scene
    ends.free = ends.unexplained(1, _AT_BORDER)
    starts, stops = ends.free.sum(1)
    least = max(_LEAST_RUNS * max(starts, stops), starts * stops / scene.length / _MOST_CHANCE, 1)
    if least > min(starts, stops):
        return ends.successors
    forth, back = ends.nearest_free(END), ends.nearest_free(START)
    tails = np.flatnonzero((forth >= 0) & (back[forth] == np.arange(len(forth))))
    heads = forth[tails]
    run = ends.places[START, heads] - ends.places[END, tails]
    clearance = np.maximum(ends.clearance[END, tails], ends.clearance[START, heads])
    backwards = [
        (steps * np.conj(run)).real < -_NEAR / 2 * ends.sizes[END, tails] * np.abs(run)
        for steps in (ends.steps[END, tails], ends.steps[START, heads])
    ]
    sure = (np.abs(run) < _LONGEST_RUN * clearance) & ~np.all(backwards, axis=0)
    sure &= ends.frames[START, heads] - ends.frames[END, tails] <= gaps[-1]
    sure &= ends.alike(tails, heads, _TURNED_AREA)
    if sure.sum() >= least:
        ends.link(tails[sure], heads[sure])
    return ends.successors
