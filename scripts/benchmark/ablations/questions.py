"""What answering lift's questions is worth, with the labels in a person's place."""

from pathlib import Path

from lift._constraints import Constraints, Entry, Kind, Place
from lift._evaluate.metrics import Scores, combine
from lift._io.boxes.motchallenge import read_ground_truth
from lift._training.labels import NOBODY, label_detections, people
from scripts.benchmark.bench import Bench, Table, score_tracks

_SETS = "SoccerNet", "PETS09", "DanceTrack"
_ROUND, _ROUNDS = 10, 5


def questions_table(bench: Bench) -> Table:
    table = []
    for name in _SETS:
        runs = [rounds_of_answers(bench, sequence) for sequence in bench.sequences((f"{name}/*",))]
        idf1 = [combine(list(scores)).metrics["IDF1"] for scores in zip(*runs, strict=True)]
        table.append({"Set": name} | {f"{_ROUND * done}": value for done, value in enumerate(idf1)})
    return table


def rounds_of_answers(bench: Bench, sequence: Path) -> list[Scores]:
    """The scores before any round, and after each. A box without a label gets "can't tell"."""
    run, entries = bench.run(sequence, {}), []
    truth = people(read_ground_truth(sequence / "gt" / "gt.txt"))
    identities = label_detections(run.boxes.take(slice(None)), truth).identities
    scores = [score_tracks(sequence, run.tracks())]
    for _ in range(_ROUNDS):
        for pair in run.correction.questions.pairs[:_ROUND]:
            found, (first, second) = run.boxes.take(pair), identities[pair]
            kind: Kind = "same" if first == second else "different"
            places = map(Place, found.frames.tolist(), map(tuple, found.boxes.tolist()))
            entries.append(Entry("unsure" if NOBODY in (first, second) else kind, tuple(places)))
        run = run.corrected_by(Constraints.of(entries))
        scores.append(score_tracks(sequence, run.tracks()))
    return scores
