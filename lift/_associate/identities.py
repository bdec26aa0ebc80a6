"""Identities over a whole recording, from the summaries of its stitched tracks.

It decides what no window could see: who comes back, and the count.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lift._associate.levels.costs import base_edges, level_problem, lifted_costs, lifted_edges
from lift._associate.levels.count import counted_problem, onward_links
from lift._associate.levels.schedule import RETURN_LOG_ODDS
from lift._associate.linking import LevelSummary
from lift._config.settings import Settings
from lift._costs.inputs.nodes import REAL
from lift._costs.link_costs import corrected_log_odds
from lift._costs.links import Links, gap_seconds
from lift._costs.lookalikes import lookalike_links
from lift._costs.network import Model, is_format_1
from lift._costs.staying import staying_links
from lift._data import Array
from lift._features.likeness import Likeness
from lift._features.motion.model import MotionModel
from lift._features.pieces import displacement
from lift._features.summaries import Summaries
from lift._ldp.problem import Problem, Solution, path_labels

_SAME_PLACE = -0.8  # log-odds of a link to where, and how large, a track was last seen
_CERTAIN = 40.0  # log-odds that a track is real, once a window has kept it


@dataclass(frozen=True)
class StitchedTracks:
    """A recording's tracks, and what the windows knew of them."""

    summaries: Summaries
    node_log_odds: Array  # (t, 3)
    seen_until: Array  # (t,) the last frame of the last window that held each one's end


@dataclass(frozen=True)
class Identities:
    groups: Array  # (t,) each track's individual, or -1 if the count leaves no room for it
    level: LevelSummary


def reidentifies(model: Model, settings: Settings) -> bool:
    return settings.link.enabled and settings.link.reidentify and not is_format_1(model)


def identify(
    tracks: StitchedTracks,
    motion: MotionModel,
    model: Model,
    solve: Callable[[Problem], Solution],
    settings: Settings,
) -> Identities:
    """One lifted problem whose nodes are the tracks."""
    summaries, link, likeness = tracks.summaries, settings.link, Likeness(tracks.summaries)
    (first, last), everyone = summaries.frames, np.ones(len(summaries), bool)
    count = link.count if link.count is not None and link.count < len(summaries) else None
    horizon = last.max() / summaries.fps if link.spans_the_video else link.longest_gap
    links = Links.none()
    if count is not None:
        links = lookalike_links(likeness, everyone) | onward_links(summaries, count, horizon)
    elif reidentifies(model, settings):
        links = lookalike_links(likeness, everyone) | staying_links(summaries)
        links = links.take(first[links.heads] > tracks.seen_until[links.tails])
    links = links.take(gap_seconds(summaries, links) <= horizon)
    log_odds = np.empty(0)
    if len(links):
        log_odds = corrected_log_odds(likeness, links, _by_place(summaries, links, motion), model)

    if count is None:
        nodes = tracks.node_log_odds.copy()
        nodes[:, REAL] = _CERTAIN
        base = base_edges(links, log_odds, RETURN_LOG_ODDS)
        lifted = lifted_edges(summaries, links, lifted_costs(log_odds, RETURN_LOG_ODDS))
        problem = level_problem(summaries, base, lifted, nodes, link)
    else:
        problem = counted_problem(summaries, links, log_odds, everyone * _CERTAIN, count)
    if not settings.graph.lifted:
        problem = problem.without_lifted_edges()
    solution = solve(problem)
    return Identities(
        path_labels(solution.successors), LevelSummary.of(horizon, len(links), solution)
    )


def _by_place(tracks: Summaries, links: Links, motion: MotionModel) -> Array:
    """Log-odds from the way between the two ends, against how far objects move in that time."""
    way, usual, growth = displacement(tracks, links.tails, links.heads, motion)
    return _SAME_PLACE - np.log1p((way / usual) ** 2) - np.log1p(way) - 2 * growth
