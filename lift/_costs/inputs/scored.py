"""Items that earlier networks have scored, and the inputs of all that correct such a score."""

from dataclasses import dataclass

import numpy as np

from lift._costs.inputs.table import Values, squash
from lift._costs.links import Links, gap_seconds
from lift._data import Array
from lift._features.likeness import Likeness
from lift._features.summaries import Summaries


@dataclass(frozen=True)
class Scored:
    """Items with the log-odds that the earlier networks gave them."""

    log_odds: Array

    def __len__(self) -> int:
        return len(self.log_odds)


@dataclass(frozen=True)
class ScoredLinks(Scored):
    """The networks that correct links see only summaries, so they also serve across windows."""

    likeness: Likeness
    links: Links

    @property
    def tracklets(self) -> Summaries:
        return self.likeness.tracklets

    @property
    def ends(self) -> Array:
        """(2, m) the tails and the heads."""
        return np.stack([self.links.tails, self.links.heads])

    @property
    def embedded(self) -> Array:
        """Which have embeddings on both sides."""
        return (self.likeness.lengths[self.ends] > 0).all(0)


def log_odds(items: Scored) -> Values:
    """What the earlier networks said."""
    return squash(items.log_odds, 4)


def link_gap(scored: ScoredLinks) -> Values:
    """The time between the two tracklets."""
    return squash(gap_seconds(scored.tracklets, scored.links), 1.0)
