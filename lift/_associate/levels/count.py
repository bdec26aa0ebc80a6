"""The last level when the number of individuals is known: at most that many paths."""

from dataclasses import dataclass

import numpy as np

from lift._associate.levels.costs import lifted_costs, lifted_edges
from lift._associate.levels.doubts import doubtful_steps
from lift._associate.levels.level import LevelInput, LevelResult, Linker, allowed
from lift._costs.inputs.nodes import NODES, REAL, Nodes
from lift._costs.links import Links, gap_seconds, plausible_links
from lift._costs.lookalikes import lookalike_links
from lift._costs.staying import staying_links
from lift._data import Array
from lift._features.context import TrackletContext
from lift._features.summaries import Summaries
from lift._features.tracklets import START
from lift._ldp.problem import Problem, path_labels

_SUCCESSORS = 12  # beyond twice those seen at once, that each tracklet may pass to
_MOST_AT_ONCE = 50
_LEAST_LOG_ODDS = 1.0  # of a confident tracklet, which is always better than none
_WORTH_A_SECOND = 1.5  # of a tracklet, for each unit of its log-odds of being real
_SURE_LOG_ODDS = 6.0
_STRAY_BOXES = 2
_WAITING = 0.4  # log-odds for each log of a gap's seconds: of two equal links, the shorter wins


@dataclass(frozen=True)
class Count:
    """Leaves at most `count` tracks. Fewer stay as they are."""

    horizon: float
    count: int

    def __call__(self, linker: Linker, given: LevelInput) -> LevelResult:
        tracklets = given.tracklets
        if len(tracklets) <= self.count:
            return LevelResult.unchanged(self.horizon, TrackletContext(tracklets))
        cuts = doubtful_steps(TrackletContext(tracklets), np.full(len(given.join_log_odds), np.inf))
        tracklets = tracklets.cut_before(cuts)
        context = TrackletContext(tracklets)
        real = NODES.run(linker.model["node"], Nodes(context, given.levels_done))[:, REAL]
        real = np.where(context.confident, np.logaddexp(real, _LEAST_LOG_ODDS), real)
        links = covering_links(context, self.count, self.horizon)
        log_odds = linker.score(context, links)
        sooner = log_odds - _WAITING * np.log1p(gap_seconds(context.summaries, links))
        problem = counted_problem(context.summaries, links, sooner, real, self.count)
        solution = linker.solve(problem)
        result = tracklets.merged(path_labels(solution.successors))
        return LevelResult(self.horizon, context, links, log_odds, solution, result)


def covering_links(context: TrackletContext, count: int, horizon: float) -> Links:
    """All by which `count` paths might cover the tracklets."""
    tracklets, everyone = context.tracklets, np.ones(len(context.tracklets), bool)
    links = plausible_links(tracklets, horizon, 1.0 * everyone) | staying_links(context.summaries)
    links |= lookalike_links(context.likeness, everyone)
    links |= onward_links(context.summaries, count, horizon)
    return links.take(allowed(links, tracklets, horizon))


def onward_links(tracklets: Summaries, count: int, horizon: float) -> Links:
    """From each tracklet to the next few that start, and from the last few that ended before it.

    With few paths to go round, some link must be taken however unlikely it looks.
    """
    first, last = tracklets.frames
    at_once = (np.arange(len(first)) + 1 - np.searchsorted(np.sort(last), first)).max(initial=0)
    steps = np.arange(2 * min(count, at_once, _MOST_AT_ONCE) + _SUCCESSORS)
    by_end, own = np.argsort(last, kind="stable"), np.arange(len(tracklets))[:, None]
    later = np.searchsorted(first, last, "right")[:, None] + steps
    earlier = by_end[np.maximum(np.searchsorted(last[by_end], first)[:, None] - 1 - steps, 0)]
    own = np.broadcast_to(own, later.shape)
    tails, heads = (
        np.r_[own, earlier].ravel(),
        np.r_[np.minimum(later, len(first) - 1), own].ravel(),
    )
    links, groups = Links.distinct(tails, heads), tracklets.groups
    gaps = gap_seconds(tracklets, links)
    return links.take((gaps > 0) & (gaps <= horizon) & (groups[links.tails] == groups[links.heads]))


def counted_problem(
    tracklets: Summaries, links: Links, log_odds: Array, real: Array, count: int
) -> Problem:
    """Paths that cover as much of the `real` tracklets as they can, by the likeliest links."""
    # Every link is possible, and very unlikely ones differ less than the network says.
    costs = np.where(log_odds > 0, -log_odds, 2 * np.log1p(np.abs(log_odds) / 2))
    worth = np.minimum(real, _SURE_LOG_ODDS) * (1 + _WORTH_A_SECOND * tracklets.seconds)
    # A stray box would go to whoever is away. Left over, it goes to the track in whose gap it lies.
    worth[tracklets.sizes <= _STRAY_BOXES] = -_SURE_LOG_ODDS
    # Distant tracklets always look unrelated, so here only their attraction counts.
    lifted = lifted_edges(tracklets, links, np.minimum(lifted_costs(log_odds, 0.0), 0))
    free, node_costs = np.zeros(len(tracklets)), -worth
    frames, base = tracklets.frames[START], links.edges(costs)
    return Problem(frames, base, lifted, node_costs, free, free, count)
