"""Frames from a video file. Frame k is the k-th picture that FFmpeg decodes."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.files import limits
from lift._io.frames import timing
from lift._io.frames.images import halved
from lift._io.frames.index import PacketIndex, Timestamps, index_packets
from lift._io.frames.levels import FULL_RANGE, Levels, levels_in_use, sample_of, to_bytes
from lift._io.frames.seeking import pictures_from
from lift._io.frames.stream import decode, demux, open_stream, unreadable

_log = logging.getLogger("lift")
_UNSET_CLOCK = 1970  # a camera whose clock was never set counts from this year, or from 1904
# FFmpeg's scaler refuses these colour matrices: YCgCo, those of constant luminance, and others. The
# nearest one that it has, BT.709 or BT.2020, keeps the brightness and shifts only the hues.
_UNCONVERTIBLE = {3: 1, 8: 1, 16: 1, 17: 1} | dict.fromkeys(range(10, 16), 9)


@dataclass(frozen=True)
class Timing:
    """What a video says of its length and time."""

    length: int
    fps: float | None
    pauses: tuple[tuple[int, float], ...]  # as in `Scene`
    created: datetime | None  # by the container


@dataclass(frozen=True)
class Video:
    """`Frames` from a file. Its pickle leaves out the index, which another process makes once."""

    path: Path
    size: tuple[int, int]  # width and height, upright
    quarter_turns: int  # anticlockwise, from the rotation tag
    first_picture: int  # the position of its packet
    content: str  # tells these packets from others
    index: PacketIndex | None
    levels: Levels = FULL_RANGE  # the range in use, if the video is 16-bit grey

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"index": None}

    @property
    def fingerprint(self) -> str:
        levels = self.levels if self.levels != FULL_RANGE else ()
        return "-".join(map(str, [self.content, self.quarter_turns, *levels]))

    def read(self, numbers: Array, *, half: bool = False) -> Iterator[Array | None]:
        from av import VideoFrame
        from av.video.reformatter import VideoReformatter

        scaler = VideoReformatter()
        width, height = (halved(self.size) if half else self.size)[:: (-1) ** self.quarter_turns]
        for picture in self._pictures(numbers):
            if picture is None:
                yield None
                continue
            if self.levels != FULL_RANGE:
                grey = to_bytes(picture.to_ndarray(), self.levels)
                picture = VideoFrame.from_ndarray(grey, format="gray")
            if picture.colorspace in _UNCONVERTIBLE:
                picture.colorspace = _UNCONVERTIBLE[picture.colorspace]
            image = scaler.reformat(picture, width, height, "bgr24", interpolation="AREA")
            yield np.rot90(image.to_ndarray(), self.quarter_turns).copy()

    def _pictures(self, numbers: Array) -> Iterator[Any]:
        index = self.index or _index_again(self.path, self.first_picture, self.content)
        pictures, at, picture, warned = None, -1, None, False
        for wanted in (int(number) - 1 for number in numbers):
            if not 0 <= wanted < index.length:
                yield None
                continue
            key, key_picture = index.entry(wanted)
            if pictures is None or key_picture > at + 1:
                pictures, at = pictures_from(self.path, index, key), -1
            while at < wanted:
                at, picture = next(pictures, (index.length, None))
            whole = at == wanted and picture is not None and not picture.is_corrupt
            if not whole and not warned:
                _log.warning("%s: frame %d is corrupt; going on without it", self.path, wanted + 1)
                warned = True
            yield picture if whole else None


def open_video(path: Path) -> tuple[Video, Timing]:
    """Index a video in one pass over its packets, decoding as a rule only the first picture."""
    stream = open_stream(path)
    with stream.container:
        decoder = stream.codec_context
        limits.check_image_size(decoder.width or 1, decoder.height or 1, path)
        first = next(decode(stream, demux(stream)), None)
        if first is None:
            raise unreadable(path, "no picture can be decoded")
        turns = round(first.rotation / 90) % 4
        size = (first.height, first.width) if turns % 2 else (first.width, first.height)
    stream = open_stream(path)
    with stream.container:
        index, timestamps = index_packets(path, stream, first.pts)
        fps = _frame_rate(stream, timestamps)
        missing = round(_missing_seconds(stream, timestamps) * (fps or 0))
        created = _creation_time(stream)
    if index.length < 0.98 * (promised := index.length + missing) - 2:
        _log.warning(
            "%s: found %d of about %d frames; it may be cut off", path, index.length, promised
        )
    video = Video(path, size, turns, first.pts, _content(index), index)
    if first.format.name.startswith("gray16"):  # scientific cameras seldom fill those bits
        sampled = video._pictures(sample_of(index.length) + 1)
        video = replace(video, levels=levels_in_use(p.to_ndarray() for p in sampled if p))
    pauses = timing.pauses(timestamps.times, fps) if fps else ()
    return video, Timing(index.length, fps, pauses, created)


def _content(index: PacketIndex) -> str:
    return f"{index.checksum:08x}-{index.length}" + "-irregular" * index.irregular


@lru_cache(maxsize=8)
def _index_again(path: Path, first_picture: int, content: str) -> PacketIndex:
    stream = open_stream(path)
    with stream.container:
        index = index_packets(path, stream, first_picture)[0]
    if _content(index) != content:
        raise LiftError(f"{path}: it changed during the run. Run again once it is complete.")
    return index


def _creation_time(stream: Any) -> datetime | None:
    for tags in (stream.container.metadata, stream.metadata):
        with suppress(ValueError):
            time = datetime.fromisoformat(tags.get("creation_time", "").strip())
            if time.year > _UNSET_CLOCK:
                return time
    return None


def _frame_rate(stream: Any, timestamps: Timestamps) -> float | None:
    stated = [float(rate) for rate in (stream.average_rate, stream.guessed_rate) if rate]
    measured = timing.frame_rate(timestamps.times, stated)
    # Without timestamps, the average is FFmpeg's default of 25, not the stream's own rate.
    return measured or (stated[-1] if stated else None)


def _missing_seconds(stream: Any, timestamps: Timestamps) -> float:
    """How much sooner the pictures end than the header says."""
    if timestamps.end is None:
        return 0
    if stream.duration:
        return ((stream.start_time or 0) + stream.duration) * float(
            stream.time_base
        ) - timestamps.end
    only_video = len(stream.container.streams) == 1  # sound may go on for longer
    return (stream.container.duration or 0) / 1e6 - timestamps.end if only_video else 0
