import csv
import json

import numpy as np
import pandas as pd
import pytest
from evaluation_files import combined, labels, results, write, write_labelled

from lift._api.evaluation import evaluate
from lift._errors import LiftError

KEYS = "HOTA DetA AssA MOTA MOTP IDF1 IDP IDR FP FN IDSW Frag MT ML".split()  # noqa: SIM905


@pytest.fixture
def folders(tmp_path):
    """Sequence a is tracked perfectly; b has a switch after 6 of its 10 frames."""
    for name in "ab":
        write_labelled(tmp_path / "truth" / name, labels())
    write(tmp_path / "out" / "a.txt", results())
    write(tmp_path / "out" / "a.json", ["{}"])
    write(tmp_path / "out" / "b.txt", results(range(1, 7)) + results(range(7, 11), 8))
    return tmp_path / "truth", tmp_path / "out"


def test_json_table_and_csv_agree(lift, folders, caplog):
    printed = json.loads(lift("eval", *folders, "--json").stdout)
    assert list(printed) == ["sequences", "combined"]
    assert {name: m["IDF1"] for name, m in printed["sequences"].items()} == {"a": 100, "b": 60}
    assert list(printed["combined"]) == KEYS
    assert [printed["combined"][key] for key in ("IDF1", "MOTA", "AssA")] == [80, 95, 76]
    assert printed == evaluate(*folders)

    table = [line.split() for line in lift("eval", *folders).stdout.splitlines()]
    cells = list(csv.reader(lift("eval", *folders, "--csv").stdout.splitlines()))
    for lines in (table, cells):
        assert lines[0] == ["sequence", *KEYS]
        assert [line[0] for line in lines[1:]] == ["a", "b", "COMBINED"]
        figures = [float(cell) for cell in lines[-1][1:]]
        assert figures == pytest.approx(list(printed["combined"].values()), abs=5e-4)
    assert "WARNING" not in caplog.text


def test_unmatched_sequences_are_named(lift, folders, caplog):
    truth, out = folders
    (out / "b.txt").rename(out / "stray.txt")
    assert combined(lift("eval", truth, out, "--json"))["IDF1"] == 100
    assert "ground truth but no result: b" in caplog.text
    assert "no ground truth: stray" in caplog.text


def test_a_bad_sequence_does_not_stop_the_others(lift, folders):
    truth, out = folders
    write(out / "a.txt", results([1, 1]))
    run = lift("eval", truth, out, "--json")
    assert run.exit_code == 1
    assert list(json.loads(run.stdout)["sequences"]) == ["b"]
    assert "leave out a" in run.stderr
    with pytest.raises(LiftError, match="frame 1 has id 7 twice"):
        evaluate(truth, out)


@pytest.mark.parametrize(
    ("truth", "found"),
    [
        ("truth/b", "out"),
        ("truth/b/gt", "out"),
        ("truth/b/gt/gt.txt", "out"),
        ("truth/b/gt/gt.txt", "out/b.txt"),
        ("truth", "out/b.txt"),
        ("flat", "out"),
        ("truth", "tracker"),
    ],
)
def test_layouts(folders, tmp_path, truth, found):
    write(tmp_path / "flat" / "b.txt", labels())
    write(tmp_path / "tracker" / "data" / "b.csv", [(tmp_path / "out" / "b.txt").read_text()])
    sequences = evaluate(tmp_path / truth, tmp_path / found)["sequences"]
    assert {name: metrics["IDF1"] for name, metrics in sequences.items()} == {"b": 60}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("out truth", "Give the ground truth first"),
        ("truth empty", "found no result for a, b"),
        ("empty out", "found no ground truth"),
        ("truth absent", "does not exist"),
        ("truth", "Missing argument 'RESULTS'"),
        ("truth out --json --csv", "Choose one"),
        ("truth out --horizon 2", "need --oracle"),
        ("truth --oracle --horizon nan", "above 0"),
        ("truth --oracle", "found no detections for a, b"),
        ("truth/a/gt/gt.txt --oracle", "Name the detections"),
    ],
)
def test_misuse(lift, folders, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty").mkdir()
    run = lift("eval", *arguments.split())
    assert run.exit_code != 0
    assert message in run.stderr


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("@SUM(1,2)", "'@SUM(1,2)"),
        (" -2", "' -2"),
        ("a;+1", "a;'+1"),
        ("\t=1", "\\t=1"),
        ('zoë "x"\n=1', 'zoë "x"\\n=1'),
    ],
)
def test_a_name_in_csv_stays_text(lift, tmp_path, name, cell):
    files = write(tmp_path / "gt.txt", labels()), write(tmp_path / f"{name}.txt", results())
    assert list(csv.reader(lift("eval", *files, "--csv").stdout.splitlines()))[1][0] == cell


def test_arrays_and_data_frames_score_as_their_files(folders):
    truth, found = folders[0] / "b" / "gt" / "gt.txt", folders[1] / "b.txt"
    expected = evaluate(truth, found)["combined"]
    truth_array, array = (np.loadtxt(path, delimiter=",") for path in (truth, found))
    frame = pd.DataFrame(array[::-1, :6], columns=["frame", "id", "x", "y", "w", "h"])
    assert evaluate(truth_array, array)["combined"] == expected
    assert evaluate(str(truth), frame[frame.columns[::-1]])["combined"] == expected
    with pytest.raises(LiftError, match="MOT17"):
        evaluate(truth, found, protocol="MOT99")
