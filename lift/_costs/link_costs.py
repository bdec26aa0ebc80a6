"""The log-odds that two tracklets show one object."""

from dataclasses import replace

import numpy as np

from lift._costs.inputs import format_1, link_context, link_motion  # noqa: F401  (fill the tables)
from lift._costs.inputs.appearance import LINK_APPEARANCE
from lift._costs.inputs.links import LINKS, LinkGeometry
from lift._costs.inputs.rivals import RIVALS
from lift._costs.inputs.scored import ScoredLinks
from lift._costs.links import Links, gap_seconds
from lift._costs.network import Model
from lift._data import Array
from lift._features.classes import voted_classes
from lift._features.surroundings import Surroundings
from lift._features.tracklets import Tracklets

_BATCH = 20_000  # links whose inputs are in memory at once
# Whoever was away for long may come back anywhere, so geometry cannot overrule a plain likeness.
_AWAY_SECONDS, _RETURN = 4.0, -6.0
_STRANGERS = -4.0  # at most, however well the one takes the other's place
_ACROSS_CUT = -5.0  # log-odds from geometry, which a cut leaves nothing to say


def link_log_odds(around: Surroundings, links: Links, paths: Array, model: Model) -> Array:
    """Geometry, corrected by appearance where there is any, and then by the rivals."""
    batches = [links.take(slice(start, start + _BATCH)) for start in range(0, len(links), _BATCH)]
    if not batches:
        return np.empty(0)
    parts = [LINKS.run(model["link"], LinkGeometry(around, batch, paths)) for batch in batches]
    return corrected_log_odds(around, links, np.concatenate(parts), model)


def corrected_log_odds(around: Surroundings, links: Links, geometry: Array, model: Model) -> Array:
    """The log-odds from `geometry`, after the networks that correct them."""
    scored = with_appearance(scored_links(around, links, geometry), model)
    log_odds = scored.log_odds
    if "link_rivals" in model:
        log_odds = log_odds + RIVALS.run(model["link_rivals"], scored)
    if around.cues.has_appearance and "link_appearance" in model and not knows_only_walkers(model):
        strangers = around.likeness.strangers(links.tails, links.heads)
        return np.where(strangers, np.minimum(log_odds, _STRANGERS), log_odds)
    return log_odds


def scored_links(around: Surroundings, links: Links, geometry: Array) -> ScoredLinks:
    """The links with the log-odds of their classes and, unless they cross a cut, `geometry`."""
    across = around.tracklets.across_cut(links.tails, links.heads)
    if around.cues.has_appearance:
        away = gap_seconds(around.tracklets, links) >= _AWAY_SECONDS
        geometry = np.where(away, np.maximum(geometry, _RETURN), geometry)
    log_odds = np.where(across, _ACROSS_CUT, geometry) + _from_classes(around.tracklets, links)
    return ScoredLinks(log_odds, around, links)


def with_appearance(scored: ScoredLinks, model: Model) -> ScoredLinks:
    """The links with their log-odds corrected by appearance, where there is any."""
    if not (scored.tracklets.cues.has_appearance and "link_appearance" in model):
        return scored
    correction = LINK_APPEARANCE.run(model["link_appearance"], scored) * scored.embedded
    return replace(scored, log_odds=scored.log_odds + correction)


def knows_only_walkers(model: Model) -> bool:
    """Whether it is of format 1, which never saw a wide gate, a review or a very long link."""
    return "link" in model and not LINKS.retired.keys().isdisjoint(model["link"].inputs)


def _from_classes(tracklets: Tracklets, links: Links) -> Array | float:
    """Below zero where the two tracklets vote for different classes."""
    evidence, found, rows = tracklets.cues.class_evidence, tracklets.cues.detections, tracklets.rows
    if evidence is None:
        return 0.0
    votes = voted_classes(tracklets.labels, evidence.classes[rows], found.scores[rows])
    ends = np.stack([links.tails, links.heads])
    firsts = tracklets.bounds[ends]
    return evidence.against(votes[firsts], tracklets.sizes[ends], found.classes[rows[firsts[0]]])
