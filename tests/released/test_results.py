"""A stored result and work folder still open, and a new summary says all that the stored one does.

`stored/yard` holds what `lift track yard --set reid.enabled=false` wrote, with `.work` as `work`.
"""

import json
import shutil
import zipfile
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

BOX = ["x", "y", "width", "height"]
LABELS = {1: "dog", 2: "person", 3: "person", 4: "person"}  # of the stored tracks


@pytest.fixture
def result(stored, tmp_path):
    """A copy of the stored result. A summary that cannot be read would only give a warning."""
    for name in ("yard.json", "yard.txt"):
        shutil.copy(stored / "yard" / name, tmp_path)
    return tmp_path / "yard.txt"


@pytest.fixture
def boxes(result):
    return pd.read_csv(result, names=["frame", "id", *BOX, "score"], usecols=range(7))


@pytest.fixture(scope="module")
def summary(track_yard, tmp_path_factory):
    return track_yard(tmp_path_factory.mktemp("out"))


def kinds(value, path=""):
    """(path, kind) for every value in a JSON document. The items of a list share a path."""
    if isinstance(value, dict):
        return set().union(*(kinds(item, f"{path}.{key}") for key, item in value.items()))
    if isinstance(value, list):
        return set().union(*(kinds(item, f"{path}[]") for item in value))
    return {(path, "number" if type(value) in (int, float) else type(value).__name__)}


def test_the_summary_keeps_every_key_and_its_type(summary, stored):
    then = kinds(json.loads((stored / "yard/yard.json").read_text()))
    now = kinds(summary)
    # A setting may become unset, or stop being so.
    settings = {path for path, _ in now if path.startswith(".settings.")}
    assert {(path, kind) for path, kind in then - now if path not in settings} == set()


def test_the_summary_keeps_its_meaning(summary):
    counts = {"frames": 40, "input": 91, "kept": 91, "assigned": 91, "added": 5, "boxes": 96}
    assert summary["counts"].items() >= (counts | {"tracks": 4, "constraints": 0}).items()
    facts = {"sequence": "yard", "fps": 10, "frame_shift": 0, "used_images": True, "points": False}
    assert summary.items() >= (facts | {"interrupted": False, "cuts": [29]}).items()
    assert [run[1:3] for run in summary["filled"]] == [[13, 17]]
    classes = [(one["class"], one["name"], len(one["tracks"])) for one in summary["classes"]]
    assert classes == [(0, "dog", 1), (1, "person", 3)]
    camera = {row[0]: row[1:5] for row in summary["camera"]}
    assert np.subtract(camera[21], camera[1]) == pytest.approx([0, 0, -40, 0], abs=0.5)
    assert summary["learned"]["box_size_pixels"] == pytest.approx(25, abs=2)
    assert summary["lower_bound"] <= summary["objective"] + 1e-6
    assert 0 <= summary["gap"] <= summary["worst_gap"]


def test_a_stored_work_folder_does_no_harm(
    run, yard, track_yard, stored, tmp_path, logged_warnings
):
    """Whether its files are used or computed again."""
    shutil.copytree(stored / "yard/work", tmp_path / ".work")
    summary = track_yard(tmp_path)
    assert logged_warnings() == []
    scores = json.loads(run("eval", yard, tmp_path, "--json"))["combined"]
    assert (scores["IDF1"], summary["cuts"]) == (100, [29])


def test_eval_takes_the_classes_from_the_summary(run, yard, result, logged_warnings):
    scores = json.loads(run("eval", yard, result, "--by-class", "--json"))
    classes = {name: (one["IDF1"], one["MT"]) for name, one in scores["classes"].items()}
    assert classes == {"dog": (100, 1), "person": (100, 3)}
    header, *rows = run("eval", yard, result, "--by-class", "--csv").splitlines()
    metrics = "HOTA,DetA,AssA,MOTA,MOTP,IDF1,IDP,IDR,FP,FN,IDSW,Frag,MT,ML"
    assert f"{header},".startswith(f"sequence,{metrics},")
    names = [row.split(",")[0].strip('"') for row in rows]
    assert names == ["yard", "CLASS dog", "CLASS person", "COMBINED"]
    assert logged_warnings() == []


@pytest.mark.parametrize(
    ("command", "name", "flags", "parts"),
    [
        ("report", "a.html", [], ["classes", "filled", "camera", "questions"]),
        ("render", "a.mp4", ["--first", 14, "--last", 15], ["classes", "filled"]),
    ],
)
def test_a_view_shows_each_part_of_the_summary(
    run, yard, result, logged_warnings, command, name, flags, parts
):
    whole = json.loads(result.with_suffix(".json").read_text())

    def view():
        run(command, yard, result, "-o", result.with_name(name), "--no-gt", *flags)
        return result.with_name(name).read_bytes()

    full = view()
    assert logged_warnings() == []
    assert view() == full  # or any change would pass
    for part in parts:
        result.with_suffix(".json").write_text(json.dumps(whole | {part: []}))
        assert view() != full, part


@pytest.fixture
def export(run, result, logged_warnings):
    def write(form, name, *flags):
        run("export", result, "--format", form, "-o", result.with_name(name), *flags)
        assert logged_warnings() == []
        return result.with_name(name)

    return write


def corners(boxes):
    return np.c_[boxes[BOX[:2]], boxes[BOX[:2]].to_numpy() + boxes[BOX[2:]].to_numpy()]


def test_the_export_as_csv(export, boxes):
    table = pd.read_csv(export("csv", "a.csv"))
    assert list(table)[:10] == ["sequence", *boxes, "filled", "class"]
    pd.testing.assert_frame_equal(table[list(boxes)], boxes)
    assert table["class"].tolist() == boxes["id"].map(LABELS).tolist()
    assert table.query("filled == 1")["frame"].tolist() == [13, 14, 15, 16, 17]


def test_the_export_for_motchallenge(export, result):
    with zipfile.ZipFile(export("motchallenge", "a.zip")) as archive:
        rows = np.loadtxt(archive.open("yard.txt"), delimiter=",")
    assert rows == pytest.approx(np.loadtxt(result, delimiter=","))


def test_the_export_for_cvat(export, boxes):
    with zipfile.ZipFile(export("cvat", "a.zip")) as archive:
        rows = np.loadtxt(archive.open("gt/gt.txt"), delimiter=",")
        labels = archive.read("gt/labels.txt").decode().split()
    assert rows[:, :6] == pytest.approx(boxes.to_numpy()[:, :6])
    assert (rows[:, [6, 8]] == 1).all()
    assert [labels[int(number) - 1] for number in rows[:, 7]] == boxes["id"].map(LABELS).tolist()


def test_the_export_as_cvat_xml(export, boxes):
    tracks = ElementTree.parse(export("cvat-xml", "a.xml")).findall("track")
    assert {int(track.get("id")): track.get("label") for track in tracks} == LABELS
    for track in tracks:
        own = boxes[boxes["id"] == int(track.get("id"))]
        keys, seen = ("frame", "xtl", "ytl", "xbr", "ybr"), track.findall("box[@outside='0']")
        rows = np.array([[float(box.get(key)) for key in keys] for box in seen])
        assert rows == pytest.approx(np.c_[own["frame"] - 1, corners(own)])


def test_the_export_for_kitti(export, boxes):
    path = export("kitti", "a.txt")
    table = pd.read_csv(path, sep=" ", header=None)
    expected = np.c_[boxes["frame"] - 1, boxes["id"], corners(boxes), boxes["score"]]
    assert table[[0, 1, 6, 7, 8, 9, 17]].to_numpy() == pytest.approx(expected)
    # KITTI's own `person` is one who sits.
    assert table[2].tolist() == boxes["id"].map(LABELS).replace("person", "Pedestrian").tolist()
    with zipfile.ZipFile(export("kitti", "a.zip")) as archive:
        assert archive.read("yard.txt") == path.read_bytes()
    assert set(
        pd.read_csv(export("kitti", "b.txt", "--label", "Car"), sep=" ", header=None)[2]
    ) == {"Car"}
