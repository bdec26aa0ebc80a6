"""The log-odds that two tracklets show one object."""

import numpy as np

from lift._costs.inputs.corrections import LINK_APPEARANCE, RIVALS, ScoredLinks
from lift._costs.inputs.links import LINKS, LinkGeometry
from lift._costs.links import Links
from lift._costs.network import Model
from lift._data import Array
from lift._features.tracklets import Tracklets

_BATCH = 50_000  # links whose inputs are in memory at once


def link_log_odds(tracklets: Tracklets, links: Links, paths: Array, model: Model) -> Array:
    """Geometry, corrected by appearance where there is any, and then by the rivals."""
    batches = [links.take(slice(start, start + _BATCH)) for start in range(0, len(links), _BATCH)]
    if not batches:
        return np.empty(0)
    parts = (LinkGeometry(tracklets, batch, paths) for batch in batches)
    log_odds = np.concatenate([LINKS.run(model["link"], part) for part in parts])
    scored = with_appearance(ScoredLinks(log_odds, tracklets, links), model)
    if "link_rivals" not in model:
        return scored.log_odds
    return scored.log_odds + RIVALS.run(model["link_rivals"], scored)


def with_appearance(scored: ScoredLinks, model: Model) -> ScoredLinks:
    """The links with their log-odds corrected by appearance, where there is any."""
    if not (scored.tracklets.cues.has_appearance and "link_appearance" in model):
        return scored
    correction = LINK_APPEARANCE.run(model["link_appearance"], scored) * scored.embedded
    return ScoredLinks(scored.log_odds + correction, scored.tracklets, scored.links)
