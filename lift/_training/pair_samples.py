"""Samples for the networks that score pairs of detections."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from lift._costs.inputs.appearance import MATCHES, PAIR_APPEARANCE, MatchedPairs, ScoredPairs
from lift._costs.inputs.pairs import PAIRS, PairGeometry, affinity
from lift._costs.network import Model
from lift._costs.pair_costs import frame_gaps, pair_log_odds
from lift._costs.pairs import Pairs, plausible_pairs
from lift._data import Array, whole_frames
from lift._features.cues import Cues
from lift._training.labels import Labels, same_identity
from lift._training.samples import Samples

_HORIZON = 2.0  # seconds: the most that `graph.horizon` allows
_RUNS, _RUN_ROWS, _GAPS_A_RUN = 8, 50, 3
_MATCHED_PAIRS = 1500


@dataclass(frozen=True)
class LabelledPairs:
    """Pairs from some runs of a clip's frames, with all the rivals of each."""

    cues: Cues
    pairs: Pairs
    inputs: Array
    targets: Array
    matches: dict[str, tuple[Array, Array]] = field(
        default_factory=dict
    )  # rows and features, by method

    @classmethod
    def of(
        cls, cues: Cues, labels: Labels, rng: np.random.Generator, first_rows: int | None = None
    ) -> Self:
        """From a few runs anywhere in the clip, or from all within its `first_rows`."""
        frames, gaps = cues.detections.frames, frame_gaps(_HORIZON, cues.scene.fps)
        chances = 1 / gaps / (1 / gaps).sum()  # near pairs decide most
        blocks = list(whole_frames(frames, range(int(first_rows or len(frames))), _RUN_ROWS))
        parts = [
            plausible_pairs(
                cues, blocks[block], np.union1d(1, rng.choice(gaps, _GAPS_A_RUN, p=chances))
            )
            for block in np.sort(rng.permutation(len(blocks))[: None if first_rows else _RUNS])
        ]
        pairs = Pairs.concatenate(parts)
        same = same_identity(labels.identities[pairs.tails], labels.identities[pairs.heads])
        targets = np.where(labels.clear[pairs.tails] & labels.clear[pairs.heads], same, np.nan)
        return cls(
            replace(cues),
            pairs,
            PAIRS.values(PairGeometry(cues, pairs)).astype(np.float16),
            targets,
        )

    def matched(self, method: str, match: Callable[[Array, Array], Array]) -> Self:
        """With matches for the close calls. Chosen without a model, they serve every fold."""
        leads = np.array(affinity(PairGeometry(self.cues, self.pairs)))[1:].min(0)
        rows = np.sort(np.argsort(np.abs(leads), kind="stable")[:_MATCHED_PAIRS])
        features = match(self.pairs.tails[rows], self.pairs.heads[rows])
        found = np.isfinite(features).all(1)
        return replace(self, matches=self.matches | {method: (rows[found], features[found])})

    def geometry(self, model: Model) -> Samples:
        fitting = "pair" in model and model["pair"].inputs == tuple(PAIRS.functions)
        guesses = model["pair"](self.inputs.astype(np.float32)) if fitting else None
        return Samples.of(self.inputs, self.targets, guesses=guesses)

    def appearance(self, model: Model) -> Samples:
        odds = model["pair"](self.inputs.astype(np.float32))
        scored = ScoredPairs(odds, self.cues, self.pairs)
        targets = np.where(scored.embedded, self.targets, np.nan)
        return Samples.of(PAIR_APPEARANCE.values(scored), targets, 1.0, odds, odds)

    def matching(self, model: Model, method: str) -> Samples:
        rows, features = self.matches[method]
        odds = pair_log_odds(self.cues, model, self.pairs)[rows]
        matched = MatchedPairs(odds, self.pairs.gaps[rows] / self.cues.scene.fps, features)
        return Samples.of(MATCHES.values(matched), self.targets[rows], priors=odds)
