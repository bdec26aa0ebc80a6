"""Identity from a head that the video trains, where motion cannot tell who is who."""

import json

import numpy as np
import pandas as pd
import pytest
from moving_scenes import table, together
from visual_scenes import texture, write_resnet

import lift as api
from lift._associate.identity import blocks
from lift._features.appearance.head import HeadTrainer

FPS, COUNT, MEETINGS, SPELL = 10, 6, 8, 50
SIZE = 480, 360


@pytest.fixture(scope="module")
def scene():
    """Pairs meet, stand on one spot for a second, and then go back or pass by at random."""
    rng, frames = np.random.default_rng(2), np.arange(1, MEETINGS * SPELL + 1)
    way = np.clip(np.abs(frames % SPELL - SPELL / 2) - 5, 0, None) * 7
    parts = []
    for lane in range(COUNT // 2):
        sides = rng.choice([-1, 1], MEETINGS + 1)[(frames + SPELL // 2) // SPELL]
        for member, sign in enumerate((1, -1)):
            centres = np.column_stack(
                [240 + sign * sides * way, np.full(len(way), 60 + 120 * lane)]
            )
            parts.append(
                table(frames, centres, (36, 80), 2 * lane + member)[(way > 7) | (member == 0)]
            )
    return together(*parts)


@pytest.fixture(scope="module")
def track(lift, scene, tmp_path_factory):
    """Gives the IDF1 of the scene's own boxes, the summary and the result."""
    folder, rng = tmp_path_factory.mktemp("meetings"), np.random.default_rng(0)
    scene.drop(columns="who").to_csv(folder / "boxes.csv", index=False)
    # A pose changes slowly, and hides who it is from a plain comparison of two tracklets.
    pose = np.sin(
        rng.normal(0, 0.1, (COUNT, 40))[scene["who"]] * (scene[["frame"]].to_numpy() + 999)
    )
    own, noise = rng.normal(size=(COUNT, 8))[scene["who"]], rng.normal(0, 0.5, (len(scene), 8))
    posed = pose @ rng.normal(0, 0.2, (40, 10))
    for name, parts in {
        "distinct": [0.6 * own + noise, posed],
        "posed": [noise, posed],
        "alike": [noise],
    }.items():
        np.save(folder / f"{name}.npy", np.hstack(parts))

    def run(*flags, looks="distinct", out=None):
        out = out or tmp_path_factory.mktemp("out")
        given = "--fps", FPS, "--no-interpolate", "--set", f"reid.embeddings={folder / looks}.npy"
        result = lift("track", folder / "boxes.csv", "-o", out, *given, *flags)
        assert result.exit_code == 0, result.stderr
        scores = api.evaluate(
            scene.rename(columns={"who": "id"}).drop(columns="score"), out / "boxes.txt"
        )
        summary = json.loads((out / "boxes.json").read_text())
        return scores["combined"]["IDF1"], summary, (out / "boxes.txt").read_bytes()

    return run


@pytest.mark.parametrize("flags", [(), ("--count", COUNT), ("--set", "window.seconds=12")])
def test_exchanges_are_mended(track, flags):
    idf1, summary, _ = track(*flags)
    assert idf1 > 96
    assert summary["counts"]["tracks"] == COUNT


def test_the_summary_says_how_far_to_trust_it(track):
    identity = track()[1]["identity"]
    assert identity["outcome"] == "used"
    assert identity["accuracy"] > 0.8 > 0.3 > identity["chance"]
    assert f"{identity['accuracy']:.0%} of the time" in identity["verdict"]
    ids, confidence = np.array(identity["confidence"]).T
    assert ids.tolist() == list(range(1, COUNT + 1))
    assert (confidence > 0.7).all() and (confidence <= 1).all()


@pytest.mark.parametrize("flags", [(), ("--count", COUNT)])
def test_a_sweep_of_small_blocks_does_as_well(track, monkeypatch, flags):
    monkeypatch.setattr(blocks, "_PIECES", 15)
    monkeypatch.setattr(blocks, "_LOOKAHEAD", 12)
    idf1, summary, _ = track(*flags)
    assert idf1 > 96
    assert summary["counts"]["tracks"] == COUNT


def test_a_pose_that_lasts_is_not_mistaken_for_an_identity(track):
    assert track(looks="posed")[0] >= track("--set", "reid.enabled=false")[0]


def test_identical_individuals_are_tracked_by_motion_alone(track):
    _, summary, result = track(looks="alike")
    assert summary["identity"]["outcome"] == "too_alike"
    assert result == track("--set", "reid.enabled=false")[2]


def test_the_fast_preset_and_older_models_train_nothing(track, stored, monkeypatch):
    monkeypatch.setattr(HeadTrainer, "step", lambda *_: pytest.fail("it trains"))
    for flags in (("--config", "fast"), ("--model", stored / "model-2-shipped.safetensors")):
        assert track(*flags)[1]["identity"]["outcome"] == "turned_off"


def test_training_is_cached_and_the_same_in_any_number_of_processes(track, tmp_path, monkeypatch):
    windows = "--set", "window.seconds=12"
    result = track(*windows, "--jobs", 1, out=tmp_path)[2]
    assert track(*windows, "--jobs", 2)[2] == result
    monkeypatch.setattr(HeadTrainer, "step", lambda *_: pytest.fail("it trains again"))
    assert track(*windows, "--jobs", 1, out=tmp_path)[2] == result


@pytest.mark.parametrize("pieces", [15, 500])
def test_an_answer_overrules_appearance(track, scene, tmp_path, monkeypatch, pieces):
    monkeypatch.setattr(blocks, "_PIECES", pieces)
    monkeypatch.setattr(blocks, "_LOOKAHEAD", 12)
    rows = [
        scene.query(f"who == {who} and frame == {frame}").iloc[0]
        for who, frame in ((0, 5), (1, 395))
    ]
    a, b = ({"frame": int(row["frame"]), "box": row[list("xywh")].tolist()} for row in rows)
    answers = {"format": 1, "constraints": [{"answer": "same", "a": a, "b": b}]}
    (tmp_path / "answers.json").write_text(json.dumps(answers))
    track("--constraints", tmp_path / "answers.json", out=tmp_path)
    result = pd.read_csv(tmp_path / "boxes.txt", header=None)
    ids = {
        result[(result[0] == row["frame"]) & np.isclose(result[2], row["x"])][1].item()
        for row in rows
    }
    assert len(ids) == 1


def test_a_video_of_identical_objects_does_no_worse_with_frames(tmp_path):
    rng, frames, parts = np.random.default_rng(4), np.arange(1, 201), []
    for who in range(6):
        free = rng.uniform(0, 400, 2) + np.outer(
            frames, rng.uniform(3, 7, 2) * rng.choice([-1, 1], 2)
        )
        room = np.array(SIZE) - 60
        parts.append(
            table(frames, 30 + np.abs(free % (2 * room) - room), (24, 50), who, jitter=0.01)
        )
    scene = together(*parts)
    images, look = [texture(0, *SIZE[::-1], 12) for _ in frames], texture(1, 50, 24)
    for frame, x, y in scene[["frame", "x", "y"]].round().astype(int).to_numpy():
        images[frame - 1][y : y + 50, x : x + 24] = look
    config = {"reid.model": write_resnet(tmp_path / "net"), "input.image_size": list(SIZE)}
    truth, boxes = (
        scene.rename(columns={"who": "id"}).drop(columns="score"),
        scene.drop(columns="who"),
    )
    seen, blind = (
        api.evaluate(truth, api.track(boxes, shown, FPS, config))["combined"]["IDF1"]
        for shown in (images, None)
    )
    assert seen >= blind
