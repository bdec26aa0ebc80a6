"""`--examples`: a few labelled frames teach the student, and then its own sure tracks do."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from lift._boxes import centres
from lift._config.input import InputSettings
from lift._data import Array, Detections, Frames
from lift._detect.student.lessons import Lessons
from lift._detect.student.model import Student
from lift._detect.student.point_size import side_at_points
from lift._errors import LiftError
from lift._io.sequences.examples import read_examples
from lift._pipeline.context import Context
from lift._pipeline.teaching.course import (
    SURE,
    Course,
    cleaned,
    objects_turn,
    spread_out,
    with_mistakes,
)
from lift._pipeline.teaching.student_pass import student_boxes

_MOST_FRAMES = 100
_BURSTS, _BURST = 24, 3  # that the student labels itself, and their frames
_BURST_SECONDS = 0.08  # from one of those frames to the next
_log = logging.getLogger("lift")


def taught_by_examples(context: Context, path: Path, settings: InputSettings) -> Student:
    # Examples from outside an excerpt teach as well as any.
    context = replace(context, sequence=context.sequence.whole)
    examples = read_examples(path, context.sequence, settings)
    context = context.remembering()
    sequence, images = context.sequence, context.sequence.frames
    assert images is not None
    boxes, frames = examples.boxes, np.unique(examples.boxes.frames)
    frames = frames[spread_out(len(frames), _MOST_FRAMES) - 1]
    frames = frames[[image is not None for image in images.read(frames, half=True)]]
    if not len(frames):
        raise LiftError(f"{path}: none of its frames can be read. Label others, or mend the video.")
    boxes = boxes.take(np.isin(boxes.frames, frames))
    if examples.unsized:
        side = side_at_points(partial(_marked, images, boxes))
        boxes = replace(
            boxes,
            boxes=np.hstack([centres(boxes.boxes) - side / 2, np.full((len(boxes), 2), side)]),
        )
        _log.info(
            "%s: taking the points for objects of %g pixels; input.point_size sets it", path, side
        )
    # MOTChallenge's labels mark with a 0 what is not to be scored.
    ignored = (boxes.scores == 0) & boxes.scores.any()
    lessons = Lessons.of(frames, boxes.take(~ignored), boxes.take(ignored))
    taught = sequence.name, len(lessons.objects), len(frames)
    _log.info("%s: teaching a detector from %d examples in %d frames", *taught)
    known = lessons.objects
    course = Course(context, lessons, known, examples.class_names, objects_turn(known.boxes))

    steps = (np.arange(_BURST) - _BURST // 2) * max(1, round(_BURST_SECONDS * sequence.scene.fps))
    bursts = (spread_out(sequence.scene.length, _BURSTS)[:, None] + steps).clip(
        1, sequence.scene.length
    )
    seen = student_boxes(context, course.beginner, np.union1d(bursts, frames))
    own = cleaned(seen, bursts, SURE).within(np.unique(bursts[:, _BURST // 2]))
    return course.graduate(with_mistakes(lessons, seen.take(np.isin(seen.frames, frames))) | own)


def _marked(images: Frames, points: Detections) -> Iterator[tuple[Array, Array]]:
    frames = np.unique(points.frames)
    for number, image in zip(frames, images.read(frames), strict=True):
        assert image is not None
        yield image, centres(points.boxes[points.frames == number])
