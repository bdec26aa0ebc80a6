"""The stages that use the detector: checking the user's boxes, and extending tracks."""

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
from lift._io.frames.joined import frames_between
from lift._pipeline.context import Context, frames_key
from lift._pipeline.detector_pass import DetectorPass
from lift._pipeline.keyframes import boxes_throughout, keyframes, usual_step
from lift._postprocess.timeline import within_shots

_MIN_REFINED = 0.5  # as in the paper
_SUSPICIOUS_SHARE = 0.1  # if fewer boxes are confirmed, the classes are probably wrong
_log = logging.getLogger("lift")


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


class VisualExtension:
    """Adds boxes in tracks' gaps and past their ends, where the frames show them."""

    def __init__(
        self,
        context: Context,
        camera: CameraPath,
        detector: DetectorSettings,
        visual: VisualSettings,
    ) -> None:
        from lift._postprocess.carry.confirm import ANY_CLASS  # imports OpenCV

        self._context, self._camera, self._visual = context, camera, visual
        scene, given = context.sequence.scene, context.sequence.detections
        self._step = detector.step or usual_step(scene)
        seen = DetectorPass(context, detector, given).detect(keyframes(scene, self._step))
        self._found = objects_among(seen, scene)
        if given is not None:  # the user's class numbers need not be COCO's
            self._found = replace(self._found, classes=np.full(len(self._found), ANY_CLASS))

    def __call__(self, tracks: Tracks, frames: range) -> Tracks:
        """The tracks, which lie in these frames, with the boxes added there."""
        from lift._postprocess.carry.extend import extend

        context, before, whole = self._context, frames.start - 1, self._context.sequence.frames
        assert whole is not None
        images = frames_between(whole, frames.start, frames.stop - 1)
        scene = replace(context.sequence.scene, length=len(frames), pauses=())
        found = self._found.take(
            slice(*np.searchsorted(self._found.frames, [frames.start, frames.stop]))
        )
        own, found = (
            replace(tracks, frames=tracks.frames - before),
            replace(found, frames=found.frames - before),
        )
        shifts = self._camera.take(slice(before, frames.stop)).shifts(scene)
        visual, step = self._visual, self._step
        extended = context.store.cached(
            "interpolate",
            (frames_key(images), scene, own, found, shifts, visual, step),
            lambda: extend(own, found, images, scene, shifts, visual, step, context.progress),
        )
        return within_shots(
            replace(extended, frames=extended.frames + before), tracks, self._camera
        )
