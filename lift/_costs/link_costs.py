"""The log-odds that two tracklets show one object."""

from dataclasses import replace

import numpy as np

from lift._costs.inputs import format_1, link_context, link_motion  # noqa: F401  (fill the tables)
from lift._costs.inputs.appearance import LINK_APPEARANCE
from lift._costs.inputs.links import LINKS, LinkGeometry
from lift._costs.inputs.rivals import RIVALS
from lift._costs.inputs.scored import ScoredLinks
from lift._costs.links import Links, gap_seconds
from lift._costs.network import Model, is_format_1
from lift._data import Array
from lift._features.context import TrackletContext
from lift._features.likeness import Likeness

_BATCH = 6000  # links whose inputs stay in the processor's cache
# Whoever was away for long may come back anywhere, so geometry cannot overrule a plain likeness.
_AWAY_SECONDS, RETURN = 4.0, -6.0
_STRANGERS = -4.0  # at most, for two that look unlike, however well their motion fits
_ACROSS_CUT = -5.0  # log-odds from geometry, which says nothing across a cut


def link_log_odds(context: TrackletContext, links: Links, paths: Array, model: Model) -> Array:
    """Geometry, corrected by appearance where there is any, and then by the rivals."""
    batches = [links.take(slice(start, start + _BATCH)) for start in range(0, len(links), _BATCH)]
    if not batches:
        return np.empty(0)
    parts = [LINKS.run(model["link"], LinkGeometry(context, batch, paths)) for batch in batches]
    return corrected_log_odds(context.likeness, links, np.concatenate(parts), model)


def corrected_log_odds(likeness: Likeness, links: Links, geometry: Array, model: Model) -> Array:
    """The log-odds from `geometry`, after the networks that correct them."""
    scored = with_appearance(scored_links(likeness, links, geometry), model)
    log_odds = scored.log_odds
    if "link_rivals" in model:
        log_odds = log_odds + RIVALS.run(model["link_rivals"], scored)
    if scored.tracklets.has_appearance and "link_appearance" in model and not is_format_1(model):
        strangers = likeness.strangers(links.tails, links.heads)
        return np.where(strangers, np.minimum(log_odds, _STRANGERS), log_odds)
    return log_odds


def scored_links(likeness: Likeness, links: Links, geometry: Array) -> ScoredLinks:
    """The links with the log-odds of their classes and, unless they cross a cut, `geometry`."""
    tracklets = likeness.tracklets
    if tracklets.has_appearance:
        away = gap_seconds(tracklets, links) >= _AWAY_SECONDS
        geometry = np.where(away, np.maximum(geometry, RETURN), geometry)
    log_odds = np.where(tracklets.across_cut(links.tails, links.heads), _ACROSS_CUT, geometry)
    if (evidence := tracklets.class_evidence) is not None:
        ends = np.stack([links.tails, links.heads])
        groups = tracklets.groups[links.tails]
        log_odds += evidence.against(tracklets.classes[ends], tracklets.sizes[ends], groups)
    return ScoredLinks(log_odds, likeness, links)


def with_appearance(scored: ScoredLinks, model: Model) -> ScoredLinks:
    """The links with their log-odds corrected by appearance, where there is any."""
    if not (scored.tracklets.has_appearance and "link_appearance" in model):
        return scored
    correction = LINK_APPEARANCE.run(model["link_appearance"], scored) * scored.embedded
    return replace(scored, log_odds=scored.log_odds + correction)
