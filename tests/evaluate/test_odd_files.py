import tracemalloc

import numpy as np
import pytest
from evaluation_files import combined, labels, results, walk, write, write_labelled
from hypothesis import given, settings
from hypothesis import strategies as st

from lift._api.evaluation import evaluate


@pytest.fixture
def run(lift, tmp_path):
    def run(truth, found, *options):
        files = write(tmp_path / "gt.txt", truth), write(tmp_path / "result.txt", found)
        return lift("eval", *files, "--json", *options)

    return run


@pytest.mark.parametrize(
    "tail", ["", ",1", ",1,-1,-1", ",1,-1,-1,-1", ",1,0,1", ",1,3,1", ",1,4.48,5.5,0", ",1,7,5,0"]
)
def test_ground_truth_without_motchallenge_classes_is_all_scored(run, tail):
    metrics = combined(run(walk(range(1, 11), 1, tail), results()))
    assert (metrics["HOTA"], metrics["FP"], metrics["FN"]) == (100, 0, 0)


@pytest.mark.parametrize("tail", ["", ",0", ",1,5,-1,-1", ",0.9,12.7,3.1,0"])
def test_the_later_columns_of_results_do_not_matter(run, tail):
    assert combined(run(labels(), walk(range(1, 11), 7, tail)))["HOTA"] == 100


def test_labels_of_other_classes_are_scored_unless_mot17s_rules_are_chosen(run, caplog):
    truth = labels() + walk(range(1, 11), 2, ",1,3,1", x=200)
    assert combined(run(truth, results()))["FN"] == 10
    assert combined(run(truth, results(), "--protocol", "mot17"))["FN"] == 0
    assert "10 labels are not of class 1" in caplog.text


def test_an_id_twice_in_a_frame_is_refused(run):
    twice = ["1,7,10,10,20,50,1,-1,-1,-1", "1,7,40,10,20,50,1,-1,-1,-1"]
    refused = run(["1,1,10,10,20,50,1,1,1"], twice)
    assert refused.exit_code == 1
    assert "result.txt, line 2: frame 1 has id 7 twice, first at line 1" in refused.stderr
    refused = run(labels() + labels([4], x=90), results())
    assert "gt.txt, line 11: frame 4 has id 1 twice, first at line 4" in refused.stderr


def test_boxes_with_id_minus_one_belong_to_no_track(run, caplog):
    metrics = combined(run(labels(), results(range(2, 11)) + results([1, 1, 5], -1)))
    assert (metrics["FP"], metrics["FN"], metrics["IDSW"]) == (0, 1, 0)
    assert "left out 3 boxes with id -1" in caplog.text


def test_detections_are_not_taken_for_tracks_or_labels(run):
    assert "--oracle" in run(labels(), results(identity=-1)).stderr
    assert "gt.txt, line 1: id -1" in run(results(identity=-1), results()).stderr


@pytest.mark.parametrize("identity", [0, -5, 10**15 - 2])
def test_any_other_id_is_a_name(run, identity):
    found = results(range(1, 7), identity) + results(range(7, 11), identity + 1)
    metrics = combined(run(labels(identity=identity), found))
    assert (metrics["IDF1"], metrics["IDSW"]) == (60, 1)


def test_boxes_past_the_end(lift, run, tmp_path, caplog):
    found = results(range(1, 15))
    assert combined(run(labels(), found))["FP"] == 4
    assert "4 boxes lie past the sequence's end at frame 10, and count as false" in caplog.text
    for length, false in ((12, 2), (3, 0)):  # a seqLength below the labels' last frame is wrong
        folder = write_labelled(tmp_path / "a", labels(), length=length)
        metrics = combined(lift("eval", folder, tmp_path / "result.txt", "--json"))
        assert (metrics["FP"], metrics["FN"]) == (false, 0)
    assert "2 boxes lie past the sequence's end at frame 12, and are left out" in caplog.text


def test_half_a_result_is_warned_of(run, caplog):
    combined(run(labels(), results(range(2, 10))))
    assert "WARNING" not in caplog.text
    assert combined(run(labels(), results(range(6, 11))))["MOTA"] == 50
    assert "covers only frames 6-10 of 1-10" in caplog.text


@pytest.mark.parametrize("engine", ["trackeval", "motmetrics"])
def test_empty_files(run, caplog, engine):
    metrics = combined(run(labels(), [], "--engine", engine))
    assert (metrics["FN"], metrics["ML"], metrics["IDF1"], metrics["MOTP"]) == (10, 1, 0, 0)
    assert "the result is empty" in caplog.text
    assert combined(run([], results(), "--engine", engine))["FP"] == 10
    assert "no labels to score" in caplog.text
    assert not any(combined(run([], [], "--engine", engine)).values())


def test_frames_from_zero(run):
    truth = labels(range(10))
    assert combined(run(truth, results(range(10))))["MOTP"] == 100
    assert combined(run(truth, results(range(1, 10))))["MOTP"] == 100  # from 0, and starts late
    assert combined(run(truth, results(range(1, 11), x=7)))["MOTP"] == 100  # from 1
    assert combined(run(labels(), results(range(10), x=13)))["MOTP"] == 100


@pytest.mark.parametrize(("first", "x"), [(0, 10), (1, 7)])
def test_labels_that_start_late_beside_boxes_from_zero(lift, tmp_path, first, x):
    """The same labels, counted from `first`, with nobody in the first two frames."""
    truth = write(tmp_path / "gt.txt", labels(range(first + 2, first + 30), x=x))
    found = write(tmp_path / "found.txt", results(range(30)))
    lift("track", found, "-o", tmp_path / "out", "--no-interpolate")
    for arguments in [found], [found, "--oracle"], [tmp_path / "out/found.txt"]:
        metrics = combined(lift("eval", truth, *arguments, "--json"))
        assert (metrics["MOTP"], metrics["FN"]) == (100, 0)


def test_labels_in_the_last_frame_count_from_one(lift, tmp_path):
    folder = write_labelled(tmp_path / "a", labels())
    lagging = write(tmp_path / "a.txt", results(range(10), x=11))
    assert combined(lift("eval", folder, lagging, "--json"))["FN"] == 0


def test_far_apart_frames_cost_nothing():
    rows = [[frame, 1, 10, 10, 20, 50] for frame in (1, 9_999_999)]
    assert evaluate(rows, rows)["combined"]["HOTA"] == 100


_SIDE = st.floats(2, 1e4)
_BOXES = st.dictionaries(
    st.tuples(st.integers(1, 4), st.integers(1, 4)), st.tuples(_SIDE, _SIDE, _SIDE, _SIDE)
).map(lambda boxes: [[*key, *box] for key, box in boxes.items()])


@settings(max_examples=60)
@given(_BOXES, _BOXES)
def test_no_metric_exceeds_100(truth, found):
    for results_ in (found, truth):
        assert all(value <= 100 for value in evaluate(truth, results_)["combined"].values())


def test_a_new_id_on_every_box_takes_little_memory(run):
    frames, people = np.divmod(np.arange(20_000), 100)
    boxes = np.column_stack([30 * people, 0 * people, 20 + 0 * people, 50 + 0 * people])
    truth = np.column_stack([frames + 1, people, boxes])
    found = np.column_stack([frames + 1, np.arange(len(frames)), boxes])
    tracemalloc.start()
    metrics = evaluate(truth, found)["combined"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6  # one table of ids by ids would take 3,200e6
    assert (metrics["DetA"], metrics["AssA"], metrics["IDF1"]) == (100, 0.5, 0.5)
    assert metrics["IDSW"] == 19_900

    rows = [[",".join(map(str, row)) for row in table[:5000]] for table in (truth, found)]
    assert "Use --engine trackeval" in run(*rows, "--engine", "motmetrics").stderr


def test_too_many_overlaps_are_refused(run, monkeypatch):
    monkeypatch.setattr("lift._evaluate.overlaps._MOST_OVERLAPS", 9)
    assert "result: labels and boxes overlap in more than" in run(labels(), results()).stderr
    assert combined(run(labels(), results(range(1, 10))))["FN"] == 1
