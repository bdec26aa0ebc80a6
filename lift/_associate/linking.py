"""From the solution over detections to tracks."""

import itertools
from dataclasses import dataclass
from functools import partial

import numpy as np

from lift._associate.corrections.obey import regrouped
from lift._associate.corrections.questions import Decisions, Questions, questions
from lift._associate.corrections.rules import Rules
from lift._associate.hierarchy import Round, levels_for, link_levels
from lift._config.settings import Settings
from lift._costs.link_costs import link_log_odds
from lift._costs.network import Model
from lift._data import Array, Progress
from lift._errors import LiftError
from lift._features.cues import Cues
from lift._features.motion.model import MotionModel
from lift._features.tracklets import END, START, Tracklets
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
    motion: MotionModel  # this and the next as last estimated; see `Cues`
    score_reliability: Array
    beyond_count: int = 0  # confident boxes that were rejected to keep to `link.count`


def link(
    cues: Cues, paths: Array, pieces: Array, model: Model,
    solver: Solver, rules: Rules, settings: Settings, progress: Progress,
) -> Linking:  # fmt: skip
    """Join the sure `pieces` of the `paths` into tracks that obey the `rules`."""
    if not len(paths) or not levels_for(cues, model, settings):
        return _without_levels(cues, paths, rules)
    score = partial(link_log_odds, paths=paths, model=model)
    tracklets, count = (
        Tracklets.of(cues, pieces if settings.link.enabled else _with_anchors(paths, rules)),
        len(levels_for(cues, model, settings)),
    )
    # A rule is enforced only once it is broken, so that confirming a decision changes nothing.
    enforced = Rules.none()
    for attempt in itertools.count(1):
        levels, made = [], []
        left: list[Decisions] = []  # the links that the last level to have any did not make
        for last in link_levels(tracklets, score, model, solver.solve, settings, enforced):
            sizes, solution = (len(last.around.tracklets), len(last.links)), last.solution
            bounds = (float(solution.objective), float(solution.lower_bound))
            levels.append(LevelSummary(float(last.level.horizon), *sizes, *bounds))
            decisions = _decisions(last)
            made.append(decisions.take(decisions.made))
            left = [decisions.take(~decisions.made)] if len(decisions) else left
            progress("link", len(levels), count)
        labels = last.result.by_detection()
        broken = rules.broken_by(labels)
        if not len(broken.anchors) or enforced is rules:
            break
        enforced = enforced | broken if attempt < _PATIENCE else rules
    if len(broken.anchors) and settings.link.count is not None:
        raise LiftError(
            f"The constraints cannot all hold for at most {settings.link.count} individuals, as at "
            f"frame {cues.detections.frames[broken.anchors[0]]}. Raise --count, or drop one."
        )
    decisions = Decisions.concatenate([*made, *left])
    return Linking(
        labels,
        tuple(levels),
        questions(decisions, last.result, rules),
        last.result.cues.motion,
        last.result.cues.score_reliability,
        _beyond_count(last),
    )


def _beyond_count(last: Round) -> int:
    if last.level.count is None:
        return 0
    before, after = last.around.tracklets.by_detection(), last.result.by_detection()
    return int(((before >= 0) & (after < 0))[last.around.cues.strong].sum())


def _decisions(level: Round) -> Decisions:
    ends, links = level.around.tracklets.ends, level.links
    pairs = np.stack([ends[END, links.tails], ends[START, links.heads]], axis=1)
    return Decisions(pairs, level.solution.successors[links.tails] == links.heads, level.log_odds)


def _with_anchors(paths: Array, rules: Rules) -> Array:
    """With a path of its own for each unused box that a rule names."""
    labels, unused = paths.copy(), rules.anchors[paths[rules.anchors] < 0]
    labels[unused] = len(paths) + unused
    return labels


def _without_levels(cues: Cues, paths: Array, rules: Rules) -> Linking:
    labels = _with_anchors(paths, rules)
    labels = regrouped(Tracklets.of(cues, labels), rules, np.inf).by_detection()
    return Linking(
        labels,
        (),
        Questions(np.empty((0, 2), np.int64), np.empty(0, bool), np.empty(0)),
        cues.motion,
        cues.score_reliability,
    )
