"""Joining tracklets level by level, scoring them afresh as they grow."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lift._associate.absorb import hosts_of
from lift._associate.corrections.obey import anchored, constrained, regrouped
from lift._associate.corrections.rules import Rules
from lift._associate.levels import (
    Level,
    groups_of,
    least_log_odds,
    level_problem,
    levels_up_to,
    merged,
)
from lift._config.settings import Settings
from lift._costs.inputs.nodes import NODES, REAL, Nodes
from lift._costs.links import Links, gap_seconds, hopeful, plausible_links
from lift._costs.network import Network
from lift._data import Array
from lift._features.tracklets import Tracklets
from lift._ldp.problem import Problem, Solution

Score = Callable[[Tracklets, Links], Array]
"""Gives the log-odds of the links."""

_CERTAIN = 40.0
_PLAIN_SIGHT = 0.5  # the share of a video after which a confident track needs no further proof


@dataclass(frozen=True)
class Round:
    level: Level
    tracklets: Tracklets
    links: Links
    log_odds: Array
    solution: Solution
    result: Tracklets


def link_levels(
    tracklets: Tracklets,
    score: Score,
    node_network: Network,
    solve: Callable[[Problem], Solution],
    settings: Settings,
    rules: Rules,
) -> Iterator[Round]:
    """A tracklet that a level leaves unused stays for the next, unless it is hopeless."""
    levels = levels_up_to(settings.link.horizon)
    for done, level in enumerate(levels):
        last = level is levels[-1]
        tracklets = regrouped(tracklets, rules, np.inf if last else level.horizon)
        named = anchored(tracklets, rules)
        nodes = _node_log_odds(tracklets, node_network, done, named)
        links = plausible_links(tracklets, level.horizon, nodes[:, REAL])
        # Joining tracklets that overlap in time drops boxes, and a rule's box must stay.
        overlapping = gap_seconds(tracklets, links) <= 0
        links = links.take(~(overlapping & (named[links.tails] | named[links.heads])))
        log_odds = score(tracklets, links)
        problem = level_problem(tracklets, links, log_odds, nodes, level, settings)
        solution = solve(constrained(problem, tracklets, rules))
        result = merged(tracklets, groups_of(solution.successors, hopeful(nodes[:, REAL])))
        result = merged(result, hosts_of(result, anchored(result, rules)))
        if last:  # a chain of weak tracklets is judged once more, as a whole
            real = _node_log_odds(result, node_network, done + 1, anchored(result, rules))[:, REAL]
            kept = real >= least_log_odds(settings)
            result = merged(result, np.where(kept, np.arange(len(result)), -1))
        yield Round(level, tracklets, links, log_odds, solution, result)
        tracklets = result


def _node_log_odds(tracklets: Tracklets, network: Network, done: int, named: Array) -> Array:
    """(t, 3). Tracklets that a rule names are real."""
    log_odds = NODES.run(network, Nodes(tracklets, done))
    # In a clip of a few frames every track is short, which the network would hold against it.
    long_enough = tracklets.sizes >= _PLAIN_SIGHT * tracklets.cues.scene.length
    confident = tracklets.confidence >= min(0.5, 0.8 * tracklets.cues.sure_score)
    log_odds[named | (long_enough & confident), REAL] = _CERTAIN
    return log_odds
