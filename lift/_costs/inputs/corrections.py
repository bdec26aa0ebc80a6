"""Inputs of the networks that correct log-odds: by appearance, matched points and rivals."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lift._costs.inputs.table import InputTable, Values, squash
from lift._costs.links import Links, best_rivals, gap_seconds
from lift._costs.pairs import Pairs, similarities
from lift._data import Array
from lift._features.cues import Cues
from lift._features.motion.crowding import HIDDEN
from lift._features.tracklets import END, START, WHOLE, Tracklets

_NO_RIVAL = -8.0  # log-odds


@dataclass(frozen=True)
class Scored:
    """Items with the log-odds that the earlier networks gave them."""

    log_odds: Array

    def __len__(self) -> int:
        return len(self.log_odds)


@dataclass(frozen=True)
class ScoredPairs(Scored):
    cues: Cues
    pairs: Pairs

    @property
    def crops(self) -> Array:
        """(2, m) the embeddings of the tails and of the heads."""
        assert self.cues.visual is not None
        return self.cues.visual.embedding_of[[self.pairs.tails, self.pairs.heads]]

    @property
    def embedded(self) -> Array:
        """Which have two embeddings. Boxes of a tracklet may share one, which is no evidence."""
        first, second = self.crops
        return (first >= 0) & (second >= 0) & (first != second)


@dataclass(frozen=True)
class MatchedPairs(Scored):
    seconds: Array
    matches: Array  # (m, 14) from `match_features`


@dataclass(frozen=True)
class ScoredLinks(Scored):
    tracklets: Tracklets
    links: Links

    @property
    def ends(self) -> Array:
        """(2, m) the tails and the heads."""
        return np.stack([self.links.tails, self.links.heads])

    @property
    def embedded(self) -> Array:
        """Which have embeddings on both sides."""
        return self.tracklets.embeddings[WHOLE].any(1)[self.ends].all(0)


PAIR_APPEARANCE, MATCHES = InputTable[ScoredPairs](), InputTable[MatchedPairs]()
LINK_APPEARANCE, RIVALS = InputTable[ScoredLinks](), InputTable[ScoredLinks]()


@PAIR_APPEARANCE.add
@MATCHES.add
@LINK_APPEARANCE.add
@RIVALS.add
def log_odds(items: Any) -> Values:
    """What the earlier networks said."""
    return squash(items.log_odds, 4)


@PAIR_APPEARANCE.add
def pair_gap(scored: ScoredPairs) -> Values:
    """The time between the two boxes."""
    return squash(scored.pairs.gaps / scored.cues.scene.fps, 0.5)


@PAIR_APPEARANCE.add
def pair_hidden(scored: ScoredPairs) -> Values:
    """How much of the more hidden box is covered."""
    return scored.cues.crowding[[scored.pairs.tails, scored.pairs.heads], HIDDEN].max(0)


@PAIR_APPEARANCE.add
def pair_similarity(scored: ScoredPairs) -> Values:
    """The similarity, its lead over each box's best rival, and the paper's ratio to the best."""
    assert scored.cues.visual is not None
    similarity = similarities(scored.cues.visual.embeddings, *scored.crops)
    rivals, positive = scored.pairs.best_rivals(similarity, 0.0), np.maximum(similarity, 0)
    ratio = positive / np.maximum(np.maximum(positive, rivals[0]), 0.05)
    return [similarity, *(similarity - rival for rival in rivals), ratio]


@MATCHES.add
def match_gap(matched: MatchedPairs) -> Values:
    """The time between the two boxes."""
    return squash(matched.seconds, 0.5)


@MATCHES.add
def match_densities(matched: MatchedPairs) -> Values:
    """The paper's six densities of matched points."""
    return np.log(matched.matches[:, 8:].T + 0.01)


@MATCHES.add
def match_overlaps(matched: MatchedPairs) -> Values:
    """The paper's eight measures of how well the matched points agree with the boxes."""
    return matched.matches[:, :8].T


@LINK_APPEARANCE.add
@RIVALS.add
def link_gap(scored: ScoredLinks) -> Values:
    """The time between the two tracklets."""
    return squash(gap_seconds(scored.tracklets, scored.links), 1.0)


@LINK_APPEARANCE.add
def link_visibility(scored: ScoredLinks) -> Values:
    """The shorter and the longer time seen, the larger share hidden, and the lower score."""
    tracklets, ends = scored.tracklets, scored.ends
    hidden = tracklets.mean(tracklets.cues.crowding[:, HIDDEN])
    seen = squash(np.sort(tracklets.seconds[ends], axis=0), 0.5)
    return [*seen, hidden[ends].max(0), tracklets.confidence[ends].min(0)]


@LINK_APPEARANCE.add
def link_similarity(scored: ScoredLinks) -> Values:
    """The similarity of the whole tracklets and of their ends, and its lead over the rivals."""
    tracklets, (tails, heads), count = scored.tracklets, scored.ends, len(scored.tracklets)
    lengths = np.linalg.norm(tracklets.embeddings, axis=2)
    unit = (tracklets.embeddings / np.maximum(lengths, 1e-9)[..., None]).reshape(3 * count, -1)
    whole = similarities(unit, WHOLE * count + tails, WHOLE * count + heads)
    near = similarities(unit, END * count + tails, START * count + heads)
    both = (whole + near) / 2
    return [whole, near, *np.sort(both - best_rivals(tracklets, scored.links, both, 0.1)[:2], 0)]


@RIVALS.add
def durations(scored: ScoredLinks) -> Values:
    """How long each tracklet is seen."""
    return squash(scored.tracklets.seconds[scored.ends], 0.5)


@RIVALS.add
def rivals(scored: ScoredLinks) -> Values:
    """The log-odds of the best links that this one would rule out, and its lead over them."""
    best = best_rivals(scored.tracklets, scored.links, scored.log_odds, _NO_RIVAL)
    return [*squash(best, 3), *squash(scored.log_odds - best[:2], 2)]
