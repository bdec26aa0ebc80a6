"""The detector's stages and cache, with a scripted network in the place of DETR's."""

import gc
import logging
import pickle
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scripted_detector import KEYFRAMES, LENGTH, Network, Numbered, changed

from lift._config.detector import DetectorSettings, VisualSettings
from lift._data import FILLED, Detections, Scene, Tracks
from lift._detect import detector
from lift._errors import LiftError
from lift._features.camera.path import CameraPath
from lift._io.files.store import Store
from lift._io.sequences.sequence import Sequence
from lift._pipeline import detector_pass, keyframes
from lift._pipeline.context import Context
from lift._pipeline.detection import VisualExtension, refine
from lift._pipeline.finding import detect

SETTINGS = DetectorSettings()


@pytest.fixture
def looked(monkeypatch):
    frames = Network()
    detector_pass._network.cache_clear()
    monkeypatch.setattr(detector.Detr, "load", lambda self, device: frames.detect)
    monkeypatch.setattr(detector, "find_spec", lambda name: True)
    yield frames
    detector_pass._network.cache_clear()


@pytest.fixture
def context(tmp_path):
    return Context(Sequence("clip", Scene(25, LENGTH, 300, 120), None, Numbered()), Store(tmp_path))


def given(*rows):
    """Rows of frame, x, y, width, height, score."""
    table, count = np.array(rows, float), len(rows)
    frames = table[:, 0].astype(np.int64)
    return Detections(frames, table[:, 1:5], table[:, 5], np.full(count, 7), 10 + np.arange(count))


def extended(context):
    """A track that has the walker's first ten boxes, carried on."""
    frames, ones = np.arange(1, 11), np.ones(10, np.int64)
    boxes = np.array([[frame, 10.0, 20, 50] for frame in frames])
    tracks = Tracks(frames, ones, boxes, ones * 1.0, ones, frames)
    camera = CameraPath.of(context.sequence.scene, np.zeros((LENGTH + 1, 2)))
    return VisualExtension(context, camera, SETTINGS, VisualSettings(extrapolate=True))(
        tracks, range(1, LENGTH + 1)
    )


def test_detect_gives_the_confident_boxes_of_the_chosen_classes(context, looked):
    people = detect(context, SETTINGS)
    assert people.frames.tolist() == list(range(1, LENGTH + 1))
    assert people.boxes[:, 0] == pytest.approx(people.frames)
    assert (people.rows == FILLED).all()
    assert people.scores == pytest.approx(0.993, abs=1e-3)
    both = detect(context, DetectorSettings(classes=("person", "dog")))
    assert both.classes.tolist() == [1, 18] * LENGTH
    assert len(detect(context, DetectorSettings(min_score=0.999))) == 0


def test_an_unknown_class_is_refused_before_any_work(context, looked):
    with pytest.raises(LiftError, match="Did you mean 'person'"):
        detect(context, DetectorSettings(classes=("persons",)))
    assert not looked


def test_a_plain_video_is_looked_at_five_times_a_second(context, looked):
    detect(context, SETTINGS)
    assert sorted(looked) == KEYFRAMES


def test_more_frames_are_looked_at_to_find_where_a_track_starts(context, looked):
    looked.others = lambda number: [[150, 60, 20, 50, 0.999, 1]] * (number >= 43)
    found = detect(context, SETTINGS)
    assert found.frames[found.boxes[:, 1] > 50].tolist() == list(range(43, LENGTH + 1))
    assert set(looked) - set(KEYFRAMES) == {42, 43}


def test_one_object_that_is_too_fast_to_carry_is_detected_in_every_frame(context, looked):
    bystanders = [[30 * place, 95, 20, 20, 0.999, 1] for place in range(10)]
    looked.others = lambda number: [*bystanders, [25 * (number % 11), 70, 10, 10, 0.999, 1]]
    found = detect(context, SETTINGS)
    ball = found.take(found.boxes[:, 3] == 10)
    assert ball.frames.tolist() == list(range(1, LENGTH + 1))
    assert ball.boxes[:, 0].tolist() == (25 * (ball.frames % 11)).tolist()


@pytest.mark.parametrize("step", [1, 7])
def test_a_fixed_step_is_kept_whatever_the_doubt(context, looked, step):
    looked.others = lambda number: [[150, 60, 20, 50, 0.999, 1]] * (number >= 40)
    detect(context, DetectorSettings(step=step))
    assert sorted(looked) == sorted({*range(1, LENGTH + 1, step), LENGTH})


def test_a_finer_run_reuses_a_coarser_one(context, looked):
    for step in (10, None, 1):
        detect(context, DetectorSettings(step=step))
    assert sorted(looked) == list(range(1, LENGTH + 1))


def on_walker(score):
    return [[frame, frame, 10, 20, 50, score] for frame in range(1, LENGTH + 1)]


def test_refine_rescores_rejects_and_suppresses(context, looked):
    weak, again = [5, 5, 10, 20, 50, 0.3], [7, 8, 10, 20, 50, 0.9]
    on_nothing = [9, 99, 9, 20, 50, 0.7]
    rows = sorted([*on_walker(0.95)[5:], weak, again, on_nothing], key=lambda row: row[0])
    refined = refine(context, given(*rows), SETTINGS)
    assert refined.frames.tolist() == list(range(5, LENGTH + 1))
    assert refined.boxes[:, 0] == pytest.approx(refined.frames)
    assert refined.scores[0] > 0.8
    assert (refined.rows[0], set(refined.classes)) == (10, {7})
    assert sorted(looked) == KEYFRAMES


def test_a_network_that_reads_boxes_is_asked_again_about_a_moved_one(context, looked, monkeypatch):
    monkeypatch.setattr(detector.Detr, "reads_boxes", True)
    for x, times in ((5, 1), (5, 1), (6, 2)):
        refine(context, given([5, x, 10, 20, 50, 1], [9, 9, 10, 20, 50, 1]), SETTINGS)
        assert sorted(looked) == [5] * times + [9]


def test_refine_warns_when_the_boxes_show_something_else_and_keeps_them(context, looked, caplog):
    dog = given(*([frame, 200, 80, 30, 20, 0.9] for frame in range(1, 51)))
    assert refine(context, dog, SETTINGS).boxes.tolist() == dog.boxes.tolist()
    assert "only 0 of 50 boxes as person" in caplog.text


def test_each_frame_goes_through_the_network_once_for_all_stages(context, looked):
    assert extended(context).frames.tolist() == list(range(1, LENGTH + 1))
    detect(context, SETTINGS)
    refine(context, given([1, 1, 10, 20, 50, 1]), DetectorSettings(classes=("dog", "person")))
    assert sorted(looked) == KEYFRAMES


def test_a_slow_video_has_every_frame_looked_at(context, looked):
    extended(changed(context, scene=Scene(5, LENGTH, 300, 120)))
    assert len(looked) == LENGTH


@pytest.mark.parametrize("change", ["images", "size"])
def test_other_images_or_sizes_are_looked_at_afresh(context, looked, change):
    detect(context, SETTINGS)
    if change == "images":
        detect(changed(context, frames=Numbered(fingerprint="other")), SETTINGS)
    else:
        detect(context, DetectorSettings(size=600))
    assert len(looked) == 2 * len(KEYFRAMES)


@pytest.mark.parametrize("last", [7, 22])
def test_a_stopped_run_resumes_and_a_damaged_frame_is_redone(context, looked, tmp_path, last):
    def others(number):
        if len(looked) == last + 1 and not stopped:
            stopped.append(number)
            raise KeyboardInterrupt
        return [[150, 60, 20, 50, 0.999, 1]] * (number >= 43)

    looked.others, stopped = others, []
    with pytest.raises(KeyboardInterrupt):
        detect(context, SETTINGS)
    kept = sorted((tmp_path / "detector").iterdir())
    assert len(kept) >= last - 4  # other threads may have been at work
    kept[0].write_bytes(b"cut short")
    looked.clear()
    resumed = detect(context, SETTINGS)
    assert len(looked) == len(KEYFRAMES) + 2 - (len(kept) - 1)
    fresh = detect(replace(context, store=Store(tmp_path / "fresh")), SETTINGS)
    np.testing.assert_equal(resumed.arrays(), fresh.arrays())


def test_unreadable_images_are_skipped_and_their_boxes_kept(context, looked, caplog):
    context = changed(context, frames=Numbered(unreadable=(4, 51)))
    assert set(range(1, LENGTH + 1)) - set(detect(context, SETTINGS).frames) == {51}
    assert "1 of the 21 images tried are missing or corrupt, the first at frame 51" in caplog.text
    stray = [[frame, 199, 9, 20, 50, 0.6] for frame in (20, 49)]
    refined = refine(context, given(*sorted(on_walker(0.95) + stray)), SETTINGS)
    kept = refined.take(refined.boxes[:, 0] == 199)
    assert (kept.frames.tolist(), kept.scores.tolist()) == ([49], [0.6])


def test_a_video_with_no_readable_image_is_an_error(context, looked):
    with pytest.raises(LiftError, match="none of its images"):
        detect(changed(context, frames=Numbered(tuple(range(LENGTH + 1)))), SETTINGS)


def test_the_expected_time_is_told_before_the_work_and_only_then(context, looked, caplog):
    told, context = [], changed(context, scene=Scene(25, LENGTH, 900, 120))
    watched = replace(context, progress=lambda *_: told.append((len(looked), caplog.text)))
    with caplog.at_level(logging.INFO, "lift"):
        detect(watched, SETTINGS)
        assert told[0][0] == 0
        assert "21 frames, then in more where tracks are in doubt; expect about" in told[0][1]
        caplog.clear()
        detect(watched, SETTINGS)
    assert not caplog.text


def test_a_plain_install_names_the_extra(context, monkeypatch):
    monkeypatch.setattr(detector, "find_spec", lambda name: None)
    with pytest.raises(LiftError, match=r"pip install '\.\[detect\]'"):
        detect(context, SETTINGS)


def test_a_cached_run_does_not_import_torch(context, looked):
    detect(context, SETTINGS)
    script = """
import pickle, sys
sys.path.append(sys.argv[1])
from lift._pipeline.finding import detect
context, settings = pickle.load(sys.stdin.buffer)
found = detect(context, settings)
print(len(found), "torch" in sys.modules)
"""
    command = [sys.executable, "-c", script, Path(__file__).parents[1]]
    run = subprocess.run(command, input=pickle.dumps((context, SETTINGS)), capture_output=True)
    assert run.stdout.split() == [b"101", b"False"], run.stderr


def test_memory_grows_only_by_the_boxes(context, looked, monkeypatch):
    """Measured at the last report of each stage, when most is held."""

    def held(length):
        def watch(stage, done, total):
            if done == total:
                gc.collect()
                traced[stage] = tracemalloc.get_traced_memory()[0]

        traced, images = (
            {},
            SimpleNamespace(fingerprint=str(length), read=lambda n, half=0: still(n)),
        )
        video = changed(context, scene=Scene(25, length, 300, 120), frames=images)
        tracemalloc.start()
        try:
            detect(replace(video, progress=watch), DetectorSettings(step=2, classes=("all",)))
        finally:
            tracemalloc.stop()
        return np.array([traced["detect"], traced["carry"]])

    def still(numbers):
        return Numbered().read(np.ones_like(numbers))

    monkeypatch.setattr(detector_pass, "_CHUNK", 5)
    monkeypatch.setattr(keyframes, "_CHUNK", 5)
    detect(context, SETTINGS)  # imports and compiles
    a_frame = (held(141) - held(21)) / 120
    assert (a_frame < 2 * 3 * 64).all()  # twice the arrays of its three boxes
