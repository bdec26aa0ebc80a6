"""`--detector moving`: what moves before a fixed camera teaches the student."""

import logging
from itertools import pairwise

import numpy as np

from lift._boxes import areas, intersection, shared_frames
from lift._data import Array, Detections
from lift._detect.background import same_view
from lift._detect.moving.examples import MovingExamples, moving_examples
from lift._detect.student.model import Student
from lift._errors import LiftError
from lift._pipeline.context import Context, frames_key
from lift._pipeline.teaching.course import Course, spread_out, with_mistakes
from lift._pipeline.teaching.student_pass import student_boxes

_FRAMES, _FEWEST_FRAMES, _MOST_BYTES = 48, 15, 250e6  # of the sample
_FEWEST_EXAMPLES = 5
_LITTLE = 0.3  # of what moves
_log = logging.getLogger("lift")


def taught_by_motion(context: Context, count: int | None) -> Student:
    scene, name = context.sequence.scene, context.sequence.name
    samples = int(np.clip(_MOST_BYTES / (3 * scene.width * scene.height), _FEWEST_FRAMES, _FRAMES))
    context.progress("background", 0, 1)
    found = _examples(context, spread_out(scene.length, samples), count, half=False)
    if found is None:
        raise LiftError(
            f"{name}: the camera moves, and --detector moving needs a fixed one. Draw boxes on a "
            "few frames, as `lift review` lets you, and give them with --examples."
        )
    lessons = found.lessons
    if len(lessons.objects) < _FEWEST_EXAMPLES:
        raise LiftError(
            f"{name}: hardly anything moves on its own, so --detector moving has nothing to learn "
            "from. Draw boxes on a few frames, and give them with --examples."
        )
    taught = name, len(lessons.objects), len(lessons.frames)
    _log.info("%s: teaching a detector from %d moving objects in %d frames", *taught)
    course = Course(context, lessons, lessons.objects, {0: "object"}, found.turns, found.sprites)
    tested = lessons.within(
        lessons.frames[:: max(1, round(course.beginner.seconds_a_frame(scene) * 10))]
    )
    return course.graduate(
        with_mistakes(tested, student_boxes(context, course.beginner, tested.frames)) | lessons
    )


def warn_if_little_is_found(context: Context, found: Detections, frames: Array) -> None:
    """A detector that does not know the objects says nothing of that itself.

    What moves in these `frames` is compared with the boxes of the nearest frames that have any.
    """
    scene, name = context.sequence.scene, context.sequence.name
    remedy = (
        "Set detector.classes, or teach lift your objects: with --detector moving if the camera is "
        "fixed, or with --examples and boxes on a few frames"
    )
    if not len(found):
        _log.warning("%s: the detector finds nothing. %s", name, remedy)
        return
    moving = _examples(context, frames, None, half=True)
    if moving is None or len(objects := moving.lessons.objects) < _FEWEST_EXAMPLES:
        return
    boxes, explained = 2 * objects.boxes, np.zeros(len(objects), bool)
    known = np.unique(found.frames)
    nearest = known[np.abs(known - objects.frames[:, None]).argmin(1)]
    nearest = np.where(np.abs(nearest - objects.frames) <= scene.fps / 5, nearest, objects.frames)
    for rows, others in shared_frames(nearest, found.frames):
        shared = intersection(boxes[rows, None], found.boxes[others])
        explained[rows] = (shared > 0.1 * areas(found.boxes[others])).any(1)
    if (share := np.average(explained, weights=np.sqrt(areas(boxes)))) < _LITTLE:
        _log.warning(
            "%s: the detector finds only %.0f%% of what moves. %s", name, 100 * share, remedy
        )


def _examples(
    context: Context, frames: Array, count: int | None, half: bool
) -> MovingExamples | None:
    """None if the camera moves."""
    images = context.sequence.frames
    assert images is not None

    def compute() -> tuple[MovingExamples | None]:
        read = zip(frames.tolist(), images.read(frames, half=half), strict=True)
        sample = {number: image for number, image in read if image is not None}
        if not sample:
            raise LiftError(f"{context.sequence.name}: none of its images can be read. Check them.")
        views = list(sample.values())
        moved = [not same_view(*pair) for pair in pairwise([*views, views[0]])]
        moved += [not same_view(view, views[len(views) // 2]) for view in views]
        return (None if np.mean(moved) > 0.3 else moving_examples(sample, count),)

    return context.store.cached("student", (frames_key(images), frames, count, half), compute)[0]
