"""Inputs of the network that corrects a link's log-odds by the links that it would rule out."""

import numpy as np

from lift._costs.inputs.scored import ScoredLinks, link_gap, log_odds
from lift._costs.inputs.table import InputTable, Values, squash
from lift._costs.links import best_rivals

_NO_RIVAL = -8.0  # log-odds
_ROUNDS = 3

RIVALS = InputTable[ScoredLinks]()
RIVALS.add(log_odds)
RIVALS.add(link_gap)


@RIVALS.add
def durations(scored: ScoredLinks) -> Values:
    """How long each tracklet is seen."""
    return squash(scored.tracklets.seconds[scored.ends], 0.5)


@RIVALS.add
def rivals(scored: ScoredLinks) -> Values:
    """The log-odds of the best links that this one would rule out, and its lead over them."""
    best = best_rivals(scored.tracklets, scored.links, scored.log_odds, _NO_RIVAL)
    return [*squash(best, 3), *squash(scored.log_odds - best[:2], 2)]


@RIVALS.add
def free_rivals(scored: ScoredLinks) -> Values:
    """The same for rivals that have nothing better to do, by passing messages along the links."""
    own, busy = scored.log_odds, np.zeros((2, len(scored)))
    for _ in range(_ROUNDS):
        best = best_rivals(scored.tracklets, scored.links, own - busy[::-1], _NO_RIVAL)
        busy = np.logaddexp(best[:2], -1) + 1
    return [*squash(best, 3), squash(own - busy.sum(0), 3)]


@RIVALS.add
def comings_and_goings(scored: ScoredLinks) -> Values:
    """How often tracks end, and at a border; each end's way to one, and who is missing there."""
    tracklets, ones = scored.tracklets, np.ones(len(scored))
    ends = [1, 0], scored.ends.T
    return [
        squash(tracklets.turnover, 0.15) * ones,
        tracklets.border_share * ones,
        *squash(tracklets.room[ends].T, 0.5),
        *squash(tracklets.missing[ends].T, 2.0),
    ]


@RIVALS.add
def strengths(scored: ScoredLinks) -> Values:
    """Each tracklet's boxes and the worth of its scores, and the gap in frames."""
    tracklets, (tails, heads) = scored.tracklets, scored.ends
    steps = tracklets.frames[0, heads] - tracklets.frames[1, tails]
    return [
        *squash(tracklets.sizes[scored.ends], 2),
        *tracklets.reliability[scored.ends],
        squash(steps, 2),
    ]
