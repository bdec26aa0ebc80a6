"""The linker: from the paths over a window's boxes to its tracks."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from lift._associate.corrections.constraints import RowConstraints
from lift._associate.corrections.obey import obeying
from lift._associate.corrections.questions import Decisions, Questions, questions
from lift._associate.detection_problem import DetectionPaths
from lift._associate.levels.level import LevelResult, Linker
from lift._associate.levels.schedule import levels_for, run_levels
from lift._config.settings import Settings
from lift._costs.link_costs import link_log_odds
from lift._costs.network import Model
from lift._data import Array, Progress, no_progress
from lift._errors import LiftError
from lift._features.context import TrackletContext
from lift._features.cues import Cues
from lift._features.tracklets import END, START, Tracklets
from lift._features.video_model import VideoModel
from lift._ldp.problem import Problem, Solution

_PATIENCE = 4  # attempts, after which every constraint is enforced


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
    questions: Questions
    video: VideoModel  # as last fitted
    turnover: float  # this and the next are those of the tracks; see `TrackletContext`
    border_share: float


class CountTooSmall(Exception):
    """The constraints cannot all hold for so few individuals. One that fails names `row`."""

    def __init__(self, row: int) -> None:
        super().__init__(row)
        self.row = int(row)

    def explained(self, count: int | None, frame: int) -> LiftError:
        return LiftError(
            f"The constraints cannot all hold for at most {count} individuals, as at "
            f"frame {frame}. Raise --count, or drop one."
        )


def link(
    cues: Cues,
    paths: DetectionPaths,
    model: Model,
    solver: Callable[[Problem], Solution],
    settings: Settings,
    constraints: RowConstraints,
    progress: Progress = no_progress,
) -> Linking:
    """Tracks that obey the `constraints`. They depend on nothing but these arguments."""
    labels = paths.tracklets if settings.link.enabled else _with_anchors(paths.paths, constraints)
    tracklets, count = Tracklets.of(cues, labels), len(levels_for(cues.scene, model, settings.link))
    if not len(labels) or not count:
        return _linking(obeying(tracklets, constraints, np.inf), [], Questions.none())
    score = partial(link_log_odds, paths=paths.paths, model=model)
    # A constraint is enforced only once it is broken, so that confirming a link changes nothing.
    linker = Linker(model, score, solver, settings, RowConstraints.none())
    for attempt in itertools.count(1):
        levels, made = [], []
        left: list[Decisions] = []  # the links that the last level to have any did not make
        for last in run_levels(tracklets, linker):
            levels.append(LevelSummary.of(last.horizon, len(last.links), last.solution))
            decisions = _decisions(last)
            made.append(decisions.take(decisions.made))
            left = [decisions.take(~decisions.made)] if len(decisions) else left
            progress("link", len(levels), count)
        broken = constraints.broken_by(last.tracklets.by_detection())
        if not len(broken) or linker.constraints is constraints:
            break
        enforced = linker.constraints | broken if attempt < _PATIENCE else constraints
        linker = replace(linker, constraints=enforced)
    if len(broken) and settings.link.count is not None:
        raise CountTooSmall(broken.anchors[0])
    asked = questions(Decisions.concatenate([*made, *left]), last.tracklets, constraints)
    return _linking(last.tracklets, levels, asked)


def _linking(tracks: Tracklets, levels: list[LevelSummary], asked: Questions) -> Linking:
    context, labels = TrackletContext(tracks), tracks.by_detection().astype(np.int32)
    ends = context.turnover, context.border_share
    return Linking(labels, len(tracks), tuple(levels), asked, tracks.cues.video, *ends)


def _decisions(level: LevelResult) -> Decisions:
    ends, links = level.context.tracklets.ends, level.links
    pairs = np.stack([ends[END, links.tails], ends[START, links.heads]], axis=1)
    return Decisions(pairs, level.made, level.log_odds)


def _with_anchors(paths: Array, constraints: RowConstraints) -> Array:
    """With a path of its own for each unused box that a constraint names."""
    labels, unused = paths.copy(), constraints.anchors[paths[constraints.anchors] < 0]
    labels[unused] = len(paths) + unused
    return labels
