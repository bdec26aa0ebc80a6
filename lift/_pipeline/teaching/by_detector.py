"""A large detector teaches the student on a few frames, and takes over where it fails."""

import logging

import numpy as np

from lift._config.detector import DetectorSettings
from lift._data import Array, Detections, Scene
from lift._detect.filter import objects_among
from lift._detect.student.layout import BACKBONE
from lift._detect.student.lessons import Lessons
from lift._detect.student.model import Student, seconds_a_frame
from lift._errors import LiftError
from lift._io.weights.hub import fetch
from lift._pipeline.context import Context
from lift._pipeline.detector_pass import DetectorPass
from lift._pipeline.keyframes import keyframes, usual_step
from lift._pipeline.teaching.course import (
    TEACHING_SECONDS,
    Course,
    cleaned,
    disagreements,
    objects_turn,
    spread_out,
    with_mistakes,
)
from lift._pipeline.teaching.student_pass import student_boxes

_PAIRS = 10  # of keyframes, in the first lessons
_CHECK_SECONDS, _FEWEST_CHECKS = 5.0, 20
_TAUGHT_AGAIN = 40  # checked frames, at the most
_FEWEST_OBJECTS = 30
_SAVING = 2.0  # how many times quicker the student must promise to be, as it misses more in crowds
_LOOKS_A_SECOND = 10.0
_WRONG = 0.5  # of a frame's objects, from which the student has failed in it
_log = logging.getLogger("lift")


def student_step(scene: Scene) -> int:
    """The frames from one that a large detector's student sees to the next."""
    return max(1, int(scene.fps / _LOOKS_A_SECOND + 0.25))


def sample_frames(scene: Scene) -> tuple[Array, Array]:
    """(k, 2) pairs of keyframes for the first lessons, and the frames of the checks."""
    keys = keyframes(scene, usual_step(scene))
    firsts = spread_out(max(len(keys) - 1, 1), _PAIRS) - 1
    pairs = keys[np.minimum(firsts[:, None] + [0, 1], len(keys) - 1)]
    count = max(round(scene.length / scene.fps / _CHECK_SECONDS), _FEWEST_CHECKS)
    checks = np.setdiff1d(keys[np.linspace(0, len(keys) - 1, count + 1).round().astype(int)], pairs)
    return pairs, checks


def taught_by_detector(
    context: Context, settings: DetectorSettings
) -> tuple[Student, list[range]] | None:
    """The student and the frames that it is not trusted with; None if none is worth it."""
    scene, name = context.sequence.scene, context.sequence.name
    teacher = DetectorPass(context, settings)
    (pairs, checks), keys = sample_frames(scene), keyframes(scene, usual_step(scene))
    sample, pace = np.union1d(pairs, checks), teacher.detector.seconds_a_frame(scene)

    def saves_time(student_seconds: float) -> bool:
        own = (
            len(sample) * pace
            + TEACHING_SECONDS
            + student_seconds * scene.length / student_step(scene)
        )
        return settings.student == "always" or _SAVING * own < len(keys) * pace

    if settings.student == "never" or (settings.step and settings.student == "auto"):
        return None
    if not saves_time(0.02) or not _has_backbone(name):
        return None
    seen = objects_among(teacher.detect(sample), scene)
    lessons = cleaned(seen, pairs, settings.min_score).within(
        np.intersect1d(pairs, teacher.readable)
    )
    checks, sure = np.intersect1d(checks, teacher.readable), seen.scores >= settings.min_score
    tests = Lessons.of(sample, seen.take(sure), seen.take(~sure & (seen.scores > 0.2))).within(
        checks
    )
    everything = lessons | tests
    if len(lessons.objects) < _FEWEST_OBJECTS:
        # In a scene that is mostly empty, the checks are where the objects are.
        lessons |= tests.within(
            np.unique(tests.objects.frames)[:: 1 + len(checks) // 200][:_TAUGHT_AGAIN]
        )
    if len(lessons.objects) < _FEWEST_OBJECTS:
        return None
    known = everything.objects
    course = Course(
        context, lessons, known, teacher.detector.class_names(), objects_turn(known.boxes)
    )
    if not saves_time(seconds_a_frame(course.scales, scene)):
        return None
    _log.info(
        "%s: teaching a small detector from what the large one finds in %d frames",
        name,
        len(sample),
    )
    found = student_boxes(context, course.beginner, checks)
    worst = checks[np.argsort(-_error_shares(tests, found), kind="stable")[:_TAUGHT_AGAIN]]
    again = with_mistakes(tests, found).within(np.sort(worst))
    student = course.graduate(again | lessons.within(lessons.frames[::2]))
    failed = _error_shares(everything, student_boxes(context, student, everything.frames)) >= _WRONG
    # A class that is new in a frame has too few examples to be trusted around it.
    kinds, counts = np.unique(known.classes, return_counts=True)
    rare = known.frames[np.isin(known.classes, kinds[counts < _FEWEST_OBJECTS / 3])]
    return student, _around(
        everything.frames, failed | np.isin(everything.frames, rare), scene.length
    )


def _has_backbone(name: str) -> bool:
    try:
        fetch(BACKBONE, "model.safetensors", "detector.student")
    except LiftError:
        _log.warning("%s: %s cannot be downloaded, so no small detector is taught", name, BACKBONE)
        return False
    return True


def _error_shares(lessons: Lessons, found: Detections) -> Array:
    """For each frame: the student's mistakes, as a share of the objects there."""
    missed, false, objects = (
        np.bincount(np.searchsorted(lessons.frames, part.frames), None, len(lessons.frames))
        for part in (*disagreements(lessons, found), lessons.objects)
    )
    return (missed + false / 2) / (objects + 1)


def _around(frames: Array, failed: Array, length: int) -> list[range]:
    """From the last frame that passed before each run of failures to the first after it."""
    bounds, changes = np.r_[1, frames, length], np.flatnonzero(np.diff(np.r_[False, failed, False]))
    return [range(bounds[first], bounds[stop + 1] + 1) for first, stop in changes.reshape(-1, 2)]
