"""The level that cuts tracks where they may have changed object, and joins them afresh.

The first time, a join was judged from two short tracklets. Now each side brings seconds of motion
and appearance, and the tracks that it could have been confused with are cut beside it.
"""

from dataclasses import dataclass

import numpy as np

from lift._associate.levels.costs import MOST_REPULSION, UNRELATED
from lift._associate.levels.doubts import doubtful_steps
from lift._associate.levels.joining import Join
from lift._associate.levels.level import LevelInput, Linker
from lift._costs.links import Links
from lift._data import Array
from lift._features.context import TrackletContext
from lift._features.tracklets import Tracklets

_EARLIER_JOIN = 1.5  # log-odds for a join that was made before


@dataclass(frozen=True)
class Refine(Join):
    """Links only the ends that it has cut."""

    def nodes(self, given: LevelInput) -> Tracklets:
        tracklets = given.tracklets
        if not len(tracklets):
            return tracklets
        return tracklets.cut_before(doubtful_steps(TrackletContext(tracklets), given.join_log_odds))

    def candidates(
        self, linker: Linker, given: LevelInput, context: TrackletContext, real: Array
    ) -> tuple[Links, Array]:
        links, earlier = super().candidates(linker, given, context, real)[0], given.tracklets
        labels = context.tracklets.by_detection()[earlier.rows]
        cut = np.flatnonzero((np.diff(labels) != 0) & (np.diff(earlier.labels) == 0))
        tails, heads = labels[cut], labels[cut + 1]
        links = links.take(np.isin(links.tails, tails) & np.isin(links.heads, heads))
        links |= Links(tails, heads)
        successors = np.full(len(context.tracklets), -1)
        successors[tails] = heads
        return links, _EARLIER_JOIN * (successors[links.tails] == links.heads)

    def lifted_costs(self, log_odds: Array) -> Array:
        """Nearly every tracklet has a successor here, so all that is not unrelated attracts."""
        return np.minimum(UNRELATED - log_odds, MOST_REPULSION)
