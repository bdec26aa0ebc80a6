"""The level that gives those who come back their earlier id."""

from dataclasses import dataclass, replace

import numpy as np

from lift._associate.levels.joining import LastJoin
from lift._associate.levels.level import LevelInput, Linker
from lift._costs.links import Links
from lift._costs.lookalikes import lookalike_links
from lift._data import Array
from lift._features.context import TrackletContext
from lift._features.cues import Cues
from lift._features.tracklets import Tracklets


@dataclass(frozen=True)
class Reidentify(LastJoin):
    """Adapts appearance to the tracks, and also links those that look alike.

    It must follow `Refine`, or a wrong join would teach that its two parts are alike.
    """

    def nodes(self, given: LevelInput) -> Tracklets:
        tracklets, cues = given.tracklets, given.tracklets.cues
        if not (cues.has_appearance and cues.video.learns):
            return tracklets
        appearance = cues.window.appearance
        appearance = appearance.whitened(appearance.whitening(tracklets.by_detection()))
        window = replace(cues.window, appearance=appearance)
        return replace(tracklets, cues=Cues(window, cues.video))

    def candidates(
        self, linker: Linker, given: LevelInput, context: TrackletContext, real: Array
    ) -> tuple[Links, Array]:
        links = super().candidates(linker, given, context, real)[0]
        if len(real):
            links |= lookalike_links(context.likeness, real > 0)
        return links, np.zeros(len(links))
