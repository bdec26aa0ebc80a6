"""The last level when the number of individuals is known: at most that many paths."""

import numpy as np

from lift._associate.levels import Level, level_problem
from lift._config.settings import Settings
from lift._costs.inputs.nodes import REAL
from lift._costs.links import Links, gap_seconds
from lift._data import Array
from lift._features.tracklets import END, START, Tracklets
from lift._ldp.problem import Edges, Problem

_SUCCESSORS = 12  # beyond twice the count, that each tracklet may pass to
_WORTH_A_SECOND = 1.5  # of a tracklet, for each unit of its log-odds of being real
_SURE_LOG_ODDS = 6.0
_REQUIRED = 1e5  # the worth of a tracklet that an answer names; two that are ruled apart cost more


def onward_links(tracklets: Tracklets, count: int, horizon: float) -> Links:
    """From each tracklet to the next few that start, and from the last few that ended before it.

    With few paths to go round, some link must be taken however unlikely it looks.
    """
    (first, last), steps = tracklets.frames, np.arange(2 * count + _SUCCESSORS)
    by_end, own = np.argsort(last, kind="stable"), np.arange(len(tracklets))[:, None]
    later = np.searchsorted(first, last, "right")[:, None] + steps
    earlier = by_end[np.maximum(np.searchsorted(last[by_end], first)[:, None] - 1 - steps, 0)]
    own = np.broadcast_to(own, later.shape)
    tails, heads = (
        np.r_[own, earlier].ravel(),
        np.r_[np.minimum(later, len(first) - 1), own].ravel(),
    )
    links, classes = Links.distinct(tails, heads), tracklets.cues.detections.classes[tracklets.ends]
    gaps = gap_seconds(tracklets, links)
    return links.take(
        (gaps > 0) & (gaps <= horizon) & (classes[END, links.tails] == classes[START, links.heads])
    )


def counted_problem(
    tracklets: Tracklets, links: Links, log_odds: Array, node_log_odds: Array,
    named: Array, level: Level, settings: Settings,
) -> Problem:  # fmt: skip
    """Paths that cover as much of the real tracklets as they can, by the likeliest links."""
    # Every link is possible, and very unlikely ones differ less than the network says.
    costs = np.where(log_odds > 0, -log_odds, 2 * np.log1p(np.abs(log_odds) / 2))
    real = np.minimum(node_log_odds[:, REAL], _SURE_LOG_ODDS)
    worth = real * (1 + _WORTH_A_SECOND * tracklets.seconds) + _REQUIRED * named
    lifted = level_problem(tracklets, links, log_odds, node_log_odds, level, settings).lifted
    free = np.zeros(len(tracklets))
    return Problem(
        frames=tracklets.frames[START],
        base=Edges(links.tails.astype(np.int32), links.heads.astype(np.int32), costs),
        # Distant tracklets always look unrelated, so here only their attraction counts.
        lifted=lifted.take(lifted.costs < 0),
        node_costs=-worth,
        source_costs=free,
        sink_costs=free,
        max_paths=level.count,
    )
