"""The stages that use the detector: finding boxes, checking the user's, and extending tracks."""

import logging
from dataclasses import replace

import numpy as np

from lift._config.detector import DetectorSettings, VisualSettings
from lift._data import Array, Detections, Tracks
from lift._detect.agreement import (
    BoxVerification,
    rescored,
    reshaped,
    verify_by_box_head,
    verify_by_overlap,
)
from lift._detect.filter import SAME_OBJECT, objects_among, suppress
from lift._detect.scores import confidences
from lift._features.camera.path import CameraPath
from lift._pipeline.context import Context, frames_key
from lift._pipeline.detector_pass import DetectorPass
from lift._pipeline.keyframes import boxes_throughout, keyframes, usual_step
from lift._postprocess.timeline import within_shots

_MIN_REFINED = 0.5  # as in the paper
_SUSPICIOUS_SHARE = 0.1  # if fewer boxes are confirmed, the classes are probably wrong
_log = logging.getLogger("lift")


def detect(context: Context, settings: DetectorSettings) -> Detections:
    """The objects of the chosen classes. A score of 0.5 is doubtful, whichever network gave it."""
    found = boxes_throughout(context, DetectorPass(context, settings), settings)
    return found.take(found.scores >= settings.min_score)


def refine(context: Context, detections: Detections, settings: DetectorSettings) -> Detections:
    """Reshape, rescore, reject and suppress. Boxes in unreadable frames pass as they are."""
    if not len(detections):
        return detections
    given = replace(detections, scores=confidences(detections.scores)[0])
    checked, verification = _verify(context, given, settings)
    confirmed = np.count_nonzero(verification.scores)
    if confirmed < _SUSPICIOUS_SHARE * checked.sum():
        _log.warning(
            "%s: the detector confirms only %d of %d boxes as %s. Set detector.classes to what "
            "they show, or set detector.refine=false",
            *(context.sequence.name, confirmed, checked.sum(), " or ".join(settings.classes)),
        )
    boxes, scores, judged = given.boxes.copy(), given.scores.copy(), given.take(checked)
    if len(judged):
        boxes[checked] = reshaped(judged, verification)
        scores[checked] = rescored(judged, verification, context.sequence.scene)
    refined = replace(given, boxes=boxes, scores=scores).take(scores > _MIN_REFINED)
    return suppress(refined, SAME_OBJECT)


def _verify(
    context: Context, given: Detections, settings: DetectorSettings
) -> tuple[Array, BoxVerification]:
    """Which boxes the detector could check, and what it says of those."""
    detector_pass, scene = DetectorPass(context, settings, given), context.sequence.scene
    if detector_pass.detector.reads_boxes:
        seen = detector_pass.detect(np.unique(given.frames))
        checked = np.isin(given.frames, detector_pass.readable)
        return checked, verify_by_box_head(given.take(checked), seen)
    # The given boxes already say where tracks start and end, so no frames are added.
    step = settings.step or usual_step(scene)
    seen = boxes_throughout(context, detector_pass, settings.model_copy(update={"step": step}))
    numbers = keyframes(scene, step)
    before = numbers[np.searchsorted(numbers, given.frames, "right") - 1]
    after = numbers.take(np.searchsorted(numbers, given.frames), mode="clip")
    checked = np.isin(before, detector_pass.readable) & np.isin(after, detector_pass.readable)
    return checked, verify_by_overlap(given.take(checked), seen)


def extend_visually(
    context: Context,
    tracks: Tracks,
    camera: CameraPath,
    detector: DetectorSettings,
    visual: VisualSettings,
) -> Tracks:
    """The tracks with boxes added in their gaps and past their ends, where the frames show them."""
    if not (visual.interpolate or visual.extrapolate) or not len(tracks):
        return tracks
    # These import OpenCV.
    from lift._postprocess.carry.confirm import ANY_CLASS
    from lift._postprocess.carry.extend import extend

    images, scene, given = (
        context.sequence.frames,
        context.sequence.scene,
        context.sequence.detections,
    )
    step = detector.step or usual_step(scene)
    seen = DetectorPass(context, detector, given).detect(keyframes(scene, step))
    assert images is not None
    found = objects_among(seen, scene)
    if given is not None:  # the user's class numbers need not be COCO's
        found = replace(found, classes=np.full(len(found), ANY_CLASS))
    shifts = camera.shifts(scene)
    extended = context.store.cached(
        "interpolate",
        (frames_key(images), scene, tracks, found, shifts, visual, step),
        lambda: extend(tracks, found, images, scene, shifts, visual, step, context.progress),
    )
    return within_shots(extended, tracks, camera)
