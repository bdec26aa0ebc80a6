"""What answering the report's questions is worth, with the ground truth in a person's place."""

from collections import defaultdict
from statistics import fmean

import numpy as np

from lift._constraints import Constraints
from lift._data import Array
from lift._evaluate.metrics import combine
from lift._io.boxes.motchallenge import read_ground_truth
from lift._pipeline.run import Run
from lift._training.labels import NOBODY, label_detections, people
from scripts.benchmark.bench import Bench, Table, score_tracks
from scripts.benchmark.tables import FILMED

_ASKED = 20
_DRAWS = 5


def questions_table(bench: Bench) -> Table:
    scores, rng = defaultdict(list), np.random.default_rng(0)
    for sequence in bench.sequences(FILMED):
        run = bench.run(sequence, {})
        truth = people(read_ground_truth(sequence / "gt" / "gt.txt"))
        identities = label_detections(run.boxes.take(slice(None)), truth).identities
        ranked = run.association.questions.pairs
        asked = {"none": ranked[:0], "top": ranked[:_ASKED]}
        asked |= {draw: rng.permutation(ranked)[:_ASKED] for draw in range(_DRAWS)}
        for name, pairs in asked.items():
            again = Run(run.context, run.settings, _answers(run, pairs, identities))
            scores[name].append(score_tracks(sequence, again.tracks()))
    idf1 = {name: combine(parts).metrics["IDF1"] for name, parts in scores.items()}
    rows = {
        "none": idf1["none"],
        f"{_ASKED} at random, mean of {_DRAWS} draws": fmean(idf1[n] for n in range(_DRAWS)),
        f"the top {_ASKED}": idf1["top"],
    }
    return [
        {"Answers for each sequence": label, "IDF1": value, "Gain": f"{value - idf1['none']:+.2f}"}
        for label, value in rows.items()
    ]


def _answers(run: Run, pairs: Array, identities: Array) -> Constraints:
    """A question about a box that matches no label goes unanswered."""
    pairs = pairs[(identities[pairs] != NOBODY).all(1)]
    first, second = identities[pairs].T
    found = run.boxes.take(pairs)
    return Constraints(first == second, found.frames, found.boxes)
