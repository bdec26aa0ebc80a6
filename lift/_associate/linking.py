"""The linker: from the paths over a window's boxes to its tracks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from lift._associate.detection_problem import DetectionPaths
from lift._associate.levels.level import Linker
from lift._associate.levels.schedule import levels_for, run_levels
from lift._config.settings import Settings
from lift._costs.link_costs import link_log_odds
from lift._costs.network import Model
from lift._data import Array, Progress, no_progress
from lift._features.context import TrackletContext
from lift._features.cues import Cues
from lift._features.tracklets import Tracklets
from lift._features.video_model import VideoModel
from lift._ldp.problem import Problem, Solution


@dataclass(frozen=True)
class LevelSummary:
    """The size of one level's problem, and how well it was solved."""

    horizon: float
    nodes: int
    edges: int
    objective: float
    lower_bound: float

    @classmethod
    def of(cls, horizon: float, edges: int, solution: Solution) -> Self:
        bounds = float(solution.objective), float(solution.lower_bound)
        return cls(float(horizon), len(solution.successors), edges, *bounds)


@dataclass(frozen=True)
class Linking:
    """The result of all levels in one window."""

    labels: Array  # (n,) int32: each detection's track; negative if it has none
    tracks: int
    levels: tuple[LevelSummary, ...]
    video: VideoModel  # as last fitted
    turnover: float  # this and the next are those of the tracks; see `TrackletContext`
    border_share: float


def link(
    cues: Cues,
    paths: DetectionPaths,
    model: Model,
    solver: Callable[[Problem], Solution],
    settings: Settings,
    progress: Progress = no_progress,
) -> Linking:
    """The window's tracks. They depend on nothing but these arguments."""
    labels = paths.tracklets if settings.link.enabled else paths.paths
    tracks, count = Tracklets.of(cues, labels), len(levels_for(cues.scene, model, settings.link))
    linker = Linker(model, partial(link_log_odds, paths=paths.paths, model=model), solver, settings)
    levels = []
    for level in run_levels(tracks, linker) if len(labels) else ():
        levels.append(LevelSummary.of(level.horizon, len(level.links), level.solution))
        tracks = level.tracklets
        progress("link", len(levels), count)
    context, labels = TrackletContext(tracks), tracks.by_detection().astype(np.int32)
    ends = context.turnover, context.border_share
    return Linking(labels, len(tracks), tuple(levels), tracks.cues.video, *ends)
