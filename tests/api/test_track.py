import json
import tempfile

import numpy as np
import pandas as pd
import pytest
from pipeline_clips import artifacts, rows_of, summary_of, write_long_clip

from lift import LiftError, evaluate, track
from lift._demo.clip import write_clip

FRAMES = [*range(1, 21), *range(26, 46)]
INPUT_ONLY = {"post.enabled": False}


@pytest.fixture
def boxes():
    """Two walkers who are missed in frames 21 to 25, in shuffled rows."""
    rows = [(f, 8.0 + 2 * f, y, 20.0, 50.0, 0.9) for f in FRAMES for y in (10.0, 80.0)]
    table = pd.DataFrame(rows, columns=["frame", "x", "y", "w", "h", "score"])
    return table.sample(frac=1, random_state=0)


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(np.arange(80)[::-1] + 2**60, name="key"),
        pd.Index([f"box {n}" for n in range(80)]),
        pd.date_range("2020-01-01", periods=80, tz="UTC"),
        pd.MultiIndex.from_product([["p", "q"], range(40)], names=["camera", "number"]),
    ],
    ids=["numbers", "words", "times", "levels"],
)
def test_rows_keep_their_labels(boxes, index):
    boxes.index = index
    before = boxes.copy()
    tracks = track(boxes, fps=30, config={"post.smooth": False})
    pd.testing.assert_frame_equal(boxes, before)
    found, added = tracks[~tracks["added"]], tracks[tracks["added"]]
    assert (boxes.loc[found.index].to_numpy() == found[boxes.columns].to_numpy()).all()
    assert list(index[found["row"]]) == list(found.index)
    assert tracks.index.names == index.names
    assert added["frame"].tolist() == np.repeat(range(21, 26), 2).tolist()
    assert added.index.to_frame().isna().all(axis=None)
    assert (added["row"] == -1).all()
    boxes["id"] = found["id"]
    assert boxes.groupby("y")["id"].agg(set).tolist() == [{1}, {2}]


def test_an_array_is_indexed_by_position_and_keeps_its_frame_numbers(boxes):
    array = boxes.to_numpy() - [1, 0, 0, 0, 0, 0]
    array[7, 3] = 0  # dropped, and the later rows keep their positions
    tracks = track(array, fps=30, config=INPUT_ONLY)
    assert sorted(tracks.index) == [row for row in range(80) if row != 7]
    assert (array[tracks.index.to_numpy(int)] == tracks[boxes.columns].to_numpy()).all()


def test_classes_come_back_as_given(boxes):
    boxes["label"] = np.where(boxes["y"] == 10, "zebra", "ant")
    tracks = track(boxes, fps=30)
    assert tracks.groupby("id")["class"].agg(list).tolist() == [["zebra"] * 45, ["ant"] * 45]


def test_no_boxes_give_the_same_columns(boxes):
    full, empty = track(boxes, fps=30), track(boxes[:0], fps=30)
    assert list(full) == [
        "frame",
        "id",
        "x",
        "y",
        "w",
        "h",
        "score",
        "class",
        "row",
        "added",
        "track_class",
    ]
    assert empty.empty
    assert empty.dtypes.equals(full.dtypes)


def test_it_agrees_with_the_commands(lift, tmp_path):
    clip = write_clip(tmp_path / "square", seconds=4, images=False)
    lift("track", clip, "-o", tmp_path / "out")
    stored = artifacts(tmp_path / "out/.work")
    tracks = track(clip, work_dir=tmp_path / "out/.work")
    assert artifacts(tmp_path / "out/.work") == stored
    rows, summary = rows_of(tmp_path / "out/square.txt"), summary_of(tmp_path / "out/square.json")
    assert tracks.iloc[:, :7].to_numpy() == pytest.approx(rows[:, :7], abs=1e-3)
    certificate = ("objective", "lower_bound", "gap", "worst_gap")
    assert all(tracks.attrs[key] == summary[key] for key in certificate)
    scores = json.loads(lift("eval", clip, tmp_path / "out", "--json").stdout)["combined"]
    assert evaluate(clip / "gt/gt.txt", tracks)["combined"] == pytest.approx(scores, abs=0.01)


def test_images_in_memory_act_as_their_files(tmp_path):
    import cv2

    clip = write_long_clip(tmp_path / "clip", length=60)
    images = [cv2.imread(str(path)) for path in sorted(clip.glob("img1/*"))]
    array, config = np.loadtxt(clip / "det.txt", delimiter=","), {"reid.enabled": False}
    from_memory = track(array, images, 25, config)
    pd.testing.assert_frame_equal(from_memory, track(clip, config=config))
    assert from_memory.attrs != track(array, None, 25, config).attrs


def test_constraints_are_obeyed(boxes, tmp_path):
    a, b = ({"frame": frame, "box": [8 + 2 * frame, 10, 20, 50]} for frame in (20, 26))
    path = tmp_path / "answers.json"
    answers = [{"answer": "different", "a": a, "b": b}]
    path.write_text(json.dumps({"format": 1, "sequence": "any", "constraints": answers}))
    tracks = track(boxes, fps=30, config=INPUT_ONLY, constraints=path)
    assert tracks.groupby("y")["id"].nunique().tolist() == [2, 1]


def test_nothing_is_left_behind_or_printed(boxes, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert len(track(boxes, fps=30)) == 90
    assert not list(tmp_path.iterdir())
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"config": {"link.horizn": 4}}, r"link\.horizon"),
        ({"config": 4}, "config"),
        ({"fps": 0}, "fps|rate"),
        ({"fps": "fast"}, "fps|rate"),
        ({"detections": np.zeros((3, 4))}, r"shape \(3, 4\)"),
        ({"detections": None}, "neither detections nor frames"),
    ],
)
def test_faults_are_named(boxes, arguments, message):
    with pytest.raises(LiftError, match=message):
        track(**{"detections": boxes} | arguments)
