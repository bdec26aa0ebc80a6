"""Verifying given boxes with a second detector."""

from dataclasses import replace

import numpy as np

from lift._boxes import iou
from lift._data import Detections, Scene
from lift._detect.agreement import BoxVerification, rescored, reshaped, verify_by_overlap

SCENE = Scene(25, 200, 1000, 600)
FRAMES = np.arange(1, 201)


def walker(y=100, size=(40, 100), score=0.9, frames=FRAMES, speed=2):
    boxes = np.array([[100 + speed * frame, y, *size] for frame in frames], float)
    return Detections(frames, boxes, np.full(len(frames), score), frames * 0, frames)


def shaken(boxes, pixels, seed):
    return boxes + np.random.default_rng(seed).normal(0, pixels, boxes.shape)


def by_frame(*parts):
    whole = Detections.concatenate(parts)
    return whole.take(np.argsort(whole.frames, kind="stable"))


def test_shaky_boxes_are_pulled_onto_a_steadier_detectors():
    truth = walker()
    given = replace(truth, boxes=shaken(truth.boxes, 3, 0))
    boxes = reshaped(given, BoxVerification(shaken(truth.boxes, 0.5, 1), truth.scores))
    assert iou(given.boxes, truth.boxes).mean() < 0.88
    assert iou(boxes, truth.boxes).mean() > 0.95


def test_good_boxes_stay_where_the_detector_is_shakier_and_draws_them_shorter():
    truth = walker()
    truth.boxes[:, 1] += 8 * np.sin(FRAMES)  # real motion is no error
    given = replace(truth, boxes=shaken(truth.boxes, 0.3, 0))
    theirs = shaken(truth.boxes * [1, 1, 0.85, 0.7], 3, 1)
    assert iou(reshaped(given, BoxVerification(theirs, truth.scores)), given.boxes).min() > 0.96


def test_too_few_boxes_to_judge_are_not_moved():
    given = walker(frames=FRAMES[:5])
    assert (reshaped(given, BoxVerification(given.boxes + 5, given.scores)) == given.boxes).all()


def test_silence_rejects_only_boxes_of_a_kind_that_the_detector_sees():
    seen, small = walker(), walker(y=400, size=(8, 20))
    stray, small_stray = (
        walker(y, size, 0.7, FRAMES[::20]) for y, size in ((250, (40, 100)), (500, (8, 20)))
    )
    given = by_frame(seen, small, stray, small_stray)
    chances = rescored(given, verify_by_overlap(given, seen), SCENE)
    kept = {y: set(chances[given.boxes[:, 1] == y] > 0.5) for y in (100, 400, 250, 500)}
    assert kept == {100: {True}, 400: {True}, 250: {False}, 500: {True}}


def test_a_detection_bears_out_one_box_at_most():
    one = FRAMES[:1]
    given = by_frame(walker(y=110, frames=one), walker(y=102, frames=one))
    assert verify_by_overlap(given, walker(frames=one)).scores.tolist() == [0, 0.9]
