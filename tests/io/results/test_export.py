import csv
import json
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
from render_scenes import write_result

from lift._io.boxes.motchallenge import read_results
from lift._io.boxes.readers import read_table

SUFFIXES = {"csv": "csv", "cvat-xml": "xml", "kitti": "txt"}


@pytest.fixture
def result(tmp_path):
    return write_result(tmp_path / "out" / "walk.txt")


@pytest.fixture
def export(lift, tmp_path):
    def run(form, *arguments):
        output = tmp_path / f"export.{SUFFIXES.get(form, 'zip')}"
        done = lift("export", *arguments, "--format", form, "-o", output)
        assert done.exit_code == 0, done.stderr
        if form == "csv":
            return list(csv.reader(output.read_text().splitlines()))
        if form in SUFFIXES:
            return output
        with zipfile.ZipFile(output) as archive:
            assert {entry.date_time for entry in archive.infolist()} == {(1980, 1, 1, 0, 0, 0)}
            return {name: archive.read(name).decode().splitlines() for name in archive.namelist()}

    return run


def test_csv_has_a_header_and_marks_filled_boxes(export, result, tmp_path):
    header, *rows = export("csv", result)
    assert ",".join(header) == "sequence,frame,id,x,y,width,height,score,filled,class"
    assert rows[0] == ["walk", "1", "1", "50.0", "40.0", "40.0", "100.0", "0.5", "0", "0"]
    assert [row[1:3] for row in rows if row[-2] == "1"] == [["5", "2"], ["6", "2"], ["7", "2"]]
    np.testing.assert_array_equal(
        read_results(tmp_path / "export.csv").boxes, read_results(result).boxes
    )


@pytest.mark.parametrize(
    ("name", "cell"), [("=1+1", "'=1+1"), (" @a", "' @a"), ("a;-1", "a;'-1"), ("a-1", "a-1")]
)
def test_a_name_cannot_become_a_formula(export, tmp_path, name, cell):
    _, *rows = export("csv", write_result(tmp_path / f"{name}.txt"))
    assert {row[0] for row in rows} == {cell}


def test_cvat_gets_ground_truth_rows_and_a_label(export, result):
    files = export("cvat", result, "--label", "person")
    assert list(files) == ["gt/gt.txt", "gt/labels.txt"]
    assert files["gt/labels.txt"] == ["person"]
    assert files["gt/gt.txt"][:2] == ["1,1,50,40,40,100,1,1,1", "1,2,550,220,40,100,1,1,1"]
    assert len(files["gt/gt.txt"]) == 39


def test_classes_reach_the_table_as_text(export, result):
    _, *rows = export("csv", write_result(result, names=("=a,b", None)))
    assert {(row[2], row[-1]) for row in rows} == {*((i, "'=a,b") for i in "139"), ("2", "5")}


def test_classes_become_cvats_labels_unless_one_is_given(export, result):
    files = export("cvat", write_result(result, names=("person", "car\nbus")))
    assert files["gt/labels.txt"] == ["car\\nbus", "person"]
    assert files["gt/gt.txt"][:2] == ["1,1,50,40,40,100,1,2,1", "1,2,550,220,40,100,1,1,1"]
    assert export("cvat", result, "--label", "thing")["gt/labels.txt"] == ["thing"]


@pytest.mark.parametrize(
    ("form", "names", "written"),
    [
        ("cvat-xml", ('<a & "é">', None), {'<a & "é">', "class_5"}),
        ("kitti", ("traffic light", "7"), {"traffic_light", "class_7"}),
        ("kitti", None, {"pedestrian"}),
    ],
)
def test_an_export_reads_back_with_its_classes(export, result, form, names, written):
    path = export(form, write_result(result, names=names))
    before, after = read_results(result), read_results(path)
    for column in ("frames", "ids", "boxes"):
        np.testing.assert_array_equal(getattr(after, column), getattr(before, column))
    assert set(read_table(path).class_names.values()) == written
    assert len(set(zip(after.ids == 2, after.classes, strict=True))) == 2


@pytest.mark.parametrize(("length", "last"), [(20, []), (30, [("3", "20")])])
def test_cvats_tracks_end_where_the_video_goes_on(export, result, length, last):
    summary = result.with_suffix(".json")
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"counts": {"frames": length}}))
    result.write_text(result.read_text().replace("\n6,1,", "\n6,-1,"))
    tracks = ElementTree.parse(export("cvat-xml", result)).findall("track")
    ends = [(t.get("id"), b.get("frame")) for t in tracks for b in t.findall("box[@outside='1']")]
    assert ends == [("1", "5"), ("1", "10"), ("2", "18"), *last, ("9", "3")]


def test_trackeval_reads_kitti_results(lift, result, tmp_path):
    from trackeval.datasets import Kitti2DBox

    write_result(result, names=("Pedestrian", "Car"))
    write_result(result.with_name("other.txt"))
    archive = tmp_path / "trackers" / "ours" / "data.zip"
    assert lift("export", result.parent, "--format", "kitti", "-o", archive).exit_code == 0
    (tmp_path / "data.zip").write_bytes(archive.read_bytes())
    (tmp_path / "evaluate_tracking.seqmap.training").write_text("walk empty 0 20\n")
    folders = {"GT_FOLDER": str(tmp_path), "TRACKERS_FOLDER": str(tmp_path / "trackers")}
    dataset = Kitti2DBox(folders | {"INPUT_AS_ZIP": True, "PRINT_CONFIG": False})
    read = dataset.get_raw_seq_data("ours", "walk")
    assert read["tracker_dets"][0].tolist() == [[50, 40, 90, 140], [550, 220, 590, 320]]
    assert read["tracker_classes"][0].tolist() == [4, 1]
    assert read["tracker_confidences"][0].tolist() == [0.5, 0.5]


def test_the_server_gets_ten_values_and_ids_from_one(export, result):
    (result.parent / "other.txt").write_text("1,0,5.25,6,7,8\n2,4,5,6,7,8\n2,-1,9,9,9,9\n")
    files = export("motchallenge", result.parent)
    assert list(files) == ["other.txt", "walk.txt"]
    assert files["other.txt"] == ["1,1,5.25,6,7,8,1,-1,-1,-1", "2,5,5,6,7,8,1,-1,-1,-1"]
    assert sorted(files["walk.txt"]) == sorted(result.read_text().splitlines())


def test_mistakes_get_a_message_and_lose_nothing(lift, result, tmp_path):
    def refusal(form, output, *arguments):
        run = lift("export", *arguments, "--format", form, "-o", tmp_path / output)
        assert run.exit_code == 1
        return run.stderr

    twin, other = write_result(tmp_path / "walk.txt"), write_result(tmp_path / "other.csv")
    (tmp_path / "twice.txt").write_text("1,1,5,6,7,8\n1,1,9,9,9,9\n")
    (tmp_path / "empty").mkdir()
    assert "both results for 'walk'" in refusal("csv", "a.csv", result, twin)
    assert "one sequence, not 2" in refusal("cvat", "a.zip", result, other)
    assert "a .zip file" in refusal("kitti", "a.txt", result, other)
    assert "not a name" in refusal("cvat", "a.zip", result, "--label", "a\nb")
    assert "line 2" in refusal("cvat", "a.zip", tmp_path / "twice.txt")
    assert "no .txt results" in refusal("csv", "a.csv", tmp_path / "empty")
    assert "this is an input" in refusal("csv", "other.csv", other)
    assert other.read_text() == result.read_text()
    assert not list(tmp_path.glob("a.*"))


@pytest.mark.parametrize("tolerance", [0.5, 3])
def test_thinned_key_frames_give_back_every_box(export, tmp_path, tolerance):
    frames = np.r_[1:200, 220:300]
    x, y = 300 + 200 * np.sin(frames / 40), 100 + np.abs(frames - 120)
    rows = np.column_stack([frames, 1 + 0 * x, x, y, 40 + frames / 30, 90 + 0 * x, 1 + 0 * x])
    np.savetxt(tmp_path / "a.txt", rows, "%g", ",")
    path = export("cvat-xml", tmp_path / "a.txt", "--tolerance", tolerance)
    assert len(ElementTree.parse(path).findall("track/box")) < len(frames) / 4
    again = read_results(path)
    assert again.frames.tolist() == frames.tolist()
    errors = (again.boxes - rows[:, 2:6]).reshape(-1, 2, 2).cumsum(1)
    assert tolerance / 2 < np.abs(errors).max() <= tolerance + 0.01


def test_names_reach_the_table_and_cvat_as_text(export, result):
    summary = json.loads(result.with_suffix(".json").read_text())
    result.with_suffix(".json").write_text(json.dumps(summary | {"names": [[2, "=<Ann>"]]}))
    header, *rows = export("csv", result)
    assert (header[-1], {row[-1] for row in rows if row[2] == "2"}) == ("name", {"'=<Ann>"})
    names = ElementTree.parse(export("cvat-xml", result)).findall("track/box/attribute")
    assert {name.text for name in names} == {"=<Ann>"}
