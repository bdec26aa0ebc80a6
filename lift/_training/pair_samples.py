"""Samples for the networks that score pairs of detections."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lift._costs.inputs.corrections import MATCHES, PAIR_APPEARANCE, MatchedPairs, ScoredPairs
from lift._costs.inputs.pairs import PAIRS, PairGeometry, upright_affinity
from lift._costs.network import Model
from lift._costs.pair_costs import frame_gaps, pair_log_odds
from lift._costs.pairs import Pairs, plausible_pairs
from lift._data import Array
from lift._training.clips import Clip
from lift._training.labels import same_identity
from lift._training.samples import Samples

_HORIZON = 2.0
_TAILS = 2500  # detections of a clip whose pairs are looked at
_GAPS_A_FRAME = 4
_MATCHED_PAIRS = 1500


@dataclass(frozen=True)
class LabelledPairs:
    """Pairs from some frames of a clip, with all the rivals of each."""

    clip: Clip
    pairs: Pairs

    @classmethod
    def of(cls, clip: Clip, rng: np.random.Generator) -> "LabelledPairs":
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
        inputs = PAIRS.values(PairGeometry(self.clip.cues, self.pairs))
        return Samples.of(inputs, self.targets, self._weights)

    def appearance(self, model: Model) -> Samples:
        log_odds = PAIRS.run(model["pair"], PairGeometry(self.clip.cues, self.pairs))
        scored = ScoredPairs(log_odds, self.clip.cues, self.pairs)
        targets = np.where(scored.embedded, self.targets, np.nan)
        return Samples.of(PAIR_APPEARANCE.values(scored), targets, self._weights, log_odds)

    @property
    def _weights(self) -> Array:
        return balanced_by_gap(self.pairs.gaps / self.clip.cues.scene.fps, self.targets)

    def matching(self, model: Model, match: Callable[[Array, Array], Array]) -> Samples:
        """Close calls are chosen without the model, so that all folds share the slow matches."""
        cues, pairs = self.clip.cues, self.pairs
        margins = np.array(upright_affinity(PairGeometry(cues, pairs)))[1:].min(0)
        rows = np.sort(np.argsort(np.abs(margins), kind="stable")[:_MATCHED_PAIRS])
        matches = match(pairs.tails[rows], pairs.heads[rows])
        found = np.isfinite(matches).all(1)
        rows = rows[found]
        log_odds = pair_log_odds(cues, model, pairs)[rows]
        inputs = MATCHES.values(
            MatchedPairs(log_odds, pairs.gaps[rows] / cues.scene.fps, matches[found])
        )
        return Samples.of(inputs, self.targets[rows], priors=log_odds)


def balanced_by_gap(seconds: Array, targets: Array) -> Array:
    """Weights by which, as in the paper, true and false pairs count the same at every time gap."""
    gaps = (12 * seconds / (seconds + 0.3)).astype(np.int64)
    kinds = 2 * gaps + (targets == 1)
    return 0.5 * np.bincount(gaps)[gaps] / np.bincount(kinds)[kinds]
