"""Plausible links between tracklets, and their rivals."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lift._data import Array, Columns
from lift._features.motion.lines import VX, VY, H, W, X, Y
from lift._features.motion.model import MOVE, ONE_END
from lift._features.motion.nearest import mutually_nearest
from lift._features.summaries import Summaries
from lift._features.tracklets import END, MIDDLE, START, Tracklets
from lift._kernel import kernel
from lift._ldp.problem import Edges

_MOST_CANDIDATES = 12
_FEWEST_CANDIDATES, _FAR = 3, 4.0  # so many are kept even if up to so many gates away
_LEAST_GATE = (0.55, 1.3)  # in longer sides of a box: at once, and with the root of the seconds
_SPREADS = 4.0  # a video's own gate, in its spreads
_REACH = 20  # seconds of gap that a second of tracklet can bridge, beyond the first
_LONGEST = 60.0  # seconds after which a place says nothing of who is in it
_DOUBTFUL, _HOPELESS = 0.0, -1.0  # log-odds of being real
_OVERLAP_SECONDS = 0.2  # a detector may report one object twice as it changes its mind
_LEFTOVER_FRAMES = 2


@dataclass(frozen=True)
class Links(Columns):
    """Pairs of tracklets that may follow each other, sorted by tail and then head."""

    tails: Array
    heads: Array

    @classmethod
    def distinct(cls, tails: Array, heads: Array) -> Self:
        """From pairs in any order, which may repeat."""
        keys = np.sort((tails << 32) + heads)
        keys = keys[np.diff(keys, prepend=-1) != 0]  # several times quicker than `unique`
        return cls(keys >> 32, keys & (2**32 - 1))

    @classmethod
    def none(cls) -> Self:
        return cls(*np.empty((2, 0), np.int64))

    def edges(self, costs: Array) -> Edges:
        return Edges(self.tails.astype(np.int32), self.heads.astype(np.int32), costs)

    def __or__(self, other: Self) -> Self:
        return self.distinct(np.r_[self.tails, other.tails], np.r_[self.heads, other.heads])


def plausible_links(tracklets: Tracklets, horizon: float, real: Array, wide: bool = True) -> Links:
    """For each tracklet, the nearest that start within `horizon` seconds of its end, in its shot.

    `real` holds the tracklets' log-odds. As in ByteTrack, a weak one may only join a strong one.
    A `wide` gate follows the video's own motion, and always offers the nearest few.
    """
    cues, fps = tracklets.cues, tracklets.cues.scene.fps
    if not len(tracklets):
        return Links.none()
    some = np.flatnonzero(promising(real))
    first, last = tracklets.frames[:, some]
    reach = np.minimum(min(horizon, _LONGEST), 1 + _REACH * tracklets.seconds[some]) * fps + 1e-9
    reach = np.clip(reach, 1, cues.scene.length).astype(np.int64)
    earliest = np.maximum(last - int(_OVERLAP_SECONDS * fps), first + 1)
    shot_first, shot_last = cues.camera.shot_ends(last)
    low = np.searchsorted(first, np.maximum(earliest, shot_first))
    high = np.searchsorted(first, np.minimum(last + reach, shot_last) + 1)

    classes, gaps = (
        cues.detections.classes[tracklets.ends[END, some]],
        np.arange(reach.max(initial=0) + 1),
    )
    kinds = np.append(cues.motion.classes, -1)
    spreads = cues.motion.spreads(np.tile(gaps, len(kinds)), np.repeat(kinds, len(gaps)))
    learned = wide * _SPREADS * np.sqrt(spreads[ONE_END].max(0) * spreads[MOVE].max(0))
    lines = np.stack([tracklets.lines[MIDDLE], tracklets.image_lines]).take(some, axis=2)
    learned = learned.reshape(len(kinds), -1).astype(float)
    widest = np.maximum(learned, _LEAST_GATE[0] + _LEAST_GATE[1] * (gaps / fps) ** 0.5) * 0.501
    bounds = _bounds(lines)
    offset, side, speed = (bounds[END] + bounds[START].max(0, initial=0))[:, 2:].T
    furthest_xs = offset + speed * reach / fps + _FAR * widest.max(0)[reach] * side
    heads = np.full((len(some), _MOST_CANDIDATES), -1)
    distances = np.full(heads.shape, _FAR if wide else 1.0)
    _nearest(
        first, last, low, high, reach, classes, real[some] < _DOUBTFUL, lines, float(fps),
        cues.motion.class_rows(classes), learned, bounds, widest,
        bounds[START, :, X].copy(), furthest_xs, heads, distances,
    )  # fmt: skip
    kept = (heads >= 0) & ((distances < 1) | (np.arange(_MOST_CANDIDATES) < _FEWEST_CANDIDATES))
    return Links.distinct(some[np.nonzero(kept)[0]], some[heads[kept]])


def leftover_links(tracklets: Tracklets, among: Array) -> Links:
    """Between those `among` the tracklets that are left over, however far apart they are.

    One that ends and one that starts are paired if each is the other's nearest a few frames on,
    or if no other starts or ends between them.
    """
    some = np.flatnonzero(among)
    (first, last), ends = tracklets.frames[:, some], tracklets.ends[:, some]
    states, classes = tracklets.cues.states[ends], tracklets.cues.detections.classes[ends[START]]
    own, pairs = np.arange(len(some)), []
    for gap in range(1, _LEFTOVER_FRAMES + 1):
        starting = first, states[START], classes
        pairs.append([own, mutually_nearest((last + gap, states[END], classes), starting)[0]])
    by_end, following = np.argsort(last, kind="stable"), np.searchsorted(first, last, "right")
    preceding = np.append(by_end[np.searchsorted(last[by_end], first) - 1], -1)
    pairs.append([own, np.where(preceding[following] == own, following, -1)])
    tails, heads = np.hstack(pairs)
    shots = tracklets.cues.camera.shots
    kept = (heads >= 0) & (classes[tails] == classes[heads])
    kept &= shots[last[tails]] == shots[first[heads]]
    return Links.distinct(some[tails[kept]], some[heads[kept]])


def _bounds(lines: Array) -> Array:
    """(2, t, 5) over both views of each end: x, y, their distance from that, side and speed."""
    middle = lines[..., :W].mean(0)
    return np.ascontiguousarray(
        np.stack(
            [
                middle[..., X],
                middle[..., Y],
                np.abs(lines[0, ..., :W] - middle).max(-1, initial=0),
                lines[..., W : H + 1].max((0, -1), initial=0),
                np.abs(lines[..., VX : VY + 1]).max((0, -1), initial=0),
            ],
            axis=-1,
        )
    )


def promising(real: Array) -> Array:
    """Which tracklets, by their log-odds, are worth trying to link."""
    return real > _HOPELESS


def gap_seconds(tracklets: Tracklets | Summaries, links: Links) -> Array:
    """Zero or less where the two overlap in time."""
    first, last = tracklets.frames
    return (first[links.heads] - last[links.tails]) / tracklets.fps


def best_rivals(tracklets: Summaries, links: Links, values: Array, none: float) -> Array:
    """(4, m) the best of the `values`, (m,) or (2, m) for tail and head, among a link's rivals.

    First among the links of its tail whose head is there at the same time as its own; the same
    for its head; then for both, among all their other links.
    """
    rivals, values = np.empty((4, len(links))), np.broadcast_to(values, (2, len(links)))
    for side, (groups, others) in enumerate(
        [(links.tails, links.heads), (links.heads, links.tails)]
    ):
        order, best = np.argsort(groups, kind="stable"), np.full((2, len(links)), float(none))
        spans = tracklets.frames.take(others[order], axis=1)
        _best_in_group(groups[order], spans, values[side, order].astype(float), best)
        rivals[side::2, order] = best
    return rivals


@kernel
def _best_in_group(groups: Array, spans: Array, values: Array, best: Array) -> None:
    for i in range(len(groups)):
        j = i - 1
        while j >= 0 and groups[j] == groups[i]:
            clash = spans[START, i] <= spans[END, j] and spans[START, j] <= spans[END, i]
            for row in range(0 if clash else 1, 2):
                best[row, i] = values[j] if values[j] > best[row, i] else best[row, i]
                best[row, j] = values[i] if values[i] > best[row, j] else best[row, j]
            j -= 1


@kernel
def _nearest(
    first: Array, last: Array, low: Array, high: Array, reach: Array, classes: Array, weak: Array,
    lines: Array, fps: float, class_rows: Array, learned: Array, bounds: Array, widest: Array,
    head_xs: Array, furthest_xs: Array, heads: Array, distances: Array,
) -> None:  # fmt: skip
    """Sorts each tail's nearest heads into `heads`. A distance is a share of the gate."""
    for a in range(len(first)):
        for b in range(low[a], high[a]):
            if abs(head_xs[b] - bounds[END, a, X]) > furthest_xs[a]:
                continue
            steps = first[b] - last[a] if first[b] > last[a] else 1
            if (
                classes[a] != classes[b]
                or (weak[a] and weak[b])
                or last[b] <= last[a]
                or steps > reach[b]
            ):
                continue
            gap, distance, k = steps / fps, np.inf, heads.shape[1] - 1
            # In a crowd, nearly all heads are ruled out by this bound alone.
            furthest = bounds[END, a, 2] + bounds[START, b, 2]
            furthest += (bounds[END, a, 4] + bounds[START, b, 4]) * gap
            sides = bounds[END, a, 3] + bounds[START, b, 3]
            furthest += distances[a, k] * widest[class_rows[a], steps] * sides
            if (
                abs(bounds[START, b, X] - bounds[END, a, X]) > furthest
                or abs(bounds[START, b, Y] - bounds[END, a, Y]) > furthest
            ):
                continue
            for view in range(2):
                tail, head = lines[view, END, a], lines[view, START, b]
                width, height = (tail[W] + head[W]) / 2, (tail[H] + head[H]) / 2
                gate = (_LEAST_GATE[0] + _LEAST_GATE[1] * gap**0.5) * (
                    width if width > height else height
                )
                own = learned[class_rows[a], steps] * (width * height) ** 0.5
                growth = abs(head[W] * head[H] - tail[W] * tail[H]) / (2 * width * height)
                dx, dy = head[X] - tail[X], head[Y] - tail[Y]
                for vx, vy in ((0.0, 0.0), (tail[VX], tail[VY]), (head[VX], head[VY])):
                    miss = ((dx - vx * gap) ** 2 + (dy - vy * gap) ** 2) ** 0.5
                    share = miss / (own if own > gate else gate) + growth / (1 + gap**0.5)
                    distance = share if share < distance else distance
            # Gates widen with time, so that far heads would crowd out the very next ones.
            distance += 0.25 * gap / (gap + 2)
            if distance < distances[a, k]:
                while k > 0 and distances[a, k - 1] > distance:
                    heads[a, k], distances[a, k] = heads[a, k - 1], distances[a, k - 1]
                    k -= 1
                heads[a, k], distances[a, k] = b, distance
