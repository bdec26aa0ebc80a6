"""The levels that join tracklets by their motion, and drop the false ones."""

from dataclasses import dataclass, replace

import numpy as np

from lift._associate.certain import with_leftovers_joined
from lift._associate.levels.absorb import hosts_of
from lift._associate.levels.costs import (
    base_edges,
    leniency,
    level_problem,
    lifted_costs,
    lifted_edges,
    min_track_log_odds,
)
from lift._associate.levels.level import LevelInput, LevelResult, Linker, allowed
from lift._associate.levels.nodes import node_log_odds
from lift._associate.levels.parts import without_parts
from lift._costs.inputs.nodes import REAL
from lift._costs.links import Links, leftover_links, plausible_links, promising
from lift._costs.network import is_format_1
from lift._costs.staying import staying_links
from lift._data import Array
from lift._features.context import TrackletContext
from lift._features.tracklets import Tracklets
from lift._ldp.problem import path_labels


@dataclass(frozen=True)
class Join:
    """Links tracklets over gaps. One that stays unused is kept for the next, unless hopeless."""

    horizon: float  # the longest gap, in seconds
    min_link_log_odds: float

    def __call__(self, linker: Linker, given: LevelInput) -> LevelResult:
        tracklets = self.nodes(given)
        context = TrackletContext(tracklets)
        nodes = node_log_odds(context, linker.model["node"], given.levels_done)
        real = nodes[:, REAL] + leniency(linker.settings.link)
        links, prior = self.candidates(linker, given, context, real)
        kept = allowed(links, tracklets, self.horizon)
        links = links.take(kept)
        log_odds = linker.score(context, links) + prior[kept]
        base = base_edges(links, log_odds, self.min_link_log_odds)
        lifted = lifted_edges(context.summaries, links, self.lifted_costs(log_odds))
        problem = level_problem(context.summaries, base, lifted, nodes, linker.settings.link)
        solution = linker.solve(problem)
        paths, spared = path_labels(solution.successors), promising(real)
        result = tracklets.merged(
            np.where((paths < 0) & spared, len(paths) + np.arange(len(paths)), paths)
        )
        result = result.merged(hosts_of(result))
        return LevelResult(self.horizon, context, links, log_odds, solution, result)

    def nodes(self, given: LevelInput) -> Tracklets:
        return given.tracklets

    def candidates(
        self, linker: Linker, given: LevelInput, context: TrackletContext, real: Array
    ) -> tuple[Links, Array]:
        """The links to score, and the log-odds that each has beforehand."""
        wide = not is_format_1(linker.model)
        links = plausible_links(context.tracklets, self.horizon, real, wide)
        if wide:
            links |= leftover_links(context.tracklets, context.confident & promising(real))
            links |= staying_links(context.summaries)
        return links, np.zeros(len(links))

    def lifted_costs(self, log_odds: Array) -> Array:
        return lifted_costs(log_odds, self.min_link_log_odds)


@dataclass(frozen=True)
class LastJoin(Join):
    """Also drops parts of objects and probably false tracks."""

    def __call__(self, linker: Linker, given: LevelInput) -> LevelResult:
        if not is_format_1(linker.model):
            given = replace(given, tracklets=with_leftovers_joined(given.tracklets, self.horizon))
        result = super().__call__(linker, given)
        tracks, network = without_parts(result.tracklets), linker.model["node"]
        nodes = node_log_odds(TrackletContext(tracks), network, given.levels_done + 1)
        kept = nodes[:, REAL] >= min_track_log_odds(linker.settings.link)
        # Where no two boxes could be linked, the network has nothing to judge by.
        unlinked = tracks.sizes.max(initial=0) == 1 and tracks.cues.scene.length > tracks.fps
        kept &= not unlinked or leniency(linker.settings.link) > 0
        return replace(result, tracklets=tracks.merged(np.where(kept, np.arange(len(tracks)), -1)))
