"""The shipped models on objects, speeds and frame rates unlike those of walking people."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from moving_scenes import IMAGE, is_perfect, straight, swimmers, table, together, tracked

MODELS = pytest.mark.parametrize("model", ["", "generated"])


@MODELS
@pytest.mark.parametrize("speed", [15, 40])
def test_a_fast_ball_is_one_track(model, speed):
    frames = np.arange(1, 31)
    centres = np.column_stack([20 + speed * frames, 650 - 0.8 * speed * frames + 0.4 * frames**2])
    ball = table(frames, centres, (12, 12), 0)
    assert is_perfect(tracked(ball, 30, costs__model=model), ball)


@MODELS
def test_boxes_that_change_shape_as_they_turn_keep_their_ids(model):
    scene = swimmers(3, 200, seed=1)
    assert is_perfect(tracked(scene, 30, costs__model=model), scene)


@MODELS
def test_traffic_at_two_frames_a_second(model):
    """A car is nearer to the next frame's car in the other lane than to itself."""
    cars = [
        straight(
            range(first, first + 5),
            (100 - 270 * first, 300 + 110 * (who % 2)),
            (270, 0),
            (140, 70),
            who,
        )
        for who, first in enumerate([1, 3, 6, 8, 11, 13])
    ]
    scene = together(*cars)
    assert is_perfect(tracked(scene, 2, costs__model=model), scene)


def test_one_that_rests_among_quick_ones_is_kept():
    resting = straight(range(100, 220), (1240, 30), (0, 0), (30, 30), 9, jitter=0.005)
    tracks = tracked(together(swimmers(4, 400, seed=2), resting), 30)
    assert (tracks["who"] == 9).sum() == len(resting)


@pytest.mark.parametrize("fps", [1 / 300, 1 / 86_400])
def test_a_time_lapse(fps):
    rng = np.random.default_rng(0)
    cells = [
        table(
            range(1, 31),
            np.cumsum(rng.normal(0, 4, (30, 2)), 0) + np.array([150 + 200 * k, 300]),
            (30, 30),
            k,
        )
        for k in range(5)
    ]
    assert is_perfect(tracked(together(*cells), fps), together(*cells))


def test_a_horizon_is_in_real_seconds_in_a_time_lapse():
    cell = straight([*range(1, 11), *range(14, 24)], (300, 300), (2, 0), (30, 30), 0)
    assert tracked(cell, 1 / 60, link__horizon=120)["id"].nunique() == 2
    assert tracked(cell, 1 / 60, link__horizon=300)["id"].nunique() == 1


@pytest.mark.parametrize("step", [5, 15, 25])
def test_detections_on_every_nth_frame_are_linked_and_filled(step):
    frames = np.arange(1, 6 * step + 2, step)
    scene = together(
        *(
            straight(frames, (100, 120 + 220 * k), (3 + k, 0), (40, 100), k, jitter=0)
            for k in range(3)
        )
    )
    tracks = tracked(scene, 25)
    assert is_perfect(tracks, scene)
    first = tracks[tracks["id"] == tracks["id"].iloc[0]]
    assert first["frame"].tolist() == list(range(1, frames[-1] + 1))
    assert first["x"].to_numpy() == pytest.approx(80 + 3 * first["frame"].to_numpy(), abs=1)


def agreement(first, second):
    """The share of boxes that are followed by the same box, or by none, in both results."""
    successors = [
        tracks[~tracks["added"]]
        .set_index("row", drop=False)
        .groupby("id")["row"]
        .shift(-1)
        .fillna(-1)
        for tracks in (first, second)
    ]
    both = successors[0].align(successors[1])
    return (both[0] == both[1]).mean()


@settings(max_examples=8)
@given(
    seed=st.integers(0, 1000),
    quarters=st.integers(0, 3),
    mirrored=st.booleans(),
    scale=st.sampled_from([0.25, 1, 3]),
)
def test_turning_mirroring_or_scaling_a_scene_barely_changes_its_tracks(
    seed, quarters, mirrored, scale
):
    scene = swimmers(7, 90, seed)
    scene = scene[(scene["frame"] // 6 + 3 * scene["who"]) % 7 > 0].reset_index(drop=True)
    changed, (width, height) = scene.copy(), IMAGE
    for _ in range(quarters):
        changed = changed.assign(
            x=height - changed["y"] - changed["h"], y=changed["x"], w=changed["h"], h=changed["w"]
        )
        width, height = height, width
    if mirrored:
        changed["x"] = width - changed["x"] - changed["w"]
    changed[list("xywh")] *= scale
    image = round(width * scale), round(height * scale)
    assert agreement(tracked(scene, 30), tracked(changed, 30, image)) > 0.99


def test_the_summary_says_what_the_video_taught(lift, tmp_path):
    walkers = [
        straight(range(1, 121), (50, 100 + 150 * k), (4, 0), (40, 40), k, jitter=0.05)
        for k in range(4)
    ]
    together(*walkers).drop(columns="who").to_csv(tmp_path / "boxes.csv", index=False)

    def learned(*flags):
        assert (
            lift(
                "track", tmp_path / "boxes.csv", "--fps", 20, "-o", tmp_path / "out", *flags
            ).exit_code
            == 0
        )
        return json.loads((tmp_path / "out" / "boxes.json").read_text())["learned"]

    facts = learned()
    assert facts["speed_box_sizes_a_second"] == pytest.approx(2, rel=0.1)
    assert facts["jitter_box_sizes"] == pytest.approx(0.05, rel=0.2)
    assert facts["box_size_pixels"] == pytest.approx(40, rel=0.05)
    (gap,) = (gap for gap in facts["motion"][-1]["gaps"] if gap["seconds"] == 0.8)
    assert gap["move_box_sizes"] == pytest.approx(1.6, rel=0.2) and gap["miss_box_sizes"] < 0.4
    assert learned("--set", "costs.learn_from_video=false") is None


def test_a_horizon_of_12_seconds_holds_in_a_time_lapse():
    cell = straight([*range(1, 21), *range(24, 44)], (100, 100), (2, 0), (30, 30), 0)
    assert tracked(cell, 1 / 5)["id"].nunique() == 1
    assert tracked(cell, 1 / 5, link__horizon=12)["id"].nunique() == 2
