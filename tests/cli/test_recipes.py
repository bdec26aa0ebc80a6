"""The blocks in docs/recipes.md run as they are printed, and do what the page says.

There are stand-ins for `yolo`, the downloaded networks, and the person who answers a question.
"""

import json
import re
import shlex
from dataclasses import replace
from itertools import repeat
from pathlib import Path
from xml.etree import ElementTree

import huggingface_hub
import numpy as np
import pandas as pd
import pytest
from drawn_videos import circling, write_scene
from format_writers import scene
from pipeline_clips import rows_of, summary_of
from tool_writers import deeplabcut, poses
from ultralytics_stand_in import PATCH, yolo
from visual_scenes import write_resnet

from lift._detect.findings import findings
from lift._io.frames.video_writer import write_video
from lift._pipeline import finding

PAGE = (Path(__file__).parents[2] / "docs" / "recipes.md").read_text(encoding="utf-8")
RECIPES = {
    section.partition("\n")[0]: re.findall(r"```(\w+)\n(.*?)```", section, re.DOTALL)
    for section in PAGE.split("\n## ")[1:]
}


@pytest.fixture
def run(lift, tmp_path, monkeypatch):
    """Runs blocks in an empty folder, with random re-id weights in place of the download."""
    weights = str(write_resnet(tmp_path / "reid.safetensors", widths=(64, 128)))
    monkeypatch.setattr(huggingface_hub, "try_to_load_from_cache", lambda *_, **__: weights)
    monkeypatch.chdir(tmp_path)

    def run_lift(*arguments):
        result = lift(*arguments)
        assert result.exit_code == 0, result.output

    def run_blocks(*blocks):
        for language, text in blocks:
            if language == "python":
                exec(text, {})
                continue
            if language == "toml":
                Path("site.toml").write_text(text)
                continue
            for program, *arguments in map(shlex.split, text.splitlines()):
                {"lift": run_lift, "yolo": yolo}[program](*arguments)

    return run_blocks


def test_every_block_has_a_test():
    assert [len(blocks) for blocks in RECIPES.values()] == [2, 3, 3, 1, 2, 2]
    assert PAGE.count("```") == 2 * 13


def test_mending_poses(run):
    true = poses(scene())
    deeplabcut(np.concatenate([true[:8], true[8:, ::-1]])).to_csv("mice.csv")
    run(*RECIPES["Mending poses"])
    assert Path("out/annotated/mice.csv").read_text() == deeplabcut(true).to_csv()


def write_clip():
    """A red patch that is at x = 10 + 4 x its frame."""
    ground = np.random.default_rng(0).integers(90, 130, (24, 40, 1), np.uint8)
    images = np.kron(ground, np.ones((60, 8, 8, 3), np.uint8))
    for frame, image in enumerate(images, 1):
        image[72 : 72 + PATCH[1], 10 + 4 * frame :][:, : PATCH[0]] = 0, 0, 255
    write_video(Path("clip.mp4"), iter(images), (320, 192), 30)


def assert_follows_the_patch(first):
    rows = rows_of(Path("out/clip.txt"))
    assert rows[first - 61 :, :2].tolist() == [[frame, 1] for frame in range(first, 61)]
    assert np.abs(rows[:, 2] - (10 + 4 * rows[:, 0])).mean() < 1.5  # a frame's slip would be 4


def test_an_exported_detector(run):
    pytest.importorskip("torch")
    pytest.importorskip("onnxruntime")
    write_clip()
    run(RECIPES["From Ultralytics"][0])
    assert_follows_the_patch(first=1)


def test_labels_of_every_third_frame(run, caplog):
    pytest.importorskip("torch")
    caplog.set_level("INFO", "lift")
    write_clip()
    language, text = RECIPES["From Ultralytics"][1]
    run((language, text))
    assert_follows_the_patch(first=3)
    assert "input.offset" not in caplog.text
    run((language, text.splitlines()[1].replace("--set input.offset=2", "")))
    assert "add --set input.offset=2" in caplog.text


def detected(frames, x, y, w, h, rng, **columns):
    """One object's boxes, with a detector's errors and misses."""
    boxes = pd.DataFrame({"frame": frames, "x": x, "y": y, "w": w, "h": h, "score": 0.9} | columns)
    boxes[["x", "y", "w", "h"]] += rng.normal(0, 0.02 * min(w, h), (len(boxes), 4))
    return boxes[rng.random(len(boxes)) > 0.05].round(2)


def test_counting_vehicles(run, monkeypatch):
    """The detector takes a car for a truck now and then, and a post hides the line itself."""
    pytest.importorskip("torch")
    rng, ticks = np.random.default_rng(0), np.arange(100)
    sizes = {3: (90, 45), 8: (170, 80), 6: (220, 85)}  # COCO's car, truck and bus
    parts = [detected(np.arange(1, 300), 200, 100, 90, 45, rng, kind=3)]  # parked
    for k, kind in enumerate([3, 8, 3, 3, 6, 3, 8]):
        x = 11 * (ticks[::-1] if k % 2 else ticks)
        called = np.where((kind == 3) & (rng.random(100) < 0.1), 8, kind)
        place = x, 300 + 150 * (k % 2), *sizes[kind]
        boxes = detected(1 + 30 * k + ticks, *place, rng, kind=called)
        parts.append(boxes[~boxes["x"].between(580, 660)])
    street = pd.concat(parts).sort_values("frame")
    columns = street[list("xywh")].to_numpy(), street["score"].to_numpy(), street["kind"].to_numpy()
    found = replace(findings(*columns), frames=street["frame"].to_numpy())
    monkeypatch.setattr(finding, "detect", lambda *_: found)
    monkeypatch.setattr(finding, "taught_by_detector", lambda *_: None)
    write_video(Path("street.mp4"), repeat(np.zeros((720, 1280, 3), "u1"), 300), (1280, 720), 25)
    run(*RECIPES["Counting vehicles by class"])
    counts = pd.read_csv("counts/counts.csv").query("count > 0")
    assert counts.set_index(["direction", "class"])["count"].to_dict() == {
        ("left", "car"): 2,
        ("left", "truck"): 1,
        ("right", "bus"): 1,
        ("right", "car"): 2,
        ("right", "truck"): 1,
    }


def test_four_animals(short_course, run):
    """Each circles in a corner of its own, at 3 pixels a frame, and one hides for 13 s."""
    frames = np.arange(1, 201)
    scene = pd.concat(
        circling(frames, (80 + 160 * (k % 2), 60 + 120 * (k // 2)), 35, k) for k in range(4)
    )
    scene = scene[(scene["id"] > 1) | ~scene["frame"].between(40, 170)]
    write_scene(Path("arena.mp4"), scene, len(frames))
    run(*RECIPES["N animals in an arena"])
    seen = pd.read_csv("tables/paths.csv").query("filled == 0")
    corners = (seen["x"] > 20) + 2 * (seen["y"] > 15)
    assert seen["id"].nunique() == len(set(zip(seen["id"], corners, strict=True))) == 4
    assert len(seen) > 0.99 * len(scene)
    assert pd.read_csv("tables/tracks.csv")["mean_speed"].median() == pytest.approx(3.75, rel=0.05)
    assert pd.read_csv("tables/visits.csv")["id"].nunique() == 2


def test_the_count_is_what_brings_animals_back_after_long_absences(run, lift):
    """Each circles in a corner of its own, and in turn hides for 12 s."""
    rng, frames, parts = np.random.default_rng(0), np.arange(1, 1701), []
    for k in range(4):
        angle = frames / (30 + 5 * k)
        x, y = 150 + 300 * (k % 2) + 90 * np.cos(angle), 150 + 300 * (k // 2) + 90 * np.sin(angle)
        boxes = detected(frames, x, y, 30, 30, rng)
        parts.append(boxes[~boxes["frame"].between(60 + 400 * k, 420 + 400 * k)])
    pd.concat(parts).to_csv("arena.csv", index=False)
    run(("sh", "lift track arena.csv --fps 30 --count 4 -o out"))
    run(("sh", "lift export out/arena.txt --format csv -o tracks.csv"))
    seen = pd.read_csv("tracks.csv").query("filled == 0")
    corners = (seen["x"] > 300) + 2 * (seen["y"] > 300)
    assert seen["id"].nunique() == len(set(zip(seen["id"], corners, strict=True))) == 4
    assert len(seen) > 0.99 * sum(map(len, parts))
    # lift may see for itself that nobody leaves, unless it is told not to look.
    flags = "--fps", 30, "--set", "link.reidentify=false"
    for count, out in (((), "uncounted"), (("--count", 4), "counted")):
        assert lift("track", "arena.csv", *flags, *count, "-o", out).exit_code == 0
    assert summary_of(Path("uncounted/arena.json"))["counts"]["tracks"] > 4
    assert summary_of(Path("counted/arena.json"))["counts"]["tracks"] == 4


def test_diffusing_spots(run, capsys):
    """trackpy's columns, with frames from 0. A step has a variance of 1 along each axis."""
    rng, starts = np.random.default_rng(0), 40 + 50 * np.mgrid[:3, :4].reshape(2, -1).T
    y, x = (starts + rng.normal(size=(60, 12, 2)).cumsum(0)).reshape(-1, 2).T
    frame, truth = np.divmod(np.arange(720), 12)
    measures = {"mass": 1000 + truth, "size": 2.5, "ecc": 0.1, "signal": 30, "raw_mass": 4000}
    spots = pd.DataFrame({"y": y, "x": x, **measures, "ep": 0.1, "frame": frame})
    spots[rng.random(720) > 0.05].to_csv("spots.csv")
    run(*RECIPES["Points from a microscope"])
    annotated = pd.read_csv("out/annotated/spots.csv")
    pd.testing.assert_frame_equal(annotated.drop(columns="track_id"), pd.read_csv("spots.csv"))
    tracked = annotated.query("track_id > 0")
    assert len(tracked) > 0.98 * len(annotated)
    assert tracked["track_id"].nunique() == len(tracked.groupby(["track_id", "mass"])) == 12
    assert float(capsys.readouterr().out.split()[-1]) == pytest.approx(2, abs=0.2)


def test_a_correction_reaches_cvat(run):
    """One person goes behind a van, and another comes out just where the first was due."""
    frames = np.r_[1:41, 61:101]
    boxes = detected(frames, 100 + 3 * frames, 200, 40, 100, np.random.default_rng(0))
    boxes.to_csv("yard.csv", index=False)
    look, correct = RECIPES["Correcting tracks for CVAT"]
    run(look)
    assert set(rows_of(Path("out/yard.txt"))[:, 1]) == {1}
    questions = summary_of(Path("out/yard.json"))["questions"]
    asked = next(q for q in questions if q["a"]["frame"] <= 40 and q["b"]["frame"] >= 61)
    answer = {"answer": "different", "a": asked["a"], "b": asked["b"]}
    saved = Path("yard.constraints.json")
    assert saved.name in Path("report.html").read_text(encoding="utf-8")
    saved.write_text(json.dumps({"format": 1, "sequence": "yard", "constraints": [answer]}))
    run(correct)
    tracks = ElementTree.parse("yard.xml").findall("track[@label='person']")
    shown = [{int(box.get("frame")) for box in t.findall("box[@outside='0']")} for t in tracks]
    in_view = [numbers - set(range(40, 60)) for numbers in shown]  # CVAT counts from 0
    assert in_view == [set(range(40)), set(range(60, 100))]
