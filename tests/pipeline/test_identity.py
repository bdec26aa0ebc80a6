"""Identity over the whole video: those who come back, cuts, and a known number of individuals."""

import json
import shutil

import numpy as np
import pytest
from moving_scenes import ids_by_object, straight, swimmers, together, tracked

import lift

FPS = 10


@pytest.fixture(scope="module")
def visits():
    """Eight people cross, two at a time. The first two come back half a minute later, swapped."""
    order = [(0, 0), (1, 1), (2, 0), (3, 1), (4, 0), (5, 1), (6, 0), (7, 1), (1, 0), (0, 1)]
    crossings = []
    for number, (who, lane) in enumerate(order):
        first = 1 + 100 * (number // 2)
        start = (25 - 13 * first, 200 + 300 * lane)
        crossings.append(
            straight(range(first, first + 95), start, (13, 0), (50, 130), who, seed=number)
        )
    return together(*crossings)


def with_looks(scene, folder, distinct):
    rng = np.random.default_rng(0)
    looks = rng.normal(size=(8, 64)) * distinct + rng.normal(size=64)
    np.save(folder / "looks.npy", looks[scene["who"]] + rng.normal(0, 0.4, (len(scene), 64)))
    return {"reid__embeddings": str(folder / "looks.npy")}


@pytest.mark.parametrize("window", [None, 8])
def test_whoever_comes_back_is_recognised_and_the_absence_is_not_filled(visits, tmp_path, window):
    tracks = tracked(visits, FPS, window__seconds=window, **with_looks(visits, tmp_path, 1))
    assert [len(ids) for ids in ids_by_object(tracks)] == [1] * 8
    assert tracks["id"].nunique() == 8
    assert not tracks[tracks["id"] == 1]["frame"].between(110, 390).any()


@pytest.mark.parametrize("setting", [{"link__reidentify": False}, {"link__horizon": 12}])
@pytest.mark.parametrize("window", [None, 8])
def test_visits_can_be_counted(visits, tmp_path, setting, window):
    tracks = tracked(
        visits, FPS, window__seconds=window, **with_looks(visits, tmp_path, 1), **setting
    )
    assert [len(ids) for ids in ids_by_object(tracks)] == [2, 2] + [1] * 6


@pytest.mark.parametrize("window", [None, 8])
def test_those_who_look_alike_are_not_taken_for_each_other(visits, tmp_path, window):
    tracks = tracked(visits, FPS, window__seconds=window, **with_looks(visits, tmp_path, 0))
    assert (tracks.groupby("id")["who"].nunique() == 1).all()


@pytest.fixture(scope="module")
def tank():
    """Four fish, each unseen for four seconds, and a steady false box."""
    fish = swimmers(4, 600, seed=3)
    fish = fish[~fish["frame"].between(60 + 130 * fish["who"], 180 + 130 * fish["who"])]
    stone = straight(range(1, 601), (1240, 40), (0, 0), (30, 30), 9).assign(score=0.55)
    return together(fish, stone)


@pytest.mark.parametrize("solver", ["fast", "exact"])
def test_a_count_joins_what_motion_cannot_and_rejects_the_rest(tank, solver):
    tracks = tracked(tank, 30, count=4, solver__method=solver)
    assert sorted(map(sorted, ids_by_object(tracks))) == [[1], [2], [3], [4]]
    assert tracks["who"].count() > 0.95 * (tank["who"] < 9).sum()


def test_a_count_that_is_not_reached_changes_no_id_and_keeps_every_box(tank):
    counted, free = (tracked(tank, 30, count=count).query("not added") for count in (50, None))
    assert len(counted) == len(tank)
    assert counted["id"][free.index].equals(free["id"])


@pytest.mark.parametrize("enabled", [True, False])
def test_too_small_a_count_is_kept_with_a_warning(tank, caplog, enabled):
    assert tracked(tank, 30, count=2, link__enabled=enabled)["id"].nunique() == 2
    assert "the count is too small" in caplog.text


@pytest.mark.parametrize("count", [0, -1, 2.5, True, "3"])
def test_a_count_must_be_a_positive_whole_number(tank, count):
    with pytest.raises(lift.LiftError, match="number of individuals"):
        tracked(tank, 30, count=count)


def test_a_count_obeys_answers_or_says_that_they_contradict_it(lift, tmp_path):
    """Three pass one after the other, so one id could serve them all."""
    passes = [
        straight(range(1 + 50 * k, 41 + 50 * k), (-1000 * k, 150 + 200 * k), (20, 0), (50, 130), k)
        for k in range(3)
    ]
    scene = together(*passes)
    scene.drop(columns="who").to_csv(tmp_path / "boxes.csv", index=False)
    a, b, c = (
        {"frame": int(p["frame"][20]), "box": p.loc[20, list("xywh")].tolist()} for p in passes
    )

    def run(count, *pairs):
        answers = [{"answer": "different", "a": first, "b": second} for first, second in pairs]
        (tmp_path / "answers.json").write_text(json.dumps({"format": 1, "constraints": answers}))
        flags = "--fps", FPS, "--count", count, "--constraints", tmp_path / "answers.json"
        return lift("track", tmp_path / "boxes.csv", "-o", tmp_path / "out", *flags)

    assert run(2, (a, b), (b, c)).exit_code == 0
    rows = np.loadtxt(tmp_path / "out" / "boxes.txt", delimiter=",")
    assert [rows[rows[:, 0] == place["frame"], 1].item() for place in (a, b, c)] == [1, 2, 1]
    refused = run(2, (a, b), (b, c), (a, c))
    assert refused.exit_code == 1 and "at most 2 individuals" in refused.stderr


def test_nothing_crosses_a_cut(lift, tmp_path):
    """Other people stand in the very same places after it."""
    import cv2

    rng = np.random.default_rng(0)
    scene = together(
        *(straight(range(1, 61), (80 + 150 * k, 120), (0.3, 0), (50, 130), k) for k in range(2))
    )
    scene = scene[~scene["frame"].between(29, 32)]
    (tmp_path / "clip").mkdir()
    scene.drop(columns="who").to_csv(tmp_path / "boxes.csv", index=False)
    shots = [cv2.resize(rng.integers(0, 256, (24, 32, 3), np.uint8), (320, 240)) for _ in range(2)]
    for frame in range(1, 61):
        cv2.imwrite(str(tmp_path / "clip" / f"{frame:03}.png"), shots[frame > 30])
    flags = "--detections", tmp_path / "boxes.csv", "--fps", 25, "--set", "reid.enabled=false"
    for fill in ("learned", "linear"):
        result = lift(
            "track", tmp_path / "clip", "-o", tmp_path / "out", *flags, "--set", f"post.fill={fill}"
        )
        assert result.exit_code == 0
        rows = np.loadtxt(tmp_path / "out" / "clip.txt", delimiter=",")
        assert [set(rows[side, 1]) for side in (rows[:, 0] <= 30, rows[:, 0] > 30)] == [
            {1, 2},
            {3, 4},
        ]
    assert json.loads((tmp_path / "out" / "clip.json").read_text())["cuts"] == [31]


def test_no_id_crosses_a_splice_of_two_real_videos(lift, reference, tmp_path):
    (tmp_path / "clip").mkdir()
    tables, length = [], 0
    for name in ("TUD-Campus", "TUD-Stadtmitte"):
        sequence, first = reference / "MOT15-frcnn" / name, length + 1
        tables.append(np.loadtxt(sequence / "det" / "det.txt", delimiter=",", usecols=range(7)))
        tables[-1][:, 0] += length
        for image in sorted(sequence.glob("img1/*.jpg")):
            length += 1
            shutil.copy(image, tmp_path / "clip" / f"{length:04}.jpg")
    np.savetxt(tmp_path / "boxes.txt", np.vstack(tables), "%g", ",")
    flags = "--detections", tmp_path / "boxes.txt", "--fps", 25
    assert lift("track", tmp_path / "clip", "-o", tmp_path / "out", *flags).exit_code == 0
    frames, ids = np.loadtxt(tmp_path / "out" / "clip.txt", delimiter=",")[:, :2].T
    before, after = set(ids[frames < first]), set(ids[frames >= first])
    assert len(before) > 4 and len(after) > 4 and not before & after
    assert json.loads((tmp_path / "out" / "clip.json").read_text())["cuts"] == [first]
