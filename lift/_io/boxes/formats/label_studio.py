"""Label Studio's video rectangles: key frames from 1, in percent of the image."""

import logging
from dataclasses import replace

import numpy as np

from lift._data import Array
from lift._io.boxes.formats.trees import Node
from lift._io.boxes.key_frames import CORNERS, interpolated
from lift._io.boxes.scaling import USUAL_SIZE
from lift._io.boxes.table import ReadRequest, Table

_log = logging.getLogger("lift")
_SAME_LENGTH = 1.5  # frames, by which its count may miss the video's


def latest(records: list[Node], source: str) -> list[Node]:
    """The key frames of a video's last annotation, since each one labels all objects anew."""
    owners = [id(_annotation(record).value) for record in records]
    if len(set(owners)) > 1:
        _log.warning("%s: the video has %d annotations; using the last", source, len(set(owners)))
    return [record for record, owner in zip(records, owners, strict=True) if owner == owners[-1]]


def with_frames_between(keys: Table, records: list[Node], request: ReadRequest) -> Table:
    """A box goes on from an enabled key frame, to the next one or to the video's end."""
    given = dict(keys.columns)
    enabled, last, degrees = (given.pop(role) for role in ("enabled", "last", "rotation"))
    tracks = np.cumsum([record.key == 1 for record in records], dtype=np.float64)
    given.setdefault("id", tracks)
    ratio = _frames_of_video(given.pop("seconds"), last, request.video_fps)
    if ratio != 1:
        _log.info("%s: each of its frames is %.3g of the video's", keys.source, ratio)
        given["frame"], last = np.round((given["frame"] - 1) * ratio) + 1, np.round(last * ratio)
    width, height = request.image_size or USUAL_SIZE  # only a turned box depends on their ratio
    x, y, w, h = (given.pop(role) / 100 for role in "xywh")
    turns = np.exp(1j * np.radians(np.nan_to_num(degrees)))  # about its top left corner
    reach = np.stack([0 * w, w * width, 1j * h * height, w * width + 1j * h * height]) * turns
    xs, ys = x + reach.real / width, y + reach.imag / height
    corners = np.column_stack([xs.min(0), ys.min(0), xs.max(0), ys.max(0)])
    order, following = np.lexsort((given["frame"], tracks)), np.arange(len(tracks))
    same = np.diff(tracks[order]) == 0
    following[order[:-1][same]] = order[1:][same]
    ends = following == np.arange(len(tracks))
    until = np.where(ends, last + 1, given["frame"][following]) * (enabled == 1)
    keys = replace(keys, columns=given | dict(zip(CORNERS, corners.T, strict=True)))
    return interpolated(keys, until, corners[following])


def _annotation(record: Node) -> Node:
    while record.parent and record.parent.parent:
        record = record.parent
    return record.parent if record.parent and "sequence" in record.value else record


def _frames_of_video(seconds: Array, counts: Array, fps: float | None) -> float:
    """For each of Label Studio's. It counts at the rate of its own settings, by default 24."""
    length, count = (seconds[0] * fps, counts[0]) if fps and len(counts) else (0, 0)
    differs = 0 < length < np.inf and count > 0 and abs(length - count) > _SAME_LENGTH
    return float(length / count) if differs else 1.0
