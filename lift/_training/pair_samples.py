"""Samples for the networks that score pairs of detections."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lift._costs.network import Model
from lift._costs.pair_costs import frame_gaps, pair_log_odds
from lift._costs.pairs import (
    HEAD_MARGIN,
    TAIL_MARGIN,
    Pairs,
    appearance_inputs,
    geometry_inputs,
    matching_inputs,
    plausible_pairs,
)
from lift._data import Array
from lift._training.clips import Clip
from lift._training.labels import same_identity
from lift._training.samples import Samples

_HORIZON = 2.0
_TAILS = 2500  # detections of a clip whose pairs are looked at
_GAPS_A_FRAME = 4
_MATCHED_PAIRS = 1500


@dataclass(frozen=True)
class PairLesson:
    """Pairs from some frames of a clip, with all the rivals of each."""

    clip: Clip
    pairs: Pairs

    @classmethod
    def of(cls, clip: Clip, rng: np.random.Generator) -> "PairLesson":
        cues, frames = clip.cues, np.unique(clip.cues.detections.frames)
        count = min(len(frames), 1 + _TAILS * len(frames) // len(cues.detections))
        gaps = frame_gaps(_HORIZON, cues.scene.fps)
        chances = 1 / gaps / (1 / gaps).sum()  # near pairs decide most
        parts = []
        for frame in np.sort(rng.choice(frames, count, replace=False)):
            chosen = np.unique(rng.choice(gaps, _GAPS_A_FRAME, p=chances))
            rows = range(cues.starts[frame], cues.starts[frame + 1])
            parts.append(plausible_pairs(cues, rows, chosen))
        return cls(clip, Pairs.concatenate(parts))

    @property
    def targets(self) -> Array:
        labels, tails, heads = self.clip.labels, self.pairs.tails, self.pairs.heads
        same = same_identity(labels.identities[tails], labels.identities[heads])
        return np.where(labels.clear[tails] & labels.clear[heads], same, np.nan)

    def geometry(self) -> Samples:
        return Samples.of(geometry_inputs(self.clip.cues, self.pairs), self.targets)

    def appearance(self, model: Model) -> Samples:
        log_odds = model["pair"](geometry_inputs(self.clip.cues, self.pairs))
        known, inputs = appearance_inputs(self.clip.cues, self.pairs, log_odds)
        return Samples.of(inputs, self.targets[known], priors=log_odds[known])

    def matching(self, model: Model, match: Callable[[Array, Array], Array]) -> Samples:
        """Close calls are chosen without the model, so that all folds share the slow matches."""
        cues, pairs = self.clip.cues, self.pairs
        margins = geometry_inputs(cues, pairs).values[:, [TAIL_MARGIN, HEAD_MARGIN]].min(1)
        rows = np.sort(np.argsort(np.abs(margins), kind="stable")[:_MATCHED_PAIRS])
        matches = match(pairs.tails[rows], pairs.heads[rows])
        found = np.isfinite(matches).all(1)
        rows = rows[found]
        log_odds = pair_log_odds(cues, model, pairs)[rows]
        inputs = matching_inputs(pairs.gaps[rows] / cues.scene.fps, matches[found], log_odds)
        return Samples.of(inputs, self.targets[rows], priors=log_odds)


def balanced_by_gap(samples: Samples) -> Samples:
    """As in the paper, true and false pairs weigh the same at every time gap (the first input)."""
    gaps = (samples.inputs.values[:, 0] * 12).astype(np.int64)
    kinds = 2 * gaps + samples.targets.astype(np.int64)
    share = np.bincount(kinds, samples.weights)[kinds] / np.bincount(gaps, samples.weights)[gaps]
    return samples.weighted(0.5 / share)
