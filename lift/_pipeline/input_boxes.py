"""Where a run's boxes come from: the input, the detector, or the one checked by the other."""

import logging
from dataclasses import replace

from lift._config.settings import Settings
from lift._data import Detections
from lift._detect.student.model import Student
from lift._errors import LiftError
from lift._pipeline.area import masked
from lift._pipeline.context import Context
from lift._site import Site

_log = logging.getLogger("lift")


def given_or_detected(
    context: Context, settings: Settings, site: Site | None
) -> tuple[Detections, Student | None]:
    """The boxes, and the student if one was taught to find them."""
    sequence, has_frames = context.sequence, context.sequence.frames is not None
    if sequence.detections is not None and not (settings.detector.refine and has_frames):
        extends = has_frames and (settings.visual.interpolate or settings.visual.extrapolate)
        if (settings.detector.model or context.detector) and not extends:
            _log.warning(
                "%s has boxes already, so your detector is not used. To find new ones, track "
                "the video or the folder of images alone",
                sequence.name,
            )
        return sequence.detections, None
    if not settings.images:
        raise LiftError(
            f"{sequence.name}: there are no detections, and --no-images forbids finding them. "
            "Give --detections FILE."
        )
    from lift._pipeline.detection import refine  # these import OpenCV
    from lift._pipeline.finding import find_objects

    if sequence.detections is None:
        shown = masked(sequence, site) if site else sequence
        return find_objects(replace(context, sequence=shown), settings)
    return refine(context, sequence.detections, settings.detector), None
