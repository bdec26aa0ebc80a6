"""From the solution over detections to tracks."""

import itertools
from dataclasses import dataclass
from functools import partial

import numpy as np

from lift._associate.corrections.obey import regrouped
from lift._associate.corrections.questions import Questions, decisions_of, questions
from lift._associate.corrections.rules import Rules
from lift._associate.hierarchy import link_levels
from lift._associate.levels import levels_up_to
from lift._config.settings import Settings
from lift._costs.link_costs import link_log_odds
from lift._costs.network import Model
from lift._data import Array, Progress
from lift._features.cues import Cues
from lift._features.tracklets import Tracklets
from lift._ldp.method import Solver

_PATIENCE = 4  # attempts, after which every rule is enforced


@dataclass(frozen=True)
class LevelSummary:
    """The size of one level's problem, and how well it was solved."""

    horizon: float
    nodes: int
    edges: int
    objective: float
    lower_bound: float


@dataclass(frozen=True)
class Linking:
    """The result of all levels."""

    labels: Array  # (n,) each detection's track; negative if it has none
    levels: tuple[LevelSummary, ...]
    questions: Questions


def link(
    cues: Cues, paths: Array, pieces: Array, model: Model,
    solver: Solver, rules: Rules, settings: Settings, progress: Progress,
) -> Linking:  # fmt: skip
    """Join the sure `pieces` of the `paths` into tracks that obey the `rules`."""
    if not settings.link.enabled or not len(paths):
        return _without_levels(cues, paths, rules)
    score = partial(link_log_odds, paths=paths, model=model)
    tracklets, count = Tracklets.of(cues, pieces), len(levels_up_to(settings.link.horizon))
    # A rule is enforced only once it is broken, so that confirming a decision changes nothing.
    enforced = Rules.none()
    for attempt in itertools.count(1):
        levels, made = [], []
        for last in link_levels(tracklets, score, model["node"], solver.solve, settings, enforced):
            sizes, solution = (len(last.tracklets), len(last.links)), last.solution
            bounds = (float(solution.objective), float(solution.lower_bound))
            levels.append(LevelSummary(float(last.level.horizon), *sizes, *bounds))
            decisions = decisions_of(last)
            made.append(decisions.take(decisions.made))
            progress("link", len(levels), count)
        labels = last.result.by_detection()
        broken = rules.broken_by(labels)
        if not len(broken.anchors) or enforced is rules:
            break
        enforced = enforced | broken if attempt < _PATIENCE else rules
    return Linking(labels, tuple(levels), questions(made, last, rules))


def _without_levels(cues: Cues, paths: Array, rules: Rules) -> Linking:
    labels = paths.copy()
    unused = rules.anchors[paths[rules.anchors] < 0]
    labels[unused] = len(paths) + unused
    labels = regrouped(Tracklets.of(cues, labels), rules, np.inf).by_detection()
    return Linking(
        labels, (), Questions(np.empty((0, 2), np.int64), np.empty(0, bool), np.empty(0))
    )
