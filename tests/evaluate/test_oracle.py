import math

import pytest
from evaluation_files import combined, labels, results, write, write_labelled

from lift._config.input import InputSettings
from lift._evaluate.metrics import combine, score
from lift._evaluate.oracle import optimal_assignment
from lift._io.boxes.motchallenge import read_ground_truth
from lift._io.sequences.inputs import find_inputs, load_sequence

DETECTIONS = results([1, 2, 3, 4, 9, 10], -1) + results([2, 3], -1, x=300)


@pytest.mark.parametrize(
    ("options", "switches", "idf1"),
    [((), 0, 75), (("--horizon", 0.5), 0, 75), (("--horizon", 0.49), 1, 50)],
)
def test_tracks_are_cut_at_gaps_beyond_the_horizon(lift, tmp_path, options, switches, idf1):
    folder = write_labelled(tmp_path / "a", labels(), fps=10)
    write(folder / "det" / "det.txt", DETECTIONS)
    metrics = combined(lift("eval", folder, "--oracle", "--json", *options))
    assert (metrics["FP"], metrics["FN"]) == (0, 4)
    assert (metrics["IDSW"], metrics["IDF1"]) == (switches, idf1)


def test_detections_given_apart_take_the_labels_frame_rate(lift, tmp_path):
    write_labelled(tmp_path / "truth" / "a", labels(), fps=10)
    write(tmp_path / "boxes" / "a.txt", DETECTIONS)
    arguments = "eval", tmp_path / "truth", tmp_path / "boxes", "--oracle", "--horizon", 0.4
    assert combined(lift(*arguments, "--json"))["IDSW"] == 1
    assert combined(lift(*arguments, "--json", "--fps", 30))["IDSW"] == 0


def test_the_papers_optimal_assignment(reference):
    scores = {0.5: [], 2: [], math.inf: []}
    for item in find_inputs([reference / "MOT17-filtered"]):
        truth, sequence = read_ground_truth(item.ground_truth), load_sequence(item, InputSettings())
        for horizon, parts in scores.items():
            tracks = optimal_assignment(truth, sequence.detections, sequence.scene.fps, horizon)
            parts.append(score(truth, tracks))
    assert [round(combine(p).metrics["IDF1"], 1) for p in scores.values()] == [58.6, 66.8, 69.6]
