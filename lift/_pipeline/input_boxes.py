"""Where a run's boxes come from: the input, the detector, or the one checked by the other."""

import logging

from lift._config.settings import Settings
from lift._data import Detections
from lift._errors import LiftError
from lift._pipeline.context import Context

_log = logging.getLogger("lift")


def given_or_detected(context: Context, settings: Settings) -> Detections:
    sequence, has_frames = context.sequence, context.sequence.frames is not None
    if sequence.detections is not None and not (settings.detector.refine and has_frames):
        extends = has_frames and (settings.visual.interpolate or settings.visual.extrapolate)
        if (settings.detector.model or context.detector) and not extends:
            _log.warning(
                "%s has boxes already, so your detector is not used. To find new ones, track "
                "the video or the folder of images alone",
                sequence.name,
            )
        return sequence.detections
    if not settings.images:
        raise LiftError(
            f"{sequence.name}: there are no detections, and --no-images forbids finding them. "
            "Give --detections FILE."
        )
    from lift._pipeline.detection import detect, refine  # imports OpenCV

    if sequence.detections is None:
        return detect(context, settings.detector)
    return refine(context, sequence.detections, settings.detector)
