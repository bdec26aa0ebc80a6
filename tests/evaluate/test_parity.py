"""Our figures against those of trackeval's own reader and of py-motmetrics' own app."""

import json

import numpy as np
import pytest
from trackeval.datasets import MotChallenge2DBox
from trackeval.metrics import CLEAR, HOTA, Identity

from lift._evaluate.errors import frame_errors
from lift._evaluate.metrics import combine, score
from lift._io.boxes.motchallenge import read_ground_truth, read_results

LENGTH = 40
CLASSES = {"MOT15": [-1], "MOT17": [1, 1, 1, 1, 2, 3, 6, 7, 8, 12], "MOT20": [1, 1, 1, 6, 7, 11]}


def write_scene(folder, benchmark, seed):
    """A tight crowd on a coarse grid, so that many overlaps tie or sit exactly on a threshold."""
    random = np.random.default_rng(seed)
    truth, results = [], []
    for person, kind in enumerate(np.resize(CLASSES[benchmark], 12), 1):
        corner, track = random.integers(0, 20, 2), 100 * person
        for frame in range(random.integers(1, 10), random.integers(25, LENGTH + 1)):
            corner = corner + random.integers(-1, 2, 2)
            track += random.random() < 0.08
            considered = kind in (1, -1) and random.random() > 0.05
            if frame % 13:
                truth.append([frame, person, *corner, 6, 12, considered, kind, 1])
            if frame % 11 and random.random() > 0.15:
                shifted = corner + random.integers(-2, 3, 2) * (random.random(2) < 0.6)
                results.append([frame, track, *shifted, 6, 12, 1, -1, -1, -1])
    paths = folder / "gt" / "scene" / "gt" / "gt.txt", folder / "ours" / "data" / "scene.txt"
    for path, rows in zip(paths, (truth, results), strict=True):
        table = np.array(rows, float)
        table[:, 2:6] *= (1, 1.1)[seed % 2]  # tenths are inexact in binary
        path.parent.mkdir(parents=True)
        np.savetxt(path, table, "%.10g", ",")
    return paths


def official(folder, benchmark):
    dataset = MotChallenge2DBox(
        {
            "GT_FOLDER": str(folder / "gt"),
            "TRACKERS_FOLDER": str(folder),
            "TRACKERS_TO_EVAL": ["ours"],
            "BENCHMARK": benchmark,
            "SEQ_INFO": {"scene": LENGTH},
            "SKIP_SPLIT_FOL": True,
            "PRINT_CONFIG": False,
        }
    )
    raw = dataset.get_raw_seq_data("ours", "scene")
    data = dataset.get_preprocessed_seq_data(raw, "pedestrian")
    families = HOTA(), CLEAR({"PRINT_CONFIG": False}), Identity({"PRINT_CONFIG": False})
    fields = {key: value for f in families for key, value in f.eval_sequence(data).items()}
    del fields["CLR_Frames"], fields["FP_per_frame"]  # we skip empty frames, and report neither
    return fields


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("benchmark", CLASSES)
@pytest.mark.parametrize("crowded", [False, True])
def test_every_field_equals_trackevals(tmp_path, monkeypatch, benchmark, seed, crowded):
    if crowded:  # take the way of large frames, in many blocks
        monkeypatch.setattr("lift._evaluate.overlaps._MOST_DENSE_CELLS", 0)
        monkeypatch.setattr("lift._evaluate.overlaps._LABELS_A_BLOCK", 25)
        monkeypatch.setattr("lift._evaluate.neighbours._PAIRS_A_BATCH", 16)
    truth_path, result_path = write_scene(tmp_path, benchmark, seed)
    truth, tracks = read_ground_truth(truth_path), read_results(result_path)
    expected = official(tmp_path, benchmark)
    assert min(expected["IDSW"], expected["CLR_FP"], expected["CLR_FN"]) > 0

    fields = score(truth, tracks, LENGTH).fields
    for key, value in expected.items():
        assert fields[key] == pytest.approx(value, abs=1e-9), key

    errors = frame_errors(truth, tracks)
    assert errors.missed.sum() == expected["CLR_FN"]
    assert errors.false.sum() == expected["CLR_FP"]
    assert errors.switched.sum() == expected["IDSW"]
    assert errors.ignored.sum() == len(tracks) - expected["CLR_TP"] - expected["CLR_FP"]


def test_the_protocols_differ_on_these_scenes(tmp_path):
    truth_path, result_path = write_scene(tmp_path, "MOT20", 0)
    truth, tracks = read_ground_truth(truth_path), read_results(result_path)
    false = [score(truth, tracks, None, protocol).metrics["FP"] for protocol in CLASSES]
    assert false[0] > false[1] > false[2]


def test_combining_pools_counts(tmp_path):
    scenes = [write_scene(tmp_path / str(seed), "MOT17", seed) for seed in (0, 1)]
    parts = [score(read_ground_truth(truth), read_results(result)) for truth, result in scenes]
    theirs = {seed: official(tmp_path / str(seed), "MOT17") for seed in (0, 1)}
    combined = combine(parts).metrics
    assert combined["HOTA"] == pytest.approx(100 * HOTA().combine_sequences(theirs)["HOTA"].mean())
    assert combined["FN"] == theirs[0]["CLR_FN"] + theirs[1]["CLR_FN"]


def test_motmetrics_engine_equals_its_app(lift, tmp_path, monkeypatch):
    import motmetrics

    monkeypatch.setattr(np, "asfarray", lambda x: np.asarray(x, float), raising=False)
    truth, result = write_scene(tmp_path, "MOT17", 0)
    accumulator = motmetrics.utils.compare_to_groundtruth(
        motmetrics.io.loadtxt(truth, min_confidence=1), motmetrics.io.loadtxt(result)
    )
    theirs = motmetrics.metrics.create().compute(accumulator, return_dataframe=False)

    output = lift("eval", truth, result, "--engine", "motmetrics", "--json").stdout
    ours = json.loads(output)["combined"]
    assert "HOTA" not in ours
    assert ours["MOTP"] == pytest.approx(100 * (1 - theirs["motp"]))
    for key in ("MOTA", "IDF1", "IDP", "IDR"):
        assert ours[key] == pytest.approx(100 * theirs[key.lower()])
    assert (ours["IDSW"], ours["FN"]) == (theirs["num_switches"], theirs["num_misses"])


def test_the_papers_results_get_their_official_figures(lift, reference):
    output = lift("eval", reference / "MOT17", reference / "results/Lif_T").stdout
    header, *_, combined = (line.split() for line in output.splitlines())
    figures = dict(zip(header, combined, strict=True))
    assert [figures[key] for key in ("HOTA", "MOTA", "IDF1")] == ["62.858", "66.978", "72.355"]
    assert [figures[key] for key in ("FP", "FN", "IDSW")] == ["2,655", "107,803", "791"]
    assert [figures[key] for key in ("Frag", "MT", "ML")] == ["1,153", "679", "364"]
