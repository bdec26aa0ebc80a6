"""Everyday scenes that hold one difficulty each."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from moving_scenes import (
    IMAGE,
    ids_by_object,
    is_perfect,
    missing,
    straight,
    swimmers,
    table,
    together,
    tracked,
)

import lift
from scripts.benchmark.easy.contest import identity_errors

CASES = Path(__file__).resolve().parents[3] / "shared" / "cases" / "tracking"


def traffic(frames=200):
    """Cars in two lanes, each at its own speed."""
    cars = [
        straight(range(1, frames), (-260 * k, 300 + 90 * (k % 2)), (8 + k % 2 * 2, 0), (90, 50), k)
        for k in range(8)
    ]
    scene = together(*cars)
    return scene[scene["x"].between(0, IMAGE[0] - 90)].reset_index(drop=True)


@pytest.mark.parametrize(
    ("case", "fps", "count"),
    [
        ("standing-row", 25, 4),
        ("car-park-row", 5, 8),
        ("conveyor-steady", 25, 27),
        ("conveyor-indexing", 25, 17),
        ("far-end-of-road", 20, 12),
        ("faint-parked", 20, 4),
        ("falling-items", 60, 40),
        ("parked-partial-box", 5, 7),
        ("box-splits", 25, 4),
        ("stream-drops", 25, 12),
        ("doubled-frames", 30, 10),
    ],
)
def test_a_reported_case(case, fps, count):
    if not (path := CASES / case / "d.txt").exists():
        pytest.skip("the shared cases are not beside this checkout")
    tracks = lift.track(path, fps=fps).query("not added")
    objects = np.loadtxt(path, delimiter=",")[tracks["row"], 1]
    assert tracks["id"].nunique() == count
    assert identity_errors(objects[objects >= 0], tracks["id"].to_numpy()[objects >= 0]) == 0


@pytest.mark.parametrize("step", [0, 4, 25])
def test_a_missed_box_at_the_end_of_a_row_is_no_jolt_of_the_camera(step):
    row = [straight(range(1, 30), (100 + 70 * k, 300), (step, 0), (50, 140), k) for k in range(5)]
    scene = together(*row)
    scene = scene[~((scene["frame"] % 4 == 0) & (scene["who"] == 4))]
    scene = scene[~((scene["frame"] % 4 == 1) & (scene["who"] == 0))].reset_index(drop=True)
    assert is_perfect(tracked(scene, 25), scene)


def test_a_point_that_mostly_rests_is_one_track():
    rng = np.random.default_rng(0)
    knots = np.cumsum(np.tile([200, 12], 6))
    places = [np.interp(range(1300), knots, rng.uniform(100, 400, 7).repeat(2)[1:-1]) for _ in "xy"]
    points = pd.DataFrame(np.transpose(places) + rng.normal(0, 0.1, (1300, 2)), columns=["x", "y"])
    tracks = lift.track(points.assign(frame=range(1, 1301)), fps=30)
    assert (tracks["id"].nunique(), len(tracks), tracks["added"].sum()) == (1, 1300, 0)


def test_the_box_that_is_left_over_is_the_one_that_moved():
    rng, frames = np.random.default_rng(0), np.arange(300)
    stops = [rng.uniform(-90, 90, (9, 2)) + np.array([250 + 390 * k, 350]) for k in range(3)]
    scene = together(
        *(table(frames + 1, stops[k][(frames + 11 * k) // 40], (20, 20), k) for k in range(3))
    )
    assert is_perfect(tracked(scene, 15), scene)


@pytest.mark.parametrize("window", [None, 40])
def test_a_parked_car_keeps_its_id_through_a_long_miss(window):
    frames = [*range(1, 500), *range(950, 1450)]
    parked = straight(frames, (300, 200), (0, 0), (90, 50), 0)
    scene = together(parked, straight(range(1, 1450), (600, 200), (0, 0), (90, 50), 1))
    settings = {"window__seconds": window} if window else {}
    assert is_perfect(tracked(scene, 5, **settings), scene)


def test_a_recording_that_skips_keeps_its_tracks():
    scene = traffic()
    scene = scene[scene["frame"] % 45 >= 11].reset_index(drop=True)
    scene["frame"] = scene["frame"].rank(method="dense").astype(int)
    tracks = tracked(scene, 25)
    assert is_perfect(tracks, scene)
    assert tracks["frame"].max() == scene["frame"].max()


@pytest.mark.parametrize("settings", [{}, {"window__seconds": 2}, {"post__enabled": False}])
@pytest.mark.parametrize("showings", [(5,), (4, 4, 5)])
def test_repeated_pictures_keep_their_boxes_and_ids(showings, settings):
    pictures = np.arange(1, 200, 5)
    pictures = pictures.repeat(np.resize(showings, len(pictures)))
    shown = pd.DataFrame({"picture": pictures, "frame": range(1, len(pictures) + 1)})
    scene = shown.merge(traffic().rename(columns={"frame": "picture"})).drop(columns="picture")
    tracks = tracked(scene, 30, **settings)
    assert is_perfect(tracks, scene)
    given = tracks[~tracks["added"]]
    assert given["frame"].tolist() == scene["frame"][given["row"]].tolist()
    assert given["x"].to_numpy() == pytest.approx(scene["x"][given["row"]].to_numpy(), abs=8)
    assert not tracks.duplicated(["frame", "id"]).any()


def test_an_annotated_copy_has_ids_in_repeated_frames_too(lift, tmp_path):
    walker = straight(range(1, 21), (100, 300), (12, 0), (40, 90), 0)
    scene = walker.loc[walker.index.repeat(3)].assign(frame=range(1, 61)).drop(columns="who")
    scene.to_csv(tmp_path / "boxes.csv", index=False)
    run = lift("track", tmp_path / "boxes.csv", "--fps", 30, "-o", tmp_path / "out", "--annotate")
    assert run.exit_code == 0, run.stderr
    (copy,) = (tmp_path / "out").rglob("*.csv")
    assert pd.read_csv(copy).iloc[:, -1].tolist() == [1] * 60


@pytest.mark.parametrize("score", [0.25, 0.45])
def test_a_faint_box_in_every_frame_is_real(score):
    faint = straight(range(1, 200), (1100, 80), (0, 0), (90, 40), 9).assign(score=score)
    scene = together(traffic(), faint)
    assert is_perfect(tracked(scene, 20), scene)


def test_a_lower_least_probability_keeps_faint_and_brief_tracks():
    faint = straight(range(50, 58), (1100, 80), (0, 0), (90, 40), 9).assign(score=0.15)
    scene = together(traffic(), faint)
    kept = [
        set(tracked(scene, 20, link__min_track_probability=least).query("who == 9")["id"])
        for least in (0.8, 0.001)
    ]
    assert [len(ids) for ids in kept] == [0, 1]


def test_dropping_many_confident_boxes_is_not_silent(caplog):
    rng = np.random.default_rng(0)
    flickers = table(rng.integers(1, 200, 600), rng.uniform(50, 700, (600, 2)), (90, 50), 9)
    tracked(traffic(), 20)
    assert "confident boxes" not in caplog.text
    tracked(together(traffic(), flickers), 20, link__min_track_probability=0.99)
    assert "link.min_track_probability" in caplog.text


@pytest.mark.parametrize("whole_stays", [True, False])
def test_a_part_gets_no_track(whole_stays):
    lorry = straight(range(1, 121), (150, 300), (8, 0), (240, 90), 0)
    split = lorry["frame"] % 40 >= 28
    cab = lorry[split].assign(x=lorry["x"] + 170, y=lorry["y"] + 18, w=70, h=72, who=1)
    if not whole_stays:
        lorry.loc[split, "w"] = 160
    scene = together(lorry, straight(range(121, 131), (150, 300), (8, 0), (240, 90), 0), cab)
    tracks = tracked(scene, 25)
    assert (tracks["id"].nunique(), (tracks["who"] == 0).sum()) == (1, 130)


def test_one_who_walks_behind_another_is_no_part():
    near = straight(range(1, 100), (600, 400), (0, 0), (200, 400), 0)
    far = straight(range(30, 70), (420, 350), (3.6, 0), (40, 90), 1)
    assert is_perfect(tracked(together(near, far), 25), together(near, far))


def test_one_that_fades_into_the_distance_has_left():
    cars = []
    for who in range(8):
        depth = np.linspace(1, 8, 80)[:: -1 if who % 2 else 1]
        centres = np.column_stack([640 + (-160 if who % 2 else 160) / depth, 110 + 370 / depth])
        sizes = np.outer(1 / depth, (200, 140))
        cars.append(table(range(1 + 83 * who, 81 + 83 * who), centres, sizes, who))
    scene = missing(together(*cars), 0.05)
    tracks = tracked(scene, 20, image=(1280, 550))
    assert is_perfect(tracks, scene)
    assert tracks["added"].sum() < 0.1 * len(scene)


def test_exact_boxes_come_back_as_they_were():
    steps = np.random.default_rng(0).uniform(-40, 40, (4, 2))[np.arange(120) // 30]
    scene = together(
        table(range(1, 121), steps + np.array([200, 300]), (40, 40), 0, jitter=0),
        straight(range(40, 90), (500, 300), (3, 0), (40, 40), 1, jitter=0),
    )
    tracks = tracked(scene, 25).sort_values("row")
    assert tracks[list("xywh")].to_numpy() == pytest.approx(
        scene[list("xywh")].to_numpy(), abs=0.01
    )


def test_in_a_tank_whoever_turns_up_was_lost_before():
    scene = swimmers(4, 900, seed=3)
    phase = (scene["frame"] + 37 * scene["who"]) % 150
    scene = scene[(phase >= 8) & ~((scene["frame"] // 90) == 2 * scene["who"] + 1)]
    scene = scene.assign(x=scene["x"] + 100, y=scene["y"] + 100).reset_index(drop=True)
    tracks = tracked(scene, 30, image=(1480, 920))
    assert [len(ids) for ids in ids_by_object(tracks)] == [1] * 4


def test_a_count_that_is_too_small_still_gives_tracks(caplog):
    still = [
        straight(range(1, 61), (10 + 100 * k, 35), (0, 0), (20, 50), k, jitter=0) for k in range(3)
    ]
    tracks = tracked(together(*still), 25, count=2)
    assert (
        tracks.groupby("id")["who"].agg(["nunique", "count"]).to_numpy().tolist() == [[1, 60]] * 2
    )
    assert "the count is too small" in caplog.text


@pytest.mark.parametrize("window", [None, 3])
@pytest.mark.parametrize("count", [2, 4, 7])
def test_a_count_rejects_no_confident_box_while_someone_is_missing(count, window):
    rng = np.random.default_rng(0)
    strays = table(rng.integers(1, 300, 80), rng.uniform(50, 700, (80, 2)), (50, 40), 9)
    scene = together(missing(swimmers(4, 300, seed=1), 0.3), strays)
    settings = {"window__seconds": window} if window else {}
    tracks = tracked(scene, 30, count=count, **settings)
    given = tracks[~tracks["added"]].groupby("frame").size()
    assert given.to_dict() == scene.groupby("frame").size().clip(upper=count).to_dict()
    assert tracks["id"].nunique() <= count
    assert not tracks.duplicated(["frame", "id"]).any()
