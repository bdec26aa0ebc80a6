"""Inputs of the networks that correct log-odds by what the frames show."""

from dataclasses import dataclass

import numpy as np

from lift._costs.inputs.scored import Scored, ScoredLinks, link_gap, log_odds
from lift._costs.inputs.table import InputTable, Values, squash
from lift._costs.links import best_rivals
from lift._costs.pairs import Pairs
from lift._data import Array
from lift._features.cues import Cues
from lift._features.likeness import similarities
from lift._features.motion.crowding import HIDDEN
from lift._features.tracklets import END, START


@dataclass(frozen=True)
class ScoredPairs(Scored):
    cues: Cues
    pairs: Pairs

    @property
    def crops(self) -> Array:
        """(2, m) the embeddings of the tails and of the heads."""
        return self.cues.window.embedding_of[[self.pairs.tails, self.pairs.heads]]

    @property
    def embedded(self) -> Array:
        """Which have two embeddings. Boxes of a tracklet may share one, which is no evidence."""
        first, second = self.crops
        return (first >= 0) & (second >= 0) & (first != second)


@dataclass(frozen=True)
class MatchedPairs(Scored):
    seconds: Array
    matches: Array  # (m, 14) from `match_features`


PAIR_APPEARANCE, MATCHES = InputTable[ScoredPairs](), InputTable[MatchedPairs]()
LINK_APPEARANCE = InputTable[ScoredLinks]()
for table in (PAIR_APPEARANCE, MATCHES, LINK_APPEARANCE):
    table.add(log_odds)
LINK_APPEARANCE.add(link_gap)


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
    embeddings, (first, second) = scored.cues.window.appearance.embeddings, scored.crops
    similarity = similarities(embeddings, first, embeddings, second)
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
def link_visibility(scored: ScoredLinks) -> Values:
    """The shorter and the longer time seen, the larger share hidden, and the lower score."""
    tracklets, ends = scored.tracklets, scored.ends
    seen = squash(np.sort(tracklets.seconds[ends], axis=0), 0.5)
    return [*seen, tracklets.hidden[ends].max(0), tracklets.confidence[ends].min(0)]


@LINK_APPEARANCE.add
def link_similarity(scored: ScoredLinks) -> Values:
    """The similarity of the whole tracklets and of their ends, and its lead over the rivals."""
    whole, near = (
        scored.likeness.between(*scored.ends),
        scored.likeness.between(scored.links.tails, scored.links.heads, (END, START)),
    )
    both = (whole + near) / 2
    return [
        whole,
        near,
        *np.sort(both - best_rivals(scored.tracklets, scored.links, both, 0.1)[:2], 0),
    ]


@LINK_APPEARANCE.add
def distinctness(scored: ScoredLinks) -> Values:
    """How alike one object looks in this video, how alike two do, and the spread of the latter."""
    return np.array([scored.likeness.same, *scored.likeness.different])[:, None]


@LINK_APPEARANCE.add
def calibrated_similarity(scored: ScoredLinks) -> Values:
    """The similarity in spreads above two objects', against one's, and against known impostors'."""
    likeness, (mean, spread) = scored.likeness, scored.likeness.different
    whole = likeness.between(*scored.ends)
    return [
        squash((whole - mean) / spread, 3),
        squash((whole - mean) / max(likeness.same - mean, 0.05), 1),
        *squash(whole - np.sort(likeness.impostors[scored.ends], 0), 0.3),
    ]


@LINK_APPEARANCE.add
def link_span(scored: ScoredLinks) -> Values:
    """The gap and the shorter time seen in long terms, and whether a cut lies between the two."""
    tracklets, (tails, heads) = scored.tracklets, scored.ends
    last, first = tracklets.frames[END, tails], tracklets.frames[START, heads]
    return [
        squash((first - last) / tracklets.fps, 15),
        squash(tracklets.seconds[scored.ends].min(0), 4),
        tracklets.across_cut(tails, heads),
    ]
