"""Which labels and boxes count: protocols, ignored regions, sparse labels, points and classes."""

import json

import pandas as pd
import pytest
from evaluation_files import combined, labels, results, walk, write, write_labelled
from format_writers import WRITERS, scene

from lift._api.evaluation import evaluate
from lift._errors import LiftError

TEN = range(1, 11)


@pytest.fixture
def run(lift, tmp_path):
    def run(truth, found, *options):
        files = write(tmp_path / "gt.txt", truth), write(tmp_path / "result.txt", found)
        return lift("eval", *files, "--json", *options)

    return run


def errors(metrics):
    return metrics["FP"], metrics["FN"]


def table(objects, frames=TEN, **columns):
    """From each id to its class. Each object has a lane of its own."""
    rows = [(f, i, 3.0 * f, 100.0 * i, 20, 50, kind) for i, kind in objects.items() for f in frames]
    return pd.DataFrame(rows, columns=["frame", "id", "x", "y", "w", "h", "class"]).assign(
        **columns
    )


@pytest.mark.parametrize(
    ("tail", "protocol", "missed"),
    [
        (",1,2,1", "MOT15", 10),
        (",0,2,1", "MOT17", 0),
        (",0,6,1", "MOT20", 0),
        (",1,20,1", "MOT15", 10),
    ],
)
def test_mot17s_rules_are_for_labels_that_mark_their_distractors(
    run, caplog, tail, protocol, missed
):
    truth = labels() + walk(TEN, 2, tail, x=200)
    assert errors(combined(run(truth, results() + results(identity=8, x=200)))) == (0, 0)
    assert errors(combined(run(truth, results()))) == (0, missed)
    assert f"Scored under protocol {protocol}" in caplog.text


def test_a_few_ignored_labels_do_not_make_mot17(run):
    truth = labels() + walk([1], 2, ",0,2,1", x=200) + walk(range(2, 11), 2, ",1,2,1", x=200)
    assert combined(run(truth, results()))["FN"] == 9


@pytest.mark.parametrize(
    ("other", "false", "warned"),
    [(",0,6,1", 0, False), (",0,3,1", 10, False), (",1,3,1", 10, True)],
    ids=["MOT20", "MOT17", "own classes"],
)
def test_a_folder_has_one_protocol(tmp_path, caplog, other, false, warned):
    """Alone, `pram` would be MOT20, which forgives a box on class 6."""
    seconds = {"pram": ",0,6,1", "other": other}
    for name, tail in seconds.items():
        write_labelled(tmp_path / "truth" / name, labels() + walk(TEN, 2, tail, x=200))
    write_labelled(tmp_path / "truth" / "plain", walk(TEN, 1))
    for name in (*seconds, "plain"):
        write(tmp_path / "out" / f"{name}.txt", results() + results(identity=8, x=200))
    sequences = evaluate(tmp_path / "truth", tmp_path / "out")["sequences"]
    assert errors(sequences["pram"]) == (false, 0)
    assert errors(sequences["plain"]) == (10, 0)
    assert ("none get MOT17's rules" in caplog.text) == warned


def test_visdrone_scores_every_class_outside_its_ignored_regions(run, caplog):
    truth = walk(TEN, 1, ",1,1,0,0") + walk(TEN, 2, ",1,4,0,0", x=100)
    truth += [f"{f},{i},{x},0,50,100,0,0,0,0" for f in TEN for i, x in ((8, 300), (9, 350))]
    truth += ["1,3,310,10,20,50,1,4,0,0"]
    found = results() + results(identity=8, x=100)
    assert errors(combined(run(truth, found))) == (0, 0)
    assert "ignored regions are forgiven" in caplog.text
    astride, mostly_outside = "2,20,340,10,20,50,1,-1,-1,-1", "2,21,391,10,20,50,1,-1,-1,-1"
    assert errors(combined(run(truth, [*found, astride, mostly_outside]))) == (1, 0)


def test_kitti_forgives_only_unmatched_boxes_in_its_regions(run):
    def row(frame, identity, kind, left, right):
        return f"{frame} {identity} {kind} 0 0 -1 {left} 10 {right} 60 1 1 1 1 1 1 0"

    truth = [row(f, 0, "Car", 13 + 3 * f, 33 + 3 * f) for f in range(10)]
    truth += [row(f, -1, "DontCare", 0, 200) for f in range(10)]
    found = results() + results(identity=8, x=100) + results([5], 9, x=400)
    assert errors(combined(run(truth, found))) == (1, 0)
    assert errors(combined(run(truth, found[10:]))) == (1, 10)


def test_sparse_labels_are_warned_of_and_can_be_scored_alone(run, caplog):
    truth, found = labels(range(1, 42, 5)), results(range(1, 20)) + results(range(20, 42), 8)
    alone = combined(run(truth, found, "--labelled-frames"))
    assert (*errors(alone), alone["IDSW"]) == (0, 0, 1)
    assert "WARNING" not in caplog.text
    assert combined(run(truth, found))["FP"] == 32
    assert "32 of its 41 frames have no labels" in caplog.text


def test_a_new_id_on_every_box_is_warned_of(run, caplog):
    lone = [row for frame in TEN for row in results([frame], frame)]
    combined(run([row for frame in TEN for row in labels([frame], frame)], lone))
    assert "single box" not in caplog.text
    combined(run(labels(), lone))
    assert "10 of 10 tracks are a single box" in caplog.text


def test_a_result_of_corners_is_warned_of(run, caplog):
    frames = range(1, 31)
    combined(run(labels(frames), [f"{f},1,{10 + 3 * f},10,{30 + 3 * f},60" for f in frames]))
    assert "look like x1,y1,x2,y2" in caplog.text


@pytest.mark.parametrize(
    ("offset", "limit", "missed"), [(4.9, None, 0), (5.1, None, 10), (7, 8, 0), (3, 2, 10)]
)
def test_points_match_by_distance_whatever_the_boxes_size(offset, limit, missed):
    points = table({1: 0})[["frame", "id", "x", "y"]].assign(radius=5)
    boxes = points.assign(x=points.x + offset - 50, y=points.y - 50, w=100, h=100)
    metrics = evaluate(points, boxes.drop(columns="radius"), max_distance=limit)["combined"]
    assert errors(metrics) == (missed, missed)
    if not missed:
        assert metrics["MOTP"] == pytest.approx(100 - 50 * offset / (limit or 5))


def test_tracked_points_are_scored_by_distance_against_boxes(lift, tmp_path, caplog):
    rows = [f"{frame},{20 + 3 * frame},35,2" for frame in range(1, 41)]
    points = write(tmp_path / "d.csv", ["frame,x,y,radius", *rows])
    truth = write(tmp_path / "gt.txt", labels(range(1, 41)))
    lift("track", points, "-o", tmp_path / "out", "--fps", 25, "--set", "input.point_size=12")
    for found in [tmp_path / "out/d.txt"], [points, "--oracle"]:
        assert combined(lift("eval", truth, *found, "--json"))["MOTA"] == 100
    assert "matched by distance" in caplog.text


@pytest.mark.parametrize("limit", [0, -1, float("nan"), "3"])
def test_a_distance_is_a_positive_number(limit):
    with pytest.raises(LiftError, match="number of pixels"):
        evaluate(table({1: 0}), table({1: 0}), max_distance=limit)


def by_class(truth, found):
    return {k: errors(m) for k, m in evaluate(truth, found, by_class=True)["classes"].items()}


def test_by_class_a_wrong_class_is_an_error(caplog):
    truth = table({1: "Car", 2: "Car", 3: "Person"})
    found = table({1: "car", 2: "bus", 3: "person"})
    assert by_class(truth, found) == {"bus": (10, 0), "car": (0, 10), "person": (0, 0)}
    assert evaluate(truth, found)["combined"]["MOTA"] == 100
    numbered = by_class(table({1: 4, 2: 4, 3: 0}), table({1: 4, 2: 0, 3: 0}))
    assert numbered == {"class_0": (10, 0), "class_4": (0, 10)}
    assert "WARNING" not in caplog.text


@pytest.mark.parametrize("classes", [(0, 0, 0), (2, 0, 2), ("auto", "mensch", "auto")])
def test_tracks_without_the_labels_classes_take_them(caplog, classes):
    found = table(dict(zip((1, 3, 5), classes, strict=True)))
    scores = by_class(table({1: "car", 2: "car", 3: "person"}), found)
    assert scores == {"car": (0, 10), "no class": (10, 0), "person": (0, 0)}
    assert "a wrong class is no error" in caplog.text


def test_classes_are_pooled_by_name_and_printed_as_text(lift, tmp_path):
    for name, objects in {"a": {1: "=1+1", 2: "car"}, "b": {1: "car"}}.items():
        for folder, frames in ("truth", TEN), ("out", range(1, 10)):
            write(tmp_path / folder / f"{name}.csv", [table(objects, frames).to_csv(index=False)])
    arguments = "eval", tmp_path / "truth", tmp_path / "out", "--by-class"
    classes = json.loads(lift(*arguments, "--json").stdout)["classes"]
    assert {name: metrics["FN"] for name, metrics in classes.items()} == {"=1+1": 1, "car": 2}
    cells = [line.split(",")[0] for line in lift(*arguments, "--csv").stdout.splitlines()]
    assert cells[3:] == ['"CLASS =1+1"', '"CLASS car"', '"COMBINED"']


@pytest.mark.parametrize("form", ["yolo boxes score id", "records"])
def test_a_trackers_output_is_scored_by_class_in_any_format(tmp_path, form):
    data = scene(objects=4)
    truth = WRITERS["cvat xml"](data, tmp_path / "truth")
    scores = evaluate(truth, WRITERS[form](data, tmp_path / "out"), by_class=True)
    assert scores["combined"]["MOTA"] == 100
    assert {name: m["MOTA"] for name, m in scores["classes"].items()} == dict.fromkeys(
        data.word, 100
    )


def test_a_class_in_the_seventh_column_leaves_nobody_out(run, caplog):
    truth = walk(TEN, 1, ",0") + walk(TEN, 2, ",2", x=200)
    assert errors(combined(run(truth, results() + results(identity=8, x=200)))) == (0, 0)
    assert "column 7 is read as a class" in caplog.text


@pytest.mark.parametrize("form", ["cvat xml", "cvat mot zip", "kitti", "visdrone", "coco"])
def test_labels_of_several_classes_all_count_in_any_format(tmp_path, form):
    data = scene(objects=4)
    data["kind"] = data["id"] % 3
    truth, found = WRITERS[form](data, tmp_path), data[["frame", "id", "x", "y", "w", "h"]]
    assert evaluate(truth, found)["combined"]["MOTA"] == 100
    one = found[found["id"] == 1]
    assert evaluate(truth, one)["combined"]["FN"] == len(found) - len(one)
