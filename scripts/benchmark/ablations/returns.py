"""What training a head on the video is worth, where people leave and come back."""

from dataclasses import replace
from pathlib import Path
from statistics import fmean

from lift._constraints import Constraints
from lift._evaluate.metrics import Scores, combine
from lift._ldp.problem import path_labels
from lift._pipeline.correction import Correction
from scripts.benchmark.bench import Bench, Table, score_tracks
from scripts.reference_data.optional import at_hand

_SETS = (
    "PETS09", "PETS09-panning", "PETS09-paused", "SoccerNet", "SoccerNet-panning",
    "SoccerNet-paused", "MOT17-panning", "MOT17-paused",
)  # fmt: skip
_TRAININGS = 3


def returns_table(bench: Bench) -> Table:
    table, benches = [], [replace(bench, seed=seed) for seed in range(_TRAININGS)]
    for name in at_hand(bench.data, _SETS):
        row, sequences = {"Set": name}, bench.sequences((f"{name}/*",))
        runs = [[_before_and_after(one, sequence) for sequence in sequences] for one in benches]
        for side, heading in enumerate(("Without it", "With it")):
            scores = [combine([pair[side] for pair in run]).metrics["IDF1"] for run in runs]
            row[heading] = f"{fmean(scores):.1f} ({min(scores):.1f} to {max(scores):.1f})"
        table.append(row)
    return table


def _before_and_after(bench: Bench, sequence: Path) -> tuple[Scores, Scores]:
    """With the tracks that the pieces were cut from, and with those that they were given to."""
    run = bench.run(sequence, {})
    draft, earlier = run.association.draft, run.corrected_by(Constraints())
    draft = replace(draft, tracks=path_labels(draft.cut.pieces.successors))
    earlier.correction = Correction(draft.labels, draft)
    return score_tracks(sequence, earlier.tracks()), score_tracks(sequence, run.tracks())
