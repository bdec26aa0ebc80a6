"""What it costs when a detector's classes flicker."""

from dataclasses import replace

import numpy as np

from lift._boxes import match_by_frame
from lift._data import Array, Detections, GroundTruth
from lift._evaluate.metrics import combine
from lift._io.boxes.motchallenge import read_ground_truth
from lift._pipeline.run import Run
from scripts.benchmark.bench import Bench, Table, headline, score_tracks

_SEQUENCES = ("KITTI-rrc/*",)
_CHANGED = 0.2
# The classes that objects have, the classes that a box may be changed to, and `classes.mode`.
_ROWS = {
    "One class": (1, 1, "evidence"),
    "One class, a fifth changed to a second": (1, 2, "evidence"),
    "The same, `strict`": (1, 2, "strict"),
    "One class, a fifth changed to any of 80": (1, 80, "evidence"),
    "Three classes": (3, 1, "evidence"),
    "Three classes, a fifth changed": (3, 3, "evidence"),
    "The same, `ignore`": (3, 3, "ignore"),
}


def classes_table(bench: Bench) -> Table:
    table = []
    for label, (kinds, choices, mode) in _ROWS.items():
        scores, rng = [], np.random.default_rng(0)
        for path in bench.sequences(_SEQUENCES):
            run = bench.run(path, {"classes.mode": mode})
            sequence, truth = run.context.sequence, read_ground_truth(path / "gt" / "gt.txt")
            classes = _flickered(_by_object(sequence.detections, truth) % kinds, choices, rng)
            sequence = replace(sequence, detections=replace(sequence.detections, classes=classes))
            tracks = Run(replace(run.context, sequence=sequence), run.settings).tracks()
            scores.append(score_tracks(path, tracks))
        table.append({"Classes": label} | headline(combine(scores).metrics))
    return table


def _by_object(found: Detections, truth: GroundTruth) -> Array:
    """The id of the label under each box, or 0."""
    partners = match_by_frame(found.frames, found.boxes, truth.frames, truth.boxes, 0.3)
    return np.append(truth.ids, 0)[partners]


def _flickered(classes: Array, choices: int, rng: np.random.Generator) -> Array:
    if choices == 1:
        return classes
    others = (classes + rng.integers(1, choices, len(classes))) % choices
    return np.where(rng.random(len(classes)) < _CHANGED, others, classes)
