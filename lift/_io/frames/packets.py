"""Reaching an exact frame of a video through PyAV.

A seek is only a hint: in MPEG streams it lands past its target, and AVI stores timestamps in
decoding order. So packets are indexed once, every seek is checked against that index, and
pictures are told apart by the position of their packet.
"""

import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from lift._data import Array
from lift._errors import LiftError


@dataclass(frozen=True)
class PacketIndex:
    """A video stream's packets, by position in decoding order."""

    checksum: int
    length: int  # pictures shown
    keys: Array  # (k,) positions where decoding can begin; the first is 0
    key_marks: Array | None  # (k, 2) their timestamps and sizes; None if seeking is unsafe
    shown: Array | None  # each packet's picture, -1 if cut away; None if timestamps do not tell

    def entry(self, picture: int) -> tuple[int, int]:
        """The key from which to decode to reach a picture, and that key's own picture."""
        pictures = self.keys if self.shown is None else self.shown[self.keys]
        key = int(np.searchsorted(pictures, picture, "right")) - 1
        # Counting is sure only from the second key on, and a key may be shown after later packets.
        key = max(key - 2 * (self.shown is None), 0)
        return key, int(pictures[key])


def open_stream(path: Path) -> Any:
    """The video stream of a file. The caller closes its `container`."""
    import av

    try:
        # An absolute path keeps FFmpeg from reading `cam:1.mp4` as a protocol.
        container = av.open(str(path.absolute()), metadata_errors="ignore")
    except (av.FFmpegError, OSError) as error:
        raise unreadable(path, error.strerror) from None
    stream: Any = container.streams.best("video")
    if stream is None or stream.codec_context is None:
        container.close()
        raise unreadable(path, "it has no video stream that FFmpeg can decode")
    stream.codec_context.thread_count = 1  # the default takes every core in every process
    return stream


def unreadable(path: Path, reason: object) -> LiftError:
    return LiftError(
        f"{path}: cannot read this video ({reason}). It may be cut off; copy or export it again."
    )


def index_packets(stream: Any) -> PacketIndex:
    checksum, rows = 0, []
    for packet in demux(stream):
        checksum = zlib.crc32(packet, checksum)
        stamp = packet.pts
        rows.append((stamp is None, stamp or 0, packet.size, packet.is_keyframe, packet.is_discard))
    unstamped, stamps, sizes, is_key, cut = np.array(rows, np.int64).reshape(-1, 5).T
    keys, kept = np.union1d([0], np.flatnonzero(is_key)), np.flatnonzero(cut == 0)
    if not len(kept) or unstamped[keys].any() or (np.diff(stamps[keys]) <= 0).any():
        return PacketIndex(checksum, len(kept), keys, None, None)
    in_decoding_order = stream.codec_context.has_b_frames and (np.diff(stamps) > 0).all()
    shown = None
    if cut.any() or not (in_decoding_order or unstamped.any()):
        shown = np.full(len(stamps), -1)
        shown[kept[np.argsort(stamps[kept], kind="stable")]] = np.arange(len(kept))
        keys = keys[(keys == 0) | (cut[keys] == 0)]
    marks = np.column_stack([stamps[keys], sizes[keys]])
    return PacketIndex(checksum, len(kept), keys, marks, shown)


def pictures_from(path: Path, index: PacketIndex, key: int) -> Iterator[tuple[int, Any]]:
    """Each picture that can be decoded from a key on, with its number from 0."""
    start = int(index.keys[key])
    stream = open_stream(path)
    try:
        packets = None
        if key and index.key_marks is not None:
            packets = _seek(stream, index.key_marks, key)
            if packets is None:
                stream.container.close()
                stream = open_stream(path)
        pictures = decode(stream, packets or islice(demux(stream), start, None), start)
        if index.shown is None:
            yield from _counted(pictures, set(index.keys[key + 1 :].tolist()), start)
        else:
            yield from ((int(index.shown[p.pts]), p) for p in pictures if p.pts < len(index.shown))
    finally:
        stream.container.close()


def demux(stream: Any) -> Iterator[Any]:
    """Packets up to the end of the file, or to where it breaks off."""
    import av

    with suppress(av.FFmpegError):
        yield from (packet for packet in stream.container.demux(stream) if packet.size)


def decode(stream: Any, packets: Iterable[Any], start: int = 0) -> Iterator[Any]:
    """Pictures in the order shown, each with the position of its packet as `pts`."""
    import av

    for position, packet in enumerate(chain(packets, [None]), start):  # None drains the decoder
        if packet is not None:
            packet.pts = position
        with suppress(av.FFmpegError):
            yield from (p for p in stream.codec_context.decode(packet) if p.pts is not None)


def _seek(stream: Any, marks: Array, key: int) -> Iterator[Any] | None:
    """The packets from a key on, or None if no seek finds it."""
    import av

    stamp, size = marks[key].tolist()
    for back in (0, 1, 2, 4, 16):
        with suppress(av.FFmpegError):
            stream.container.seek(int(marks[max(key - back, 0), 0]), stream=stream)
            packets = demux(stream)
            found = next((p for p in packets if p.is_keyframe and (p.pts or 0) >= stamp), None)
            if found is not None and (found.pts, found.size) == (stamp, size):
                return chain([found], packets)
    return None


def _counted(pictures: Iterator[Any], keys: set[int], start: int) -> Iterator[tuple[int, Any]]:
    """Number pictures by counting, afresh at each key so that a lost one shifts no others."""
    number = None if start else 0
    recent: list[int] = []
    for picture in pictures:
        if picture.pts in keys:
            number = picture.pts + sum(position > picture.pts for position in recent)
        recent = [*recent[-16:], picture.pts]  # no codec reorders further
        if number is not None:
            yield number, picture
            number += 1
