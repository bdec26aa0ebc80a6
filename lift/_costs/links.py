"""Plausible links between tracklets, and their rivals."""

from dataclasses import dataclass

import numpy as np

from lift._data import Array, Columns
from lift._features.motion.lines import VX, VY, H, W, X, Y
from lift._features.tracklets import END, START, Tracklets
from lift._kernel import kernel

_MOST_CANDIDATES = 16
_REACH = 20  # seconds of gap that a second of tracklet can bridge, beyond the first
_DOUBTFUL, _HOPELESS = 0.0, -1.0  # log-odds of being real
_OVERLAP_SECONDS = 0.2  # a detector may report one object twice as it changes its mind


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


def best_rivals(tracklets: Tracklets, links: Links, values: Array, none: float) -> Array:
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
