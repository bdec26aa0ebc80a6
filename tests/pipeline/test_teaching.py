"""The student under each of its teachers."""

import json
import shutil

import cv2
import numpy as np
import pandas as pd
import pytest
from drawn_videos import BLUE, FPS, LIGHT, RED, circling, labels, pictures, write_scene
from pipeline_clips import NO_REID, summary_of
from safetensors.numpy import load_file, save_file

import lift as api
from lift._detect import detector
from lift._detect.findings import findings
from lift._detect.moving.examples import moving_examples
from lift._detect.student.model import Student
from lift._pipeline import detector_pass
from lift._pipeline.teaching import student_pass

pytestmark = pytest.mark.usefixtures("short_course")
FRAMES = range(1, 151)


def idf1(scene, result):
    return api.evaluate(labels(scene), result)["combined"]["IDF1"]


@pytest.fixture(scope="module")
def tank():
    """Two pass close by each other, one swims alone, and one never moves."""
    animals = [((90, 120), 55, 3), ((214, 120), 55, 3.4), ((90, 120), 20, 2), ((280, 35), 0, 0)]
    return pd.concat(
        circling(FRAMES, centre, radius, who, step=step)
        for who, (centre, radius, step) in enumerate(animals)
    )


@pytest.fixture(scope="module")
def taught(lift, tank, short_course, tmp_path_factory):
    """The arguments of a run with `--detector moving`, and its output."""
    folder = tmp_path_factory.mktemp("tank")
    video = write_scene(folder / "tank.mp4", tank, len(FRAMES), drift=25)
    arguments = "track", video, "--detector", "moving", "--count", 4, *NO_REID
    result = lift(*arguments, "-o", folder / "out")
    assert result.exit_code == 0, result.stderr
    return arguments, folder / "out"


def test_motion_teaches_it_to_find_even_one_that_rests(tank, taught):
    assert idf1(tank, taught[1] / "tank.txt") > 95


def test_a_saved_student_serves_another_video(lift, taught, tmp_path):
    scene = pd.concat(circling(range(1, 41), (80 + 150 * k, 100), 40, k) for k in range(2))
    video, student = (
        write_scene(tmp_path / "b.mp4", scene, 40),
        taught[1] / "tank.detector.safetensors",
    )
    assert lift("track", video, "--detector", student, "-o", tmp_path, *NO_REID).exit_code == 0
    assert idf1(scene, tmp_path / "b.txt") > 95


def test_a_stored_student_opens(stored):
    student = Student.read(stored / "detector-format-1.safetensors")
    assert (student.scales, student.image_size) == ((1.0, 0.5), (320, 240))
    assert student.class_names() == {0: "fly", 3: "3"}
    image = np.zeros((32, 32, 3), np.uint8)  # its weights are zero, but for biases that say 3
    assert set(student.load("cpu")(image, None).classes) == {3}


def test_a_run_that_stops_after_teaching_resumes_to_the_same_bytes(
    lift, taught, tmp_path, monkeypatch
):
    arguments, out = taught
    found = student_pass._found
    shutil.copytree(out / ".work" / "student", tmp_path / ".work" / "student")

    def fails_late(chunk):
        if chunk.numbers[-1] == len(FRAMES) and len(chunk.numbers) > 20:
            raise MemoryError
        return found(chunk)

    monkeypatch.setattr("lift._detect.student.training.train", lambda *_: pytest.fail("again"))
    with monkeypatch.context() as patch:
        patch.setattr(student_pass, "_found", fails_late)
        assert lift(*arguments, "-o", tmp_path).exit_code == 1
    assert lift(*arguments, "-o", tmp_path).exit_code == 0
    for name in ("tank.txt", "tank.detector.safetensors"):
        assert (tmp_path / name).read_bytes() == (out / name).read_bytes()


@pytest.mark.parametrize(
    ("change", "dropped", "message"),
    [
        ({"format": 2}, None, "newer lift"),
        ({"scales": []}, None, "no detector that lift has taught"),
        ({}, "mean", "damaged"),
    ],
)
def test_a_bad_student_is_refused(lift, taught, tmp_path, change, dropped, message):
    weights = load_file(taught[1] / "tank.detector.safetensors")
    card = {"format": 1, "scales": [1], "classes": {0: "a"}, "image_size": [9, 9]} | change
    weights.pop(dropped, None)
    save_file(weights, path := tmp_path / "a.safetensors", {"lift-detector": json.dumps(card)})
    result = lift("track", taught[0][1], "--detector", path, "-o", tmp_path)
    assert result.exit_code == 1
    assert message in result.stderr


@pytest.mark.parametrize(("pan", "message"), [(6, "the camera moves"), (0, "hardly anything")])
def test_where_motion_cannot_teach_the_error_names_examples(lift, tank, tmp_path, pan, message):
    video = write_scene(tmp_path / "a.mp4", tank[tank["id"] == 4], 60, pan=pan)
    result = lift("track", video, "--detector", "moving", "-o", tmp_path / "out")
    assert result.exit_code == 1
    assert message in result.stderr
    assert "--examples" in result.stderr


def test_blobs_are_dark_or_light_of_any_size_and_without_their_shadows():
    frames = range(1, 41)
    large = circling(frames, (100, 120), 60, 0, axes=(26, 14), step=11)
    small = circling(frames, (260, 120), 35, 1, LIGHT, axes=(6, 4), step=7)
    images = dict(enumerate(pictures(pd.concat([large, small]), len(frames), drift=30), 1))
    for row in large.itertuples():
        shadow = images[row.frame][int(row.y + row.h) :, int(row.x) :][:14, : int(row.w)]
        shadow -= 12
    found = moving_examples(images, None).lessons.objects
    rows = np.column_stack([found.frames, np.arange(len(found)) + 1, found.boxes])
    scores = api.evaluate(labels(pd.concat([large, small])), rows)["combined"]
    assert scores["FP"] == 0
    assert scores["FN"] <= 8


@pytest.fixture(scope="module")
def two_kinds():
    colours = RED, RED, BLUE
    scene = pd.concat(
        circling(FRAMES, (60 + 100 * who, 70 + 50 * who), 35, who, colour, (14, 11))
        for who, colour in enumerate(colours)
    )
    return scene.assign(label=np.where(scene["id"] == 3, "blue", "red"))


def test_examples_teach_it_with_their_classes(lift, two_kinds, tmp_path):
    """They are points, so it must also find how large the objects are."""
    video = write_scene(tmp_path / "a.mp4", two_kinds, len(FRAMES), pan=2)
    shown = two_kinds[two_kinds["frame"] % 40 == 1].drop(columns=["id", "shape"])
    shown = shown.assign(x=shown["x"] + shown.pop("w") / 2, y=shown["y"] + shown.pop("h") / 2)
    shown.to_csv(examples := tmp_path / "examples.csv", index=False)
    result = lift("track", video, "--examples", examples, "-o", tmp_path / "out", *NO_REID)
    assert result.exit_code == 0, result.stderr
    assert idf1(two_kinds, tmp_path / "out" / "a.txt") > 90
    classes = summary_of(tmp_path / "out" / "a.json")["classes"]
    assert {kind["name"]: len(kind["tracks"]) for kind in classes} == {"blue": 1, "red": 2}


@pytest.mark.parametrize(
    ("rows", "message"), [("", "no examples"), ("900,5,5,20,20", "ends with frame 150")]
)
def test_examples_that_do_not_fit_are_refused(lift, taught, tmp_path, rows, message):
    (examples := tmp_path / "e.csv").write_text(f"frame,x,y,w,h\n{rows}\n")
    result = lift("track", taught[0][1], "--examples", examples, "-o", tmp_path / "out")
    assert result.exit_code == 1
    assert message in result.stderr


@pytest.fixture
def teacher(monkeypatch):
    """Takes DETR's place. It calls what is red a person and what is blue a car, and notes calls."""
    calls = []

    def detect(image, boxes):
        calls.append(image.shape)
        rows = [[0, 0, 9, 9, 0.02, 1]]
        for number, channel in ((1, 2), (3, 0)):
            shown = image[..., channel].astype(int) - image[..., 1] > 90
            stats = cv2.connectedComponentsWithStats(shown.astype(np.uint8))[2][1:]
            rows += [[*box, 0.999, number] for *box, area in stats if area > 50]
        table = np.array(rows, float)
        return findings(table[:, :4], table[:, 4], table[:, 5])

    detector_pass._network.cache_clear()
    monkeypatch.setattr(detector.Detr, "load", lambda self, device: detect)
    monkeypatch.setattr(detector, "find_spec", lambda name: True)
    yield calls
    detector_pass._network.cache_clear()


def test_a_large_detector_teaches_it_and_a_late_class_is_found(lift, teacher, tmp_path):
    frames = range(1, 401)
    people = [circling(frames, (70 + 110 * k, 80), 35, k, RED, (14, 11)) for k in range(2)]
    scene = pd.concat([*people, car := circling(frames[-35:], (250, 180), 30, 2, BLUE, (22, 12))])
    video = write_scene(tmp_path / "a.mp4", scene, len(frames))
    flags = "--set", "detector.student=always", "--set", "detector.classes=all", *NO_REID
    assert lift("track", video, "-o", tmp_path, *flags).exit_code == 0
    assert len(teacher) < len(frames) / 4
    assert idf1(scene, tmp_path / "a.txt") > 95
    classes = {k["name"]: k["tracks"] for k in summary_of(tmp_path / "a.json")["classes"]}
    assert classes == {"person": [1, 2], "car": [3]}
    rows = pd.read_csv(tmp_path / "a.txt", header=None)
    assert (rows[1] == 3).sum() >= 0.9 * len(car)


def test_a_short_clip_teaches_none(lift, teacher, two_kinds, tmp_path):
    video = write_scene(tmp_path / "a.mp4", two_kinds, 30)
    assert lift("track", video, "-o", tmp_path / "out", *NO_REID).exit_code == 0
    assert not list((tmp_path / "out").glob("*.safetensors"))


@pytest.mark.parametrize(("people", "message"), [(0, "finds nothing"), (1, "of what moves")])
def test_a_detector_that_misses_what_moves_names_the_remedies(
    teacher, tank, caplog, people, message
):
    bystander = circling(FRAMES, (30, 210), 0, 9, RED, step=0)
    images = list(pictures(pd.concat([tank, *[bystander] * people]), 60))
    api.track(None, images, FPS, {"reid.enabled": False})
    (warning,) = (text for text in caplog.messages if message in text)
    assert "--detector moving" in warning
    assert "--examples" in warning
