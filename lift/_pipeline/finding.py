"""Finding the objects of a video that comes without boxes."""

import logging

import numpy as np

from lift._config.detector import MOVING, DetectorSettings
from lift._config.settings import Settings
from lift._data import Detections
from lift._detect.buffer import DetectionBuffer
from lift._detect.classes import kept_classes
from lift._detect.student.model import Student
from lift._errors import LiftError
from lift._pipeline.context import Context
from lift._pipeline.detector_pass import DetectorPass
from lift._pipeline.keyframes import boxes_throughout
from lift._pipeline.teaching.by_detector import sample_frames, student_step, taught_by_detector
from lift._pipeline.teaching.by_examples import taught_by_examples
from lift._pipeline.teaching.by_motion import taught_by_motion, warn_if_little_is_found
from lift._pipeline.teaching.student_pass import student_boxes

_STUDENT_SCORE = 0.3  # its weak boxes are worth linking, unlike a large detector's
_log = logging.getLogger("lift")


def find_objects(context: Context, settings: Settings) -> tuple[Detections, Student | None]:
    """The objects of the chosen classes, and the student if this video has taught one."""
    detector, sequence = settings.detector, context.sequence
    if detector.is_taught:
        student = _taught(context, settings)
        return _by_student(context, student, detector, detector.step or 1), student
    teacher = DetectorPass(context, detector)
    if isinstance(saved := teacher.detector, Student):
        found = _by_student(context, saved.for_scene(sequence.scene), detector, detector.step or 1)
        if not len(found):
            _log.warning("%s: the detector finds nothing. Teach one on this video", sequence.name)
        return found, None
    sampling = context.remembering()
    if taught := taught_by_detector(sampling, detector):
        found = _shared(context, teacher, detector, *taught)
    else:
        found = detect(context, detector, teacher)
    if not (detector.model or context.detector):
        warn_if_little_is_found(sampling, found, sample_frames(sequence.scene)[0][:, 0])
    return found, taught and taught[0]


def detect(
    context: Context,
    settings: DetectorSettings,
    detector_pass: DetectorPass | None = None,
    frames: range | None = None,
) -> Detections:
    """By a large detector alone. A score of 0.5 is doubtful, whichever network gave it."""
    found = boxes_throughout(
        context, detector_pass or DetectorPass(context, settings), settings, frames
    )
    return found.take(found.scores >= settings.min_score)


def _taught(context: Context, settings: Settings) -> Student:
    detector, name = settings.detector, context.sequence.name
    if context.sequence.frames is None:
        raise LiftError(
            f"{name}: a detector is taught on frames, and there are none. Give the video."
        )
    if detector.examples is None:
        return taught_by_motion(context.remembering(), settings.link.count)
    if detector.model or context.detector:
        other = f"--detector {MOVING}" if detector.model == MOVING else "a detector"
        raise LiftError(f"{name}: give --examples or {other}, not both.")
    return taught_by_examples(context, detector.examples, settings.input)


def _by_student(
    context: Context,
    student: Student,
    settings: DetectorSettings,
    step: int,
    spared: tuple[range, ...] = (),
) -> Detections:
    frames = np.arange(1, context.sequence.scene.length + 1, step)
    for span in spared:
        frames = frames[(frames < span.start) | (frames >= span.stop)]
    chosen = (
        "classes" in settings.model_fields_set and settings.classes != DetectorSettings().classes
    )
    classes = kept_classes(student, settings) if chosen else None
    found = student_boxes(context, student, frames)
    own = settings.min_score != DetectorSettings().min_score
    kept = found.scores >= (settings.min_score if own else _STUDENT_SCORE)
    return found.take(kept if classes is None else kept & np.isin(found.classes, classes))


def _shared(
    context: Context,
    teacher: DetectorPass,
    settings: DetectorSettings,
    student: Student,
    failed: list[range],
) -> Detections:
    """The student's boxes, and the teacher's where the student has `failed`."""
    scene = context.sequence.scene
    step, unchosen = settings.step or student_step(scene), DetectorSettings()
    result = DetectionBuffer(_by_student(context, student, unchosen, step, tuple(failed)))
    if failed:
        share = sum(map(len, failed)) / scene.length
        _log.info(
            "%s: the large detector takes over in %.0f%% of the video",
            context.sequence.name,
            100 * share,
        )
    done = 0
    for frames in failed:
        found = detect(context, settings, teacher, frames)
        result.append(found.take(((found.frames - 1) % step == 0) & (found.frames > done)))
        done = frames[-1]
    return result.pop_sorted()
