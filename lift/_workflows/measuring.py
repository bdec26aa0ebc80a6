"""Opening a result for measuring, with all that is known of its recording."""

import logging
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from lift._data import FILLED, Array
from lift._errors import LiftError
from lift._features.camera.path import CameraPath
from lift._io.boxes.scaling import in_pixels
from lift._io.files import limits
from lift._io.frames.frame_times import FrameTimes
from lift._io.results.classes import ClassifiedTracks
from lift._io.results.summary_reader import Summary
from lift._io.sequences.seqinfo import SequenceInfo, read_seqinfo
from lift._measure.measuring import Measuring
from lift._measure.view import View
from lift._site import Site
from lift._workflows.results import Result, read_result

_USUAL_FPS = 30.0
_log = logging.getLogger("lift")


@dataclass(frozen=True)
class Stated:
    """What the user says of the recording, in place of what lies beside its result."""

    fps: float | None = None
    start: datetime | None = None
    size: tuple[int, int] | None = None
    summary: Summary | None = None  # this and the next come with a table from `lift.track`
    filled: Array | None = None  # for each of its rows


def measuring(name: str, source: Any, site: Site, stated: Stated) -> Measuring:
    """For a result in a file or in memory. It says what it has to assume."""
    info = _info_beside(source)
    name = source.parents[1].name or name if info != SequenceInfo() else name
    name = name.encode(errors="backslashreplace").decode()  # a file's name may be no UTF-8
    result = read_result(source, fps=stated.fps or info.fps)
    summary = result.summary or stated.summary
    size = stated.size or (summary and summary.image_size) or info.size or result.table.image_size
    found = _found(result, size)
    if stated.filled is not None:
        found.tracks.rows[stated.filled[found.tracks.rows]] = FILLED
    fps = stated.fps or (summary and summary.fps) or info.fps or result.table.fps
    if not fps:
        _log.warning("%s: frame rate unknown; assuming %g. Give it with --fps", name, _USUAL_FPS)
    limits.check_fps(fps or _USUAL_FPS, "--fps")
    times = FrameTimes(fps or _USUAL_FPS, (), stated.start)
    whole = measuring_of(
        name,
        found,
        site,
        times,
        size,
        info.length,
        summary,
        result.points or bool(summary and summary.points),
    )
    _log.info(
        "%s: measured at each object's %s, in %s",
        name,
        whole.point,
        whole.unit.replace("px", "pixels"),
    )
    _log.info(
        "%s",
        site.ground.describe_fit() if site.ground else "Real units need a [ground] in the site.",
    )
    return whole


def measuring_of(
    name: str,
    found: ClassifiedTracks,
    site: Site,
    times: FrameTimes,
    size: tuple[int, int] | None,
    length: int | None,
    summary: Summary | None,
    points: bool,
) -> Measuring:
    """The summary adds its pauses, its clock, its range of frames and the camera's path."""
    frames, first = found.tracks.frames, summary.first_frame if summary else 1
    length = (summary and (summary.last_frame or summary.counts.frames)) or length
    last, first = int(frames.max(initial=length or first)), int(frames.min(initial=first))
    view = View(times, first, last, size or _extent(found.tracks.boxes), None, site.frame or first)
    if summary:
        stretch = (summary.fps or times.fps) / times.fps
        pauses = tuple((frame, seconds * stretch) for frame, seconds in summary.pauses)
        times = FrameTimes(times.fps, pauses, times.start or summary.start)
        view = replace(view, times=times, camera=_camera(name, summary, site, view))
    return Measuring(name, found, site, view, points)


def _camera(name: str, summary: Summary, site: Site, view: View) -> CameraPath | None:
    if summary.cuts and (site.lines or site.zones or site.ground):
        raise LiftError(
            f"{name}: the view changes at frame {summary.cuts[0]}, and a site fits one view. Track "
            "each shot on its own, with --first and --last."
        )
    if not summary.camera:
        return None
    if not view.first <= view.reference <= view.last:
        raise LiftError(
            f"{name}: the site's frame {view.reference} was not tracked. Draw it on another."
        )
    _log.warning(
        "%s: the camera moves, so positions follow its estimated path into frame %d. That drifts, "
        "and does not hold for a camera that travels through the scene",
        *(name, view.reference),
    )
    return CameraPath.from_samples(np.array(summary.camera), np.array(summary.cuts), view.last)


def _found(result: Result, size: tuple[int, int] | None) -> ClassifiedTracks:
    """Labels may be measured too. MOTChallenge's mark with a 0 those that do not count."""
    found = replace(result, table=in_pixels(result.table, size) if size else result.table).checked()
    flags = found.tracks.scores
    if result.summary is None and flags.any() and np.isin(flags, (0, 1)).all():
        return replace(found, tracks=found.tracks.take(flags > 0))
    return found


def _extent(boxes: Array) -> tuple[int, int]:
    width, height = np.ceil((boxes[:, :2] + boxes[:, 2:]).max(0, initial=2)).astype(int).tolist()
    return width, height


def _info_beside(source: Any) -> SequenceInfo:
    """That of a MOTChallenge sequence, for its `gt/gt.txt`."""
    own = isinstance(source, Path) and source.parent.name == "gt"
    path = source.parents[1] / "seqinfo.ini" if own else None
    return read_seqinfo(path) if path and path.is_file() else SequenceInfo()
