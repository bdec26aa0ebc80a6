"""A level's costs, from the log-odds of its links and tracklets."""

import numpy as np

from lift._config.stages import LinkSettings
from lift._costs.inputs.nodes import ENDS, REAL, STARTS
from lift._costs.links import Links
from lift._data import Array
from lift._features.summaries import Summaries
from lift._features.tracklets import START
from lift._ldp.problem import Edges, Problem

MOST_REPULSION = 6.0
UNRELATED = -3.0
"""The log-odds of two distant tracklets before any evidence. Only lower ones repel."""
_HOPELESS = -2.0  # log-odds below which a link is no base edge
_TERMINAL_SHARE = 0.2  # the link's log-odds already know much of what these costs say
_USUAL_SURPRISE = 5.0  # only a start or an end less likely than this favours a link


def min_track_log_odds(settings: LinkSettings) -> float:
    """Of a track that is kept."""
    least = settings.min_track_probability
    return float(np.log(least / (1 - least)))


def leniency(settings: LinkSettings) -> float:
    """The log-odds by which a track may be more doubtful than by default. Every level heeds it."""
    return max(min_track_log_odds(LinkSettings()) - min_track_log_odds(settings), 0)


def lifted_costs(log_odds: Array, min_link_log_odds: float) -> Array:
    """Attraction above `min_link_log_odds`, repulsion below `UNRELATED`, and 0 between."""
    attraction = np.minimum(min_link_log_odds - log_odds, 0)
    return attraction + np.clip(UNRELATED - log_odds, 0, MOST_REPULSION)


def base_edges(links: Links, log_odds: Array, min_link_log_odds: float) -> Edges:
    costs = np.minimum(min_link_log_odds - log_odds, MOST_REPULSION)
    return links.edges(costs).take(log_odds > _HOPELESS)


def lifted_edges(tracklets: Summaries, links: Links, costs: Array) -> Edges:
    """Weighted so that two long tracklets outweigh the short ones between them."""
    seconds = np.minimum(tracklets.seconds[links.tails], tracklets.seconds[links.heads])
    lifted_weight = 0.2 + 2 * seconds / (seconds + 0.3)
    return links.edges(costs * lifted_weight).take(costs != 0)


def level_problem(
    tracklets: Summaries, base: Edges, lifted: Edges, node_log_odds: Array, settings: LinkSettings
) -> Problem:
    """`node_log_odds` is (t, 3), by REAL, STARTS and ENDS."""
    surprise = np.logaddexp(0, -node_log_odds[:, [STARTS, ENDS]].T)
    source, sink = _TERMINAL_SHARE * (surprise - _USUAL_SURPRISE)
    # A tracklet on its own pays exactly its odds of being false.
    doubt = min_track_log_odds(settings) - node_log_odds[:, REAL]
    return Problem(tracklets.frames[START], base, lifted, doubt - source - sink, source, sink)
