"""From the solution over detections to tracks."""

import itertools
from functools import partial

import numpy as np

from lift._associate.corrections.obey import regrouped
from lift._associate.corrections.questions import decisions_of, questions
from lift._associate.corrections.rules import Rules
from lift._associate.hierarchy import link_levels
from lift._associate.levels import levels_up_to
from lift._config.settings import Settings
from lift._costs.link_costs import link_log_odds
from lift._costs.network import Model
from lift._costs.tracklets import Tracklets
from lift._data import Array, Arrays, Progress
from lift._features.cues import Cues
from lift._ldp.method import Solver

LEVEL_COLUMNS = ("horizon", "nodes", "edges", "objective", "lower_bound")
_PATIENCE = 4  # attempts, after which every rule is enforced


def link(
    cues: Cues, paths: Array, pieces: Array, model: Model,
    solver: Solver, rules: Rules, settings: Settings, progress: Progress,
) -> Arrays:  # fmt: skip
    """`labels` for the detections, a row of `levels` for each problem, and the `questions`."""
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
            levels.append((last.level.horizon, *sizes, solution.objective, solution.lower_bound))
            decisions = decisions_of(last)
            made.append({name: column[decisions["made"]] for name, column in decisions.items()})
            progress("link", len(levels), count)
        labels = last.result.by_detection()
        broken = rules.broken_by(labels)
        if not len(broken.anchors) or enforced is rules:
            break
        enforced = enforced | broken if attempt < _PATIENCE else rules
    joined = {name: np.concatenate([part[name] for part in made]) for name in made[0]}
    return {"labels": labels, "levels": np.array(levels)} | questions(joined, last, rules)


def _without_levels(cues: Cues, paths: Array, rules: Rules) -> Arrays:
    labels = paths.copy()
    unused = rules.anchors[paths[rules.anchors] < 0]
    labels[unused] = len(paths) + unused
    return {
        "labels": regrouped(Tracklets.of(cues, labels), rules, np.inf).by_detection(),
        "levels": np.empty((0, len(LEVEL_COLUMNS))),
        "pairs": np.empty((0, 2), np.int64),
        "linked": np.empty(0, bool),
        "margins": np.empty(0),
    }
