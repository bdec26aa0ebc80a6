"""The detector's stages and cache, with a scripted network in the place of DETR's."""

import logging
import pickle
import subprocess
import sys
from dataclasses import dataclass, replace

import numpy as np
import pytest

from lift._config.detector import DetectorSettings, VisualSettings
from lift._data import FILLED, Detections, Scene, Tracks
from lift._detect import detector
from lift._detect.findings import findings
from lift._errors import LiftError
from lift._features.camera.path import CameraPath
from lift._io.files.store import Store
from lift._io.sequences.sequence import Sequence
from lift._pipeline import detector_pass
from lift._pipeline.context import Context
from lift._pipeline.detection import detect, extend_visually, refine

LENGTH = 100
SETTINGS = DetectorSettings()


@dataclass(frozen=True)
class Numbered:
    """Images that are filled with their frame's number."""

    unreadable: tuple[int, ...] = ()
    fingerprint: str = "numbered"

    def read(self, numbers, *, half=False):
        for number in numbers:
            yield None if number in self.unreadable else np.full((120, 300, 3), number, np.uint8)


@pytest.fixture
def looked(monkeypatch):
    """The frames that went through a network that sees a walker, a dog and a faint ghost."""
    frames = []

    def look(image, boxes):
        frames.append(number := int(image[0, 0, 0]))
        boxes = np.array([[number, 10, 20, 50], [200, 80, 30, 20], [250, 10, 20, 50]])
        return findings(boxes, np.array([0.999, 0.99, 0.3]), np.array([1, 18, 1]))

    detector_pass._network.cache_clear()
    monkeypatch.setattr(detector.Detr, "load", lambda self, device: look)
    monkeypatch.setattr(detector, "find_spec", lambda name: True)
    yield frames
    detector_pass._network.cache_clear()


@pytest.fixture
def context(tmp_path):
    return Context(Sequence("clip", Scene(25, LENGTH, 300, 120), None, Numbered()), Store(tmp_path))


def changed(context, **fields):
    return replace(context, sequence=replace(context.sequence, **fields))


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
    return extend_visually(context, tracks, camera, SETTINGS, VisualSettings(extrapolate=True))


def test_detect_gives_the_confident_boxes_of_the_chosen_classes(context, looked):
    people = detect(context, SETTINGS)
    assert people.frames.tolist() == people.boxes[:, 0].tolist() == list(range(1, LENGTH + 1))
    assert (people.rows == FILLED).all()
    assert people.scores == pytest.approx(0.987, abs=1e-3)
    both = detect(context, DetectorSettings(classes=("person", "dog")))
    assert both.classes.tolist() == [1, 18] * LENGTH
    assert len(detect(context, DetectorSettings(min_score=0.99))) == 0


def test_an_unknown_class_is_refused_before_any_work(context, looked):
    with pytest.raises(LiftError, match="Did you mean 'person'"):
        detect(context, DetectorSettings(classes=("persons",)))
    assert not looked


def test_refine_reshapes_rescores_rejects_and_suppresses(context, looked):
    on_walker, again, on_nothing = (
        [5, 0, 10, 20, 50, -3],
        [5, 11, 10, 20, 50, 9],
        [5, 99, 9, 9, 9, 9],
    )
    refined = refine(
        context, given(on_walker, again, on_nothing, [6, 250, 10, 20, 50, 9]), SETTINGS
    )
    assert (refined.rows.tolist(), refined.classes.tolist()) == ([10], [7])
    assert refined.boxes.tolist() == [[3, 10, 20, 50]]
    assert refined.scores[0] > 0.99


def test_refine_keeps_one_of_two_confirmed_boxes_on_one_object(context, looked, monkeypatch):
    monkeypatch.setattr(detector.Detr, "correct", lambda self, seen, boxes: (boxes, [0.8, 0.9]))
    twice = given([5, 5, 10, 20, 50, 1], [5, 6, 10, 20, 50, 1])
    assert refine(context, twice, SETTINGS).rows.tolist() == [11]


def test_a_network_that_reads_boxes_is_asked_again_about_a_moved_one(context, looked, monkeypatch):
    monkeypatch.setattr(detector.Detr, "reads_boxes", True)
    for x, times in ((5, 1), (5, 1), (6, 2)):
        refine(context, given([5, x, 10, 20, 50, 1]), SETTINGS)
        assert (looked.count(5), looked.count(LENGTH)) == (times, 1)


def test_refine_warns_when_the_boxes_show_something_else(context, looked, caplog):
    assert len(refine(context, given([1, 200, 80, 30, 20, 1]), SETTINGS)) == 0
    assert "only 0 of 1 boxes as person" in caplog.text


def test_each_frame_goes_through_the_network_once_for_all_stages(context, looked):
    assert extended(context).frames.tolist() == list(range(1, LENGTH + 1))
    assert sorted(looked) == list(range(1, LENGTH + 1, 3))
    detect(context, SETTINGS)
    refine(context, given([1, 1, 10, 20, 50, 1]), DetectorSettings(classes=("dog", "person")))
    assert sorted(looked) == list(range(1, LENGTH + 1))


def test_a_slow_video_has_every_frame_looked_at(context, looked):
    extended(changed(context, scene=Scene(10, LENGTH, 300, 120)))
    assert len(looked) == LENGTH


@pytest.mark.parametrize("change", ["images", "size"])
def test_other_images_or_sizes_are_looked_at_afresh(context, looked, change):
    detect(context, SETTINGS)
    if change == "images":
        detect(changed(context, frames=Numbered(fingerprint="other")), SETTINGS)
    else:
        detect(context, DetectorSettings(size=600))
    assert len(looked) == 2 * LENGTH


def test_a_stopped_run_resumes_and_a_damaged_chunk_is_rebuilt(context, looked, tmp_path):
    def stop(stage, done, total):
        if done >= 64:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        detect(replace(context, progress=stop), SETTINGS)
    assert len(looked) == 64
    min((tmp_path / "detector").iterdir()).write_bytes(b"cut short")
    resumed = detect(context, SETTINGS)
    assert len(looked) == LENGTH + 32
    fresh = detect(replace(context, store=Store(tmp_path / "fresh")), SETTINGS)
    np.testing.assert_equal(resumed.arrays(), fresh.arrays())


def test_unreadable_images_are_skipped_and_their_boxes_kept(context, looked, caplog):
    context = changed(context, frames=Numbered(unreadable=(4, 50)))
    assert set(range(1, LENGTH + 1)) - set(detect(context, SETTINGS).frames) == {4, 50}
    assert "2 of the 100 images tried are missing or corrupt, the first at frame 4" in caplog.text
    refined = refine(context, given([4, 99, 9, 9, 9, 0.8], [5, 99, 9, 9, 9, 0.8]), SETTINGS)
    assert (refined.frames.tolist(), refined.scores.tolist()) == ([4], [0.8])


def test_a_video_with_no_readable_image_is_an_error(context, looked):
    with pytest.raises(LiftError, match="none of its images"):
        detect(changed(context, frames=Numbered(tuple(range(LENGTH + 1)))), SETTINGS)


def test_the_expected_time_is_told_before_the_work_and_only_then(context, looked, caplog):
    told = []
    watched = replace(context, progress=lambda *_: told.append((len(looked), caplog.text)))
    with caplog.at_level(logging.INFO, "lift"):
        detect(watched, SETTINGS)
        assert told[0][0] == 0
        assert "100 frames; expect about" in told[0][1]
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
import pickle, sys, types
from dataclasses import replace
from lift._pipeline.detection import detect
context, settings = pickle.load(sys.stdin.buffer)
frames = types.SimpleNamespace(fingerprint="numbered")
found = detect(replace(context, sequence=replace(context.sequence, frames=frames)), settings)
print(len(found), "torch" in sys.modules)
"""
    arguments = pickle.dumps((changed(context, frames=None), SETTINGS))
    run = subprocess.run([sys.executable, "-c", script], input=arguments, capture_output=True)
    assert run.stdout.split() == [b"100", b"False"], run.stderr
