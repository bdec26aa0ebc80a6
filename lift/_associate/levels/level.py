"""What every level takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from lift._config.settings import Settings
from lift._costs.links import Links, gap_seconds
from lift._costs.network import Model
from lift._data import Array
from lift._features.context import TrackletContext
from lift._features.cues import Cues
from lift._features.tracklets import Tracklets
from lift._features.video_model import refitted
from lift._ldp.problem import SINK, Problem, Solution


@dataclass(frozen=True)
class Linker:
    """What all levels share."""

    model: Model
    score: Callable[[TrackletContext, Links], Array]  # gives the links' log-odds
    solver: Callable[[Problem], Solution]
    settings: Settings

    def solve(self, problem: Problem) -> Solution:
        if not self.settings.graph.lifted:
            problem = problem.without_lifted_edges()
        return self.solver(problem)


@dataclass(frozen=True)
class LevelInput:
    """What the levels so far have made."""

    tracklets: Tracklets
    join_log_odds: Array  # (n,) of the link to each detection; inf where no level made one
    levels_done: int


@dataclass(frozen=True)
class LevelResult:
    """One level, as it ran."""

    horizon: float
    context: TrackletContext  # of its problem's nodes
    links: Links
    log_odds: Array
    solution: Solution
    tracklets: Tracklets  # that it made

    @classmethod
    def unchanged(cls, horizon: float, context: TrackletContext) -> Self:
        """Of a level that has nothing to decide."""
        nothing = Solution(np.full(len(context.tracklets), SINK), 0.0, 0.0, optimal=True)
        return cls(horizon, context, Links.none(), np.empty(0), nothing, context.tracklets)

    @property
    def made(self) -> Array:
        """Which of the links the solution takes."""
        return self.solution.successors[self.links.tails] == self.links.heads


class Level(Protocol):
    def __call__(self, linker: Linker, given: LevelInput) -> LevelResult: ...


@dataclass(frozen=True)
class AfterRefit:
    """A level that runs under the motion of the tracklets that enter it."""

    level: Level

    def __call__(self, linker: Linker, given: LevelInput) -> LevelResult:
        cues = given.tracklets.cues
        video = refitted(cues.video, cues.window, given.tracklets.by_detection())
        tracklets = replace(given.tracklets, cues=Cues(cues.window, video))
        return self.level(linker, replace(given, tracklets=tracklets))


def allowed(links: Links, tracklets: Tracklets, horizon: float) -> Array:
    """Which links lie within the horizon."""
    return gap_seconds(tracklets, links) <= max(horizon, 1 / tracklets.fps) + 1e-9
