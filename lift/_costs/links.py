"""Plausible links between tracklets, and what geometry, appearance and rivals say of them."""

from dataclasses import dataclass

import numpy as np

from lift._boxes import cornered, iou
from lift._costs.network import Inputs, squash
from lift._costs.pairs import similarities
from lift._costs.tracklets import END, START, Tracklets
from lift._data import Array, Columns
from lift._features.motion.crowding import HIDDEN, OVERLAP
from lift._features.motion.lines import ROUGHNESS, VH, VX, VY, H, W, X, Y
from lift._kernel import kernel

_MOST_CANDIDATES = 16
_REACH = 20  # seconds of gap that a second of tracklet can bridge, beyond the first
_DOUBTFUL, _HOPELESS = 0.0, -1.0  # log-odds of being real
_OVERLAP_SECONDS = 0.2  # a detector may report one object twice as it changes its mind
_NO_RIVAL = -8.0


@dataclass(frozen=True)
class Links(Columns):
    """Pairs of tracklets that may follow each other, sorted by tail and then head."""

    tails: Array
    heads: Array


def plausible_links(tracklets: Tracklets, horizon: float, real: Array) -> Links:
    """For each tracklet, the nearest that start within `horizon` seconds of its end.

    `real` holds the tracklets' log-odds. As in ByteTrack, a weak one may only join a strong one.
    """
    fps, lines = tracklets.cues.scene.fps, tracklets.lines[1]
    classes = tracklets.cues.detections.classes[tracklets.ends[START]]
    reach = np.maximum(np.minimum(horizon, 1 + _REACH * tracklets.seconds) * fps + 1e-9, 1)
    some = np.flatnonzero(hopeful(real))
    spans, lines, image_lines = (
        column.take(some, axis=1) for column in (tracklets.frames, lines, tracklets.image_lines)
    )
    tails, heads = _nearest(
        spans, lines, image_lines, classes[some], real[some] < _DOUBTFUL,
        reach[some].astype(np.int64), int(_OVERLAP_SECONDS * fps), fps,
    )  # fmt: skip
    return Links(some[tails], some[heads])


def hopeful(real: Array) -> Array:
    """Which tracklets, by their log-odds, are worth trying to link."""
    return real > _HOPELESS


def gap_seconds(tracklets: Tracklets, links: Links) -> Array:
    """Zero or less where the two overlap in time."""
    first, last = tracklets.frames
    return (first[links.heads] - last[links.tails]) / tracklets.cues.scene.fps


def geometry_inputs(tracklets: Tracklets, links: Links, paths: Array) -> Inputs:
    """`paths` labels the detections by the solution of the problem over detections."""
    cues, gap = tracklets.cues, gap_seconds(tracklets, links)
    sides = ((END, links.tails), (START, links.heads))
    rows = [tracklets.ends[side][members] for side, members in sides]
    (near, middle, far, image) = (
        [lines[side].T.astype(np.float32).take(members, axis=1) for side, members in sides]
        for lines in (*tracklets.lines, tracklets.image_lines)
    )
    size = (middle[0][W : H + 1] + middle[1][W : H + 1]) / 2
    move = (near[1][:2] - near[0][:2]) / size
    panned = (image[1][:2] - image[0][:2] - middle[1][:2] + middle[0][:2]) / size

    controls: list[Array | float] = [
        squash(gap, 0.15),
        squash(gap, 2.0),
        *cues.habits,
        float(cues.camera_seen),
        squash(np.hypot(*panned), 1.0),
        squash(size[0] / size[1], 0.5),
    ]
    for (_, members), row, line in zip(sides, rows, middle, strict=True):
        controls += [
            squash(tracklets.seconds[members], 0.5),
            squash(tracklets.sizes[members], 2),
            tracklets.confidence[members],
            cues.detections.scores[row],
            cues.crowding[row, OVERLAP],
            cues.crowding[row, HIDDEN],
            squash(line[ROUGHNESS], 0.08),
        ]

    found = [
        iou(cues.detections.boxes[rows[0]], cues.detections.boxes[rows[1]]),
        (paths[rows[0]] == paths[rows[1]]) & (paths[rows[0]] >= 0),
        squash(np.abs(move[0]), 1.0),
        squash(np.abs(move[1]), 0.2),
    ]
    for lines in (near, middle, far, image):
        found += _motion_cues(lines[0], lines[1], size, gap.astype(np.float32))
    for (side, members), line in zip(sides, middle, strict=True):
        found += [
            squash(line[VX] / size[0] * np.sign(move[0]), 1.0),
            squash(tracklets.borders[side][members], 0.5),
            squash(tracklets.outward_speeds[side][members], 1.0),
        ]
    # In perspective, who comes nearer grows and has their feet lower, while the head stays put.
    growth = (middle[1][H] - middle[0][H]) / size[1]
    found += [
        squash(np.abs(growth - (middle[0][VH] + middle[1][VH]) / 2 * gap / size[1]), 0.15),
        squash((move[1] - growth / 2) * np.sign(growth), 0.1),
        squash((move[1] + growth / 2) * np.sign(growth), 0.1),
        *_cover_in_gap(tracklets, rows, near),
    ]
    return Inputs.of(controls, found)


def _motion_cues(tail: Array, head: Array, size: Array, gap: Array) -> list[Array]:
    """How badly each of two (10, m) fitted lines foretells the other."""
    move = (head[:2] - tail[:2]) / size
    tail_speed, head_speed = tail[VX : VY + 1] / size, head[VX : VY + 1] / size
    misses = [
        move - tail_speed * gap,
        move - head_speed * gap,
        move - (tail_speed + head_speed) / 2 * gap,
    ]
    halves = np.array([[0.7], [0.15]], np.float32)
    cues = [column for miss in misses for column in squash(np.abs(miss), halves)]
    return [
        *cues,
        *squash(np.abs(head_speed - tail_speed), halves),
        *squash(np.abs(head[W : H + 1] - tail[W : H + 1]) / size, 0.2),
    ]


def _cover_in_gap(tracklets: Tracklets, rows: list[Array], lines: list[Array]) -> list[Array]:
    """Whether others hide the straight way between two ends, or stand right on it."""
    cues = tracklets.cues
    first, last = (cues.detections.frames[row] for row in rows)
    samples = []
    for share in (0.25, 0.5, 0.75):
        frames = np.rint(first + share * (last - first)).astype(np.int64)
        states = (lines[0][:4] + share * (lines[1][:4] - lines[0][:4])).T.astype(np.float64, "C")
        states[:, :2] += cues.offsets[frames]
        samples.append(cues.crowd.around(frames, cornered(states)))
    cover = np.stack(samples) * (last - first > 1)[:, None]
    return [*cover.mean(0).T, cover[..., HIDDEN].min(0), cover[..., OVERLAP].max(0)]


def appearance_inputs(tracklets: Tracklets, links: Links, log_odds: Array) -> tuple[Array, Inputs]:
    """Which links have embeddings on both sides, and the inputs of those."""
    tails, heads, count = links.tails, links.heads, len(tracklets)
    lengths = np.linalg.norm(tracklets.looks, axis=2)
    unit = (tracklets.looks / np.maximum(lengths, 1e-9)[..., None]).reshape(3 * count, -1)
    whole = similarities(unit, 2 * count + tails, 2 * count + heads)
    near = similarities(unit, END * count + tails, START * count + heads)
    hidden = tracklets.mean(tracklets.cues.crowding[:, HIDDEN])
    seen = np.sort([tracklets.seconds[tails], tracklets.seconds[heads]], axis=0)
    both = (whole + near) / 2
    inputs = Inputs.of(
        [
            squash(gap_seconds(tracklets, links), 1.0),
            *squash(seen, 0.5),
            np.maximum(hidden[tails], hidden[heads]),
            np.minimum(tracklets.confidence[tails], tracklets.confidence[heads]),
        ],
        [
            squash(log_odds, 4),
            whole,
            near,
            *np.sort(both - _best_rivals(tracklets, links, both, 0.1)[:2], axis=0),
        ],
    )
    known = (lengths[2, tails] > 0) & (lengths[2, heads] > 0)
    return known, inputs.take(known)


def rival_inputs(tracklets: Tracklets, links: Links, log_odds: Array) -> Inputs:
    """How a link compares with those that it would rule out."""
    rivals = _best_rivals(tracklets, links, log_odds, _NO_RIVAL)
    return Inputs.of(
        [
            squash(gap_seconds(tracklets, links), 1.0),
            squash(tracklets.seconds[links.tails], 0.5),
            squash(tracklets.seconds[links.heads], 0.5),
        ],
        [squash(log_odds, 4), *squash(rivals, 3), *squash(log_odds - rivals[:2], 2)],
    )


def _best_rivals(tracklets: Tracklets, links: Links, values: Array, none: float) -> Array:
    """(4, m) the best value among links of the same tail whose head is there at the same time as
    this link's head; the same for the head; then for both, the best among all their other links."""
    rivals = np.empty((4, len(links)))
    rivals[0::2] = _best_in_group(links.tails, links.heads, values, tracklets.frames, none)
    order = np.argsort(links.heads, kind="stable")
    rivals[1::2, order] = _best_in_group(
        links.heads[order], links.tails[order], values[order], tracklets.frames, none
    )
    return rivals


@kernel
def _best_in_group(groups: Array, others: Array, values: Array, spans: Array, none: float) -> Array:
    best = np.full((2, len(groups)), none)
    for i in range(len(groups)):
        j = i - 1
        while j >= 0 and groups[j] == groups[i]:
            a, b = others[i], others[j]
            clash = spans[START, a] <= spans[END, b] and spans[START, b] <= spans[END, a]
            for row in range(0 if clash else 1, 2):
                best[row, i] = max(best[row, i], values[j])
                best[row, j] = max(best[row, j], values[i])
            j -= 1
    return best


@kernel
def _nearest(
    spans: Array, lines: Array, image_lines: Array, classes: Array, weak: Array,
    reach: Array, overlap: int, fps: float,
) -> tuple[Array, Array]:  # fmt: skip
    tails, heads = [0][:0], [0][:0]
    first, last = spans[START], spans[END]
    for a in range(len(first)):
        low = np.searchsorted(first, max(last[a] - overlap, first[a] + 1))
        high = np.searchsorted(first, last[a] + reach[a] + 1)
        distances = np.full(max(high - low, 0), np.inf)
        for b in range(low, high):
            fitting = classes[a] == classes[b] and not (weak[a] and weak[b])
            if fitting and last[b] > last[a] and first[b] - last[a] <= reach[b]:
                gap = max(first[b] - last[a], 1) / fps
                distances[b - low] = min(
                    _distance(lines[END, a], lines[START, b], gap),
                    _distance(image_lines[END, a], image_lines[START, b], gap),
                )
        close = np.flatnonzero(distances < 1)
        if len(close) > _MOST_CANDIDATES:
            close = np.sort(close[np.argsort(distances[close])[:_MOST_CANDIDATES]])
        for offset in close:
            tails.append(a)
            heads.append(low + offset)
    return np.array(tails), np.array(heads)


@kernel
def _distance(tail: Array, head: Array, gap: float) -> float:
    """Between two ends, as a share of how far apart they may plausibly be."""
    size = max(tail[W] + head[W], tail[H] + head[H]) / 2
    dx, dy = head[X] - tail[X], head[Y] - tail[Y]
    nearest = min(
        dx**2 + dy**2,
        (dx - tail[VX] * gap) ** 2 + (dy - tail[VY] * gap) ** 2,
        (dx - head[VX] * gap) ** 2 + (dy - head[VY] * gap) ** 2,
    )
    growth = 2 * abs(head[H] - tail[H]) / (head[H] + tail[H])
    return (np.sqrt(nearest) / size + growth) / (0.55 + 1.3 * np.sqrt(gap))
