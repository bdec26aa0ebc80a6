"""Plausible pairs of detections."""

from dataclasses import dataclass

import numpy as np

from lift._data import Array, Columns
from lift._features.cues import Cues
from lift._features.motion.lines import SPAN, VX, VY, H, W, X, Y
from lift._features.motion.model import MOVE, ONE_END
from lift._features.motion.nearest import best_other
from lift._frame_index import FrameIndex, first_place
from lift._kernel import kernel

# The least reach, in longer sides of a box: at once, and after each second.
_REACH, _LONE_REACH = (0.35, 0.7), (0.9, 2.0)
_SPREADS = 4.0  # a video's own reach, in its spreads
_MOST_RIVALS = 4.0  # a gate that would hold more boxes by chance is not widened further
_SIZE_RATIO = (1.8, 0.5)  # at once, and after each second
_PAIRS_A_GAP = 4  # room that is set aside at first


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
        return best_other(by_tail, values, none), best_other(by_head, values, none)


def plausible_pairs(cues: Cues, rows: range, gaps: Array) -> Pairs:
    """Pairs from `rows`, which cover whole frames, to boxes within reach `gaps` frames later."""
    found, seconds = cues.detections, gaps / cues.scene.fps
    kinds = np.append(cues.motion.classes, -1)
    spreads = cues.motion.spreads(np.tile(gaps, len(kinds)), np.repeat(kinds, len(gaps)))
    learned = _SPREADS * np.stack([spreads[ONE_END].max(0), spreads[MOVE].max(0)])
    learned = np.minimum(learned, np.sqrt(_MOST_RIVALS / np.pi) * cues.video.spacing)
    least = np.array([start + slope * seconds for start, slope in (_REACH, _LONE_REACH)])
    pairs, count = np.empty((2, 0), np.int64), _PAIRS_A_GAP * len(rows) * len(gaps)
    while count > pairs.shape[1]:
        pairs = np.empty((2, count), np.int64)
        count = _gate(
            found.frames, found.classes, *cues.pair_index, cues.camera.shots, cues.states,
            cues.lines, rows.start, cues.motion.class_rows(found.classes[rows.start : rows.stop]),
            gaps, seconds, least, learned, _SIZE_RATIO[0] + _SIZE_RATIO[1] * seconds, pairs,
        )  # fmt: skip
    tails, heads = pairs[:, :count].copy()
    return Pairs(tails, heads, found.frames[heads] - found.frames[tails])


@kernel
def _gate(
    frames: Array, classes: Array, index: FrameIndex, fastest: Array, shots: Array,
    states: Array, lines: Array,
    first: int, class_rows: Array, gaps: Array, seconds: Array,
    least: Array, learned: Array, ratios: Array, pairs: Array,
) -> int:  # fmt: skip
    """Counts the pairs that lie near each other, or near where either one's motion leads."""
    count = 0
    for v in range(first, first + len(class_rows)):
        for g in range(len(gaps)):
            frame, dt = frames[v] + gaps[g], seconds[g]
            if frame >= len(shots) or shots[frame] != shots[frames[v]]:
                break
            kind, begin = class_rows[v - first] * len(gaps) + g, count
            widest = max(least[1, g], learned[0, kind], learned[1, kind]) * 0.501
            widest *= max(states[v, W], states[v, H]) + index.extents[frame]
            around = widest + max(abs(lines[v, VX]), fastest[frame]) * dt
            for place in range(
                first_place(index, frame, states[v, X] - around), index.starts[frame + 1]
            ):
                w = index.rows[place]
                dx, dy = states[w, X] - states[v, X], states[w, Y] - states[v, Y]
                if dx > around:
                    break
                if abs(dy) > widest + (abs(lines[v, VY]) + abs(lines[w, VY])) * dt:
                    continue
                nearest = dx * dx + dy * dy
                for row in (v, w):
                    miss = (dx - lines[row, VX] * dt) ** 2 + (dy - lines[row, VY] * dt) ** 2
                    nearest = miss if miss < nearest else nearest
                width, height = (states[v, W] + states[w, W]) / 2, (states[v, H] + states[w, H]) / 2
                lone = 1 if lines[v, SPAN] == 0 and lines[w, SPAN] == 0 else 0  # perhaps too quick
                reach = least[lone, g] * (width if width > height else height)
                own = learned[lone, kind]
                if nearest >= reach * reach and nearest >= own * own * width * height:
                    continue
                across, down = states[w, W] / states[v, W], states[w, H] / states[v, H]
                growth = across * down  # a box that turns keeps its area better than its sides
                if classes[v] == classes[w] and 1 < growth * ratios[g] ** 2 < ratios[g] ** 4:
                    if count < pairs.shape[1]:
                        at = count
                        while at > begin and pairs[1, at - 1] > w:
                            pairs[1, at], at = pairs[1, at - 1], at - 1
                        pairs[0, count], pairs[1, at] = v, w
                    count += 1
    return count
