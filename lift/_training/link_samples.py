"""Samples for the networks that score tracklets, taken from the levels as they really run."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lift._costs.inputs.corrections import LINK_APPEARANCE, RIVALS, ScoredLinks
from lift._costs.inputs.links import LINKS, LinkGeometry
from lift._costs.inputs.nodes import NODES, Nodes
from lift._costs.inputs.table import squash
from lift._costs.link_costs import with_appearance
from lift._costs.links import Links
from lift._costs.network import Model
from lift._data import Array
from lift._features.tracklets import END, START, Tracklets
from lift._training.clips import Clip
from lift._training.labels import NOBODY, majority, same_identity
from lift._training.samples import Samples

_END_SECONDS = 1.0  # an end is named after the person seen about this near to it
_CLEAR_MAJORITY = 0.6


@dataclass(frozen=True)
class LabelledLevel:
    """One level of one clip."""

    clip: Clip
    tracklets: Tracklets
    links: Links
    paths: Array

    @cached_property
    def inputs(self) -> Array:
        return LINKS.values(LinkGeometry(self.tracklets, self.links, self.paths))

    @cached_property
    def identities(self) -> tuple[Array, Array]:
        """(2, t) who is at each START and END, and whether that is clear."""
        tracklets, times = self.tracklets, self.clip.cues.times
        shown = self.clip.labels.identities[tracklets.rows]
        votes = []
        for ends in tracklets.ends:
            away = np.abs(times[tracklets.rows] - times[ends][tracklets.labels]) / _END_SECONDS
            weights = np.where(shown == NOBODY, 0.5, 1) / (1 + away**2)
            votes.append(majority(tracklets.labels, shown, weights, len(tracklets)))
        return np.stack([v[0] for v in votes]), np.stack([v[1] >= _CLEAR_MAJORITY for v in votes])

    @cached_property
    def targets(self) -> Array:
        (who, clear), tails, heads = self.identities, self.links.tails, self.links.heads
        same = same_identity(who[END, tails], who[START, heads])
        return np.where(clear[END, tails] & clear[START, heads], same, np.nan)

    @cached_property
    def weights(self) -> Array:
        """A mistake between long tracklets costs more boxes."""
        seconds = self.tracklets.seconds
        return 0.1 + squash(np.minimum(seconds[self.links.tails], seconds[self.links.heads]), 0.7)

    def shortened(self, most: int, rng: np.random.Generator) -> "LabelledLevel":
        """A run of at most `most` links. They are in order of time, so rivals stay together."""
        start = rng.integers(max(len(self.links) - most, 0) + 1)
        return replace(self, links=self.links.take(slice(start, start + most)))

    def geometry(self) -> Samples:
        return Samples.of(self.inputs, self.targets, self.weights)

    def appearance(self, model: Model) -> Samples:
        scored = ScoredLinks(model["link"](self.inputs), self.tracklets, self.links)
        targets = np.where(scored.embedded, self.targets, np.nan)
        return Samples.of(LINK_APPEARANCE.values(scored), targets, self.weights, scored.log_odds)

    def rivals(self, model: Model) -> Samples:
        scored = ScoredLinks(model["link"](self.inputs), self.tracklets, self.links)
        scored = with_appearance(scored, model)
        return Samples.of(RIVALS.values(scored), self.targets, self.weights, scored.log_odds)

    def nodes(self, levels_done: int) -> Samples:
        """Targets: the share of true boxes, and whether the person is first or last seen here."""
        tracklets, labels = self.tracklets, self.clip.labels
        scored = tracklets.mean(~np.isnan(labels.hits) * 1.0)
        real = tracklets.mean(np.nan_to_num(labels.hits)) / np.where(scored > 0.5, scored, np.nan)
        frames, count = self.clip.cues.detections.frames, labels.identities.max() + 2
        first, last = np.full(count, frames[-1]), np.zeros(count, np.int64)
        np.minimum.at(first, labels.identities, frames)
        np.maximum.at(last, labels.identities, frames)
        who = self.identities[0]
        outermost = [
            tracklets.frames[START] <= first[who[START]],
            tracklets.frames[END] >= last[who[END]],
        ]
        targets = np.stack([real, *np.where(who == NOBODY, np.nan, outermost)], axis=1)
        return Samples.of(
            NODES.values(Nodes(tracklets, levels_done)),
            targets,
            0.1 + squash(tracklets.seconds, 1.0),
        )

    def teacher(self, rng: np.random.Generator) -> Array:
        """Log-odds from the labels, with mistakes, for the levels before any network is trained."""
        return 5 * np.nan_to_num(self.targets) - 3.5 + rng.normal(0, 1.5, len(self.links))
