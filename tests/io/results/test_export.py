import csv
import zipfile

import numpy as np
import pytest
from render_scenes import write_result

from lift._io.boxes.motchallenge import read_results


@pytest.fixture
def result(tmp_path):
    return write_result(tmp_path / "out" / "walk.txt")


@pytest.fixture
def export(lift, tmp_path):
    def run(form, *arguments):
        output = tmp_path / ("export.csv" if form == "csv" else "export.zip")
        done = lift("export", *arguments, "--format", form, "-o", output)
        assert done.exit_code == 0, done.stderr
        if form == "csv":
            return list(csv.reader(output.read_text().splitlines()))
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
    assert "not a name" in refusal("cvat", "a.zip", result, "--label", "a\nb")
    assert "line 2" in refusal("cvat", "a.zip", tmp_path / "twice.txt")
    assert "no .txt results" in refusal("csv", "a.csv", tmp_path / "empty")
    assert "this is an input" in refusal("csv", "other.csv", other)
    assert other.read_text() == result.read_text()
    assert not list(tmp_path.glob("a.*"))
