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
from lift._costs.staying import stays
from lift._data import Array
from lift._features.context import TrackletContext
from lift._features.likeness import Likeness
from lift._features.motion.lines import VX, VY
from lift._features.tracklets import END, QUICK, START, Tracklets

_BATCH = 6000  # links whose inputs stay in the processor's cache
# Whoever was away for long may come back anywhere, so geometry cannot overrule a plain likeness.
_AWAY_SECONDS, RETURN = 4.0, -6.0
_STRANGERS = -4.0  # at most, for two that look unlike, however well their motion fits
_STAYED = 5.0  # at least, for one that rests in the same place before and after
_LEAVING_SECONDS, _ELSEWHERE = 0.3, -3.0  # out by a border, and in at another place
_MISSED_FRAMES = 3
_ACROSS_CUT = -5.0  # log-odds from geometry, which says nothing across a cut


def link_log_odds(context: TrackletContext, links: Links, paths: Array, model: Model) -> Array:
    """Geometry, corrected by appearance where there is any, and then by the rivals."""
    batches = [links.take(slice(start, start + _BATCH)) for start in range(0, len(links), _BATCH)]
    if not batches:
        return np.empty(0)
    parts = [LINKS.run(model["link"], LinkGeometry(context, batch, paths)) for batch in batches]
    geometry = np.concatenate(parts)
    if turning := context.cues.turning:
        ends = context.tracklets.ends
        geometry += turning.log_ratio(ends[END, links.tails], ends[START, links.heads])
    if not is_format_1(model):
        geometry = np.minimum(geometry, _after_leaving(context.tracklets, links))
    return corrected_log_odds(context.likeness, links, geometry, model)


def _after_leaving(tracklets: Tracklets, links: Links) -> Array:
    """The most log-odds from geometry. Once one has left, what comes in is probably another."""
    cues, ends = tracklets.cues, (np.array([[END], [START]]), np.stack([links.tails, links.heads]))
    most = np.where(tracklets.distant[ends].all(0), RETURN, np.inf)
    # A camera that turns back finds them again.
    if cues.has_appearance or cues.camera.offsets.any():
        return most
    tail, head = cues.states[tracklets.ends[ends]]
    elsewhere = (np.abs(head - tail)[:, :2] > np.maximum(head, tail)[:, 2:]).any(1)
    steps, move = np.diff(tracklets.frames[ends], axis=0)[0], (head - tail)[:, :2] @ [1, 1j]
    ahead = tracklets.lines[QUICK, END, links.tails, VX : VY + 1] @ [1, 1j] * steps / tracklets.fps
    elsewhere &= (steps > _MISSED_FRAMES) & (np.abs(move - ahead) > np.abs(move) / 2)
    crossed = tracklets.leaving(max(2, _LEAVING_SECONDS * tracklets.fps), 0.5)[ends].all(0)
    return np.where(crossed & elsewhere, np.minimum(most, _ELSEWHERE), most)


def corrected_log_odds(likeness: Likeness, links: Links, geometry: Array, model: Model) -> Array:
    """The log-odds from `geometry`, after the networks that correct them."""
    scored = with_appearance(scored_links(likeness, links, geometry), model)
    log_odds = scored.log_odds
    if "link_rivals" in model:
        log_odds = log_odds + RIVALS.run(model["link_rivals"], scored)
    if is_format_1(model):
        return log_odds
    log_odds = np.where(stays(scored.tracklets, links), np.maximum(log_odds, _STAYED), log_odds)
    if scored.tracklets.has_appearance and "link_appearance" in model:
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
