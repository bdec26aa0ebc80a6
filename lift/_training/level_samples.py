"""Samples for the networks that score tracklets, taken from the levels as they really run."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lift._costs.inputs.appearance import LINK_APPEARANCE
from lift._costs.inputs.nodes import NODES, Nodes
from lift._costs.inputs.rivals import RIVALS
from lift._costs.inputs.scored import ScoredLinks
from lift._costs.inputs.table import squash
from lift._costs.link_costs import scored_links, with_appearance
from lift._costs.links import Links
from lift._costs.network import Model
from lift._data import Array
from lift._features.context import TrackletContext
from lift._features.cues import Cues
from lift._features.tracklets import END, START, Tracklets
from lift._training.labels import NOBODY, Labels, majority, same_identity
from lift._training.samples import Samples

_END_SECONDS = 0.7  # an end is named after the object seen about this near to it
_CLEAR_MAJORITY = 0.6
_MOST_LINKS = 900  # from one level


@dataclass(frozen=True)
class LabelledLevel:
    """A run of one level's links. They are in order of time, so rivals stay together."""

    cues: Cues
    tracklet_labels: Array
    links: Links
    inputs: Array
    targets: Array
    weights: Array
    guesses: Array | None

    @classmethod
    def of(
        cls, tracklets: Tracklets, links: Links, inputs: Array, targets: Array,
        guesses: Array | None, rng: np.random.Generator,
    ) -> Self:  # fmt: skip
        start = int(rng.integers(max(len(links) - _MOST_LINKS, 0) + 1))
        rows = np.arange(start, min(start + _MOST_LINKS, len(links)))
        links, labels = links.take(rows), tracklets.by_detection().astype(np.int32)
        # A mistake between long tracklets costs more boxes.
        weights = 0.1 + squash(tracklets.seconds[[links.tails, links.heads]].min(0), 0.7)
        columns = inputs[rows].astype(np.float16), targets[rows], weights
        return cls(
            replace(tracklets.cues),
            labels,
            links,
            *columns,
            None if guesses is None else guesses[rows],
        )

    def geometry(self) -> Samples:
        targets = self.targets
        if self.cues.camera.shots[-1]:
            shots = self.cues.camera.shots[Tracklets.of(self.cues, self.tracklet_labels).frames]
            across = shots[END, self.links.tails] != shots[START, self.links.heads]
            targets = np.where(across, np.nan, targets)
        return Samples.of(self.inputs, targets, self.weights, guesses=self.guesses)

    def appearance(self, model: Model) -> Samples:
        scored = self._scored(model)
        targets, odds = np.where(scored.embedded, self.targets, np.nan), scored.log_odds
        return Samples.of(LINK_APPEARANCE.values(scored), targets, self.weights, odds, odds)

    def rivals(self, model: Model) -> Samples:
        scored = with_appearance(self._scored(model), model)
        odds = scored.log_odds
        return Samples.of(RIVALS.values(scored), self.targets, self.weights, odds, odds)

    def _scored(self, model: Model) -> ScoredLinks:
        # A copy of the cues, so that what they work out is not kept for every level.
        context = TrackletContext(Tracklets.of(replace(self.cues), self.tracklet_labels))
        return scored_links(
            context.likeness, self.links, model["link"](self.inputs.astype(np.float32))
        )


def link_targets(tracklets: Tracklets, links: Links, labels: Labels) -> Array:
    """1 where a link's two ends show one object, 0 where they do not, and NaN where unclear."""
    (who, clear), tails, heads = _identities(tracklets, labels), links.tails, links.heads
    same = same_identity(who[END, tails], who[START, heads])
    return np.where(clear[END, tails] & clear[START, heads], same, np.nan)


def node_samples(context: TrackletContext, labels: Labels, levels_done: int) -> Samples:
    """Targets: the share of true boxes, and whether the object is first or last seen here."""
    tracklets, frames = context.tracklets, context.cues.detections.frames
    scored = tracklets.mean(~np.isnan(labels.hits) * 1.0)
    real = tracklets.mean(np.nan_to_num(labels.hits)) / np.where(scored > 0.5, scored, np.nan)
    count = labels.identities.max() + 2
    first, last = np.full(count, frames[-1]), np.zeros(count, np.int64)
    np.minimum.at(first, labels.identities, frames)
    np.maximum.at(last, labels.identities, frames)
    who = _identities(tracklets, labels)[0]
    outermost = [
        tracklets.frames[START] <= first[who[START]],
        tracklets.frames[END] >= last[who[END]],
    ]
    targets = np.stack([real, *np.where(who == NOBODY, np.nan, outermost)], axis=1)
    return Samples.of(
        NODES.values(Nodes(context, levels_done)), targets, 0.1 + squash(tracklets.seconds, 1.0)
    )


def _identities(tracklets: Tracklets, labels: Labels) -> tuple[Array, Array]:
    """(2, t) who is at each START and END, and whether that is clear."""
    times, shown, votes = tracklets.cues.times, labels.identities[tracklets.rows], []
    for ends in tracklets.ends:
        away = np.abs(times[tracklets.rows] - times[ends][tracklets.labels]) / _END_SECONDS
        weights = np.where(shown == NOBODY, 0.5, 1) / (1 + away**2)
        votes.append(majority(tracklets.labels, shown, weights, len(tracklets)))
    return np.stack([v[0] for v in votes]), np.stack([v[1] >= _CLEAR_MAJORITY for v in votes])
