"""Plausible pairs of detections."""

from dataclasses import dataclass

import numpy as np

from lift._data import Array, Columns
from lift._features.cues import Cues
from lift._features.motion.lines import SPAN, VX, VY, H, W, X, Y
from lift._kernel import kernel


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
