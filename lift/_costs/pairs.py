"""Plausible pairs of detections, and what their geometry and appearance say.

Times are in seconds and distances in box sizes, so one model serves any video.
"""

from dataclasses import dataclass

import numpy as np

from lift._boxes import offset_iou
from lift._costs.network import Inputs, squash
from lift._data import Array, Columns
from lift._features.cues import Cues
from lift._features.motion.crowding import HIDDEN, OUTSCORED, OVERLAP
from lift._features.motion.lines import SPAN, VX, VY, H, W, X, Y
from lift._kernel import kernel

_CONTROLS = 12
_COLUMNS = _CONTROLS + 17
AFFINITY, TAIL_MARGIN, HEAD_MARGIN = range(_COLUMNS - 3, _COLUMNS)


@dataclass(frozen=True)
class Pairs(Columns):
    """Sorted by tail and then head."""

    tails: Array  # (m,) detection rows
    heads: Array  # (m,) rows in later frames
    gaps: Array  # (m,) frames between them

    def best_rivals(self, values: Array, none: float) -> tuple[Array, Array]:
        """The best value of the tail with another box of the head's frame, and the reverse."""
        width = int(self.gaps.max(initial=0)) + 1
        first = self.tails[:1].sum()
        by_tail, by_head = ((rows - first) * width + self.gaps for rows in (self.tails, self.heads))
        return _best_other(by_tail, values, none), _best_other(by_head, values, none)


def plausible_pairs(cues: Cues, rows: range, gaps: Array) -> Pairs:
    """Pairs from `rows`, which cover whole frames, to boxes within reach `gaps` frames later."""
    found = cues.detections
    tails, heads = _gate(
        found.frames, found.classes, cues.starts, cues.states, cues.lines,
        rows.start, rows.stop, gaps, cues.scene.fps,
    )  # fmt: skip
    return Pairs(tails, heads, found.frames[heads] - found.frames[tails])


def geometry_inputs(cues: Cues, pairs: Pairs) -> Inputs:
    values = _geometry(
        pairs.tails, pairs.heads, cues.times, cues.detections.frames, cues.states, cues.lines,
        cues.offsets, cues.detections.scores, cues.crowding, cues.tracklets, cues.habits,
    )  # fmt: skip
    affinity = values[:, AFFINITY].astype(np.float64)
    values[:, TAIL_MARGIN], values[:, HEAD_MARGIN] = affinity - pairs.best_rivals(affinity, 0.0)
    return Inputs(values, _CONTROLS)


def appearance_inputs(cues: Cues, pairs: Pairs, log_odds: Array) -> tuple[Array, Inputs]:
    """Which pairs have two embeddings to compare, and the inputs of those."""
    assert cues.visual is not None
    first, second = (cues.visual.embedding_of[rows] for rows in (pairs.tails, pairs.heads))
    similarity = similarities(cues.visual.embeddings, first, second)
    rivals = pairs.best_rivals(similarity, 0.0)
    # Boxes of one safe tracklet share crops, so their similarity is no evidence.
    known = (first >= 0) & (second >= 0) & (first != second)
    positive = np.maximum(similarity, 0)
    inputs = Inputs.of(
        [
            squash(pairs.gaps / cues.scene.fps, 0.5),
            np.maximum(cues.crowding[pairs.tails, HIDDEN], cues.crowding[pairs.heads, HIDDEN]),
        ],
        [
            squash(log_odds, 4),
            similarity,
            *(similarity - rival for rival in rivals),
            # The paper's normalisation: by the best score between the tail and the head's frame.
            positive / np.maximum(np.maximum(positive, rivals[0]), 0.05),
        ],
    )
    return known, inputs.take(known)


def matching_inputs(seconds: Array, matches: Array, log_odds: Array) -> Inputs:
    """From (m, 14) `matches`: the paper's eight matching features, then its six densities."""
    return Inputs.of(
        [squash(seconds, 0.5), *np.log(matches[:, 8:].T + 0.01)],
        [squash(log_odds, 4), *matches[:, :8].T],
    )


@kernel
def similarities(vectors: Array, first: Array, second: Array) -> Array:
    """Dot products of rows; 0 where either row is -1."""
    result = np.zeros(len(first))
    for i in range(len(first)):
        if first[i] >= 0 and second[i] >= 0:
            for k in range(vectors.shape[1]):
                result[i] += vectors[first[i], k] * vectors[second[i], k]
    return result


@kernel
def _gate(
    frames: Array, classes: Array, starts: Array, states: Array, lines: Array,
    first: int, stop: int, gaps: Array, fps: float,
) -> tuple[Array, Array]:  # fmt: skip
    """A pair passes if the boxes lie near each other, or near where either one's motion leads."""
    tails, heads = [0][:0], [0][:0]
    for v in range(first, stop):
        for gap in gaps:
            if frames[v] + gap >= len(starts) - 1:
                break
            dt = gap / fps
            for w in range(starts[frames[v] + gap], starts[frames[v] + gap + 1]):
                ratio = states[w, H] / states[v, H]
                if classes[v] != classes[w] or max(ratio, 1 / ratio) > 1.8 + dt / 2:
                    continue
                size = max(states[v, W] + states[w, W], states[v, H] + states[w, H]) / 2
                lone = lines[v, SPAN] == 0 and lines[w, SPAN] == 0  # perhaps too quick to chain
                reach = size * (0.9 + 2 * dt if lone else 0.35 + 0.7 * dt)
                dx, dy = states[w, X] - states[v, X], states[w, Y] - states[v, Y]
                nearest = min(
                    dx**2 + dy**2,
                    (dx - lines[v, VX] * dt) ** 2 + (dy - lines[v, VY] * dt) ** 2,
                    (dx - lines[w, VX] * dt) ** 2 + (dy - lines[w, VY] * dt) ** 2,
                )
                if nearest < reach**2:
                    tails.append(v)
                    heads.append(w)
    return np.array(tails), np.array(heads)


@kernel
def _size(value: float, half: float) -> float:
    return abs(value) / (abs(value) + half)


@kernel
def _geometry(
    tails: Array, heads: Array, times: Array, frames: Array, states: Array, lines: Array,
    offsets: Array, scores: Array, crowding: Array, tracklets: Array, habits: Array,
) -> Array:  # fmt: skip
    values = np.empty((len(tails), _COLUMNS), np.float32)
    for i in range(len(tails)):
        v, w = tails[i], heads[i]
        dt = times[w] - times[v]
        wv, hv, ww, hw = states[v, W], states[v, H], states[w, W], states[w, H]
        width, height = (wv + ww) / 2, (hv + hw) / 2
        dx, dy = states[w, X] - states[v, X], states[w, Y] - states[v, Y]
        fitted_dx, fitted_dy = lines[w, X] - lines[v, X], lines[w, Y] - lines[v, Y]
        # What is left of the move after the linear motion of the tail, and of the head.
        ahead_x, ahead_y = fitted_dx - lines[v, VX] * dt, fitted_dy - lines[v, VY] * dt
        back_x, back_y = fitted_dx - lines[w, VX] * dt, fitted_dy - lines[w, VY] * dt
        miss_x, miss_y = (ahead_x + back_x) / 2, (ahead_y + back_y) / 2
        image_dx = dx + offsets[frames[w], 0] - offsets[frames[v], 0]
        image_dy = dy + offsets[frames[w], 1] - offsets[frames[v], 1]
        misfit = (abs(miss_x) + abs(ww - wv) / 4) / width + (abs(miss_y) + abs(hw - hv)) / height
        row = (
            _size(dt, 0.3),
            _size(lines[v, SPAN], 0.2),
            _size(lines[w, SPAN], 0.2),
            scores[v],
            scores[w],
            crowding[v, OVERLAP],
            crowding[w, OVERLAP],
            crowding[v, OUTSCORED],
            crowding[w, OUTSCORED],
            habits[0],
            habits[1],
            _size(width / height, 0.5),
            offset_iou(dx, dy, wv, hv, ww, hw),
            offset_iou(image_dx, image_dy, wv, hv, ww, hw),
            _size(dx / dt / min(wv, ww), 3.0),  # the paper's velocity-to-width cue
            _size(dx / width, 0.4),
            _size((dy - (hw - hv) / 2) / height, 0.1),
            _size((dy + (hw - hv) / 2) / height, 0.1),
            _size(ahead_x / width, 0.4),
            _size(back_x / width, 0.4),
            _size(ahead_y / height, 0.1),
            _size(back_y / height, 0.1),
            _size((lines[w, VX] - lines[v, VX]) / width, 1.0),
            _size((hw - hv) / height, 0.15),
            _size((ww - wv) / width, 0.25),
            1.0 if tracklets[v] == tracklets[w] else 0.0,
            1 - _size(misfit, 0.5),
        )
        for column, value in enumerate(row):
            values[i, column] = value
    return values


@kernel
def _best_other(groups: Array, values: Array, none: float) -> Array:
    """For each value, the largest other one in its group."""
    count = groups.max() + 1 if len(groups) else 0
    best, second = np.full(count, none), np.full(count, none)
    for i, group in enumerate(groups):
        if values[i] > best[group]:
            best[group], second[group] = values[i], best[group]
        elif values[i] > second[group]:
            second[group] = values[i]
    others = np.empty(len(values))
    for i, group in enumerate(groups):
        others[i] = second[group] if values[i] == best[group] else best[group]
    return others
