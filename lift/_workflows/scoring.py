"""Scoring cases: the metrics of each sequence, of each class, and of all together."""

import logging
from collections import defaultdict
from typing import Any, Literal

from lift._data import REGION
from lift._errors import LiftError
from lift._evaluate import metrics, py_motmetrics
from lift._evaluate.by_class import split_by_class
from lift._evaluate.case import Case
from lift._evaluate.formats import Evaluation
from lift._evaluate.protocol import describe
from lift._workflows.cases import Cases

Engine = Literal["trackeval", "motmetrics"]
_log = logging.getLogger("lift")


def score_cases(
    cases: Cases, engine: Engine = "trackeval", *, by_class: bool = False
) -> tuple[Evaluation, dict[str, str]]:
    """The metrics, and the faults of sequences that could not be scored. If none could, raises."""
    scores, class_scores, faults, rules = {}, defaultdict(list), {}, list[str]()
    for name, read in cases.items():
        try:
            case = read()
        except LiftError as fault:
            faults[name] = str(fault)
            continue
        try:
            scores[name] = _score(case, engine)
            for kind, part in split_by_class(name, case) if by_class else ():
                class_scores[kind].append(_score(part, engine))
            rules += _rules(case)
        except LiftError as fault:
            faults[name] = f"{name}: {fault}"  # it saw only arrays, so names no file
    if not scores:
        raise LiftError("\n".join(faults.values()))
    _log.info("Scored under %s", "; ".join(dict.fromkeys(rules)))
    combine: Any = py_motmetrics.combine if engine == "motmetrics" else metrics.combine
    evaluation = Evaluation(
        sequences={name: part.metrics for name, part in scores.items()},
        combined=combine(list(scores.values())).metrics,
    )
    if by_class:
        evaluation["classes"] = {k: combine(class_scores[k]).metrics for k in sorted(class_scores)}
    return evaluation, faults


def _score(case: Case, engine: Engine) -> metrics.Scores | py_motmetrics.Counts:
    sides = case.truth, case.tracks, case.length
    if engine == "motmetrics":
        return py_motmetrics.score(*sides, case.by_distance)
    return metrics.score(*sides, case.protocol, case.by_distance)


def _rules(case: Case) -> list[str]:
    rules = [describe(case.protocol)]
    if (case.truth.classes == REGION).any():
        rules.append("boxes in ignored regions are forgiven")
    if case.by_distance:
        rules.append("points are matched by distance")
    return rules
