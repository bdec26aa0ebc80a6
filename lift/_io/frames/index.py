"""Which picture each packet of a video holds, found with as little decoding as will tell.

Nearly always a packet is one picture. It is none if an edit list cuts it away, if it is a second
field, or if it is never shown, all of which its headers say. Where a stream begins or was joined
between key frames, only the decoder knows what it drops, so it is run on those stretches.
"""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, islice
from pathlib import Path
from typing import Any

import numpy as np

from lift._data import Array
from lift._io.frames import h264
from lift._io.frames.stream import REORDER, decode, demux, open_stream
from lift._io.frames.timing import is_pause

_VP8_SHOW_FRAME = 0x10
_MPEG4_PICTURE = b"\0\0\1\xb6"
_MPEG4_STUB_BYTES = 20  # a picture marked "not coded" is no longer
_JOINABLE_FORMATS = ("mpegts", "mpeg")  # cut and joined as bytes, with no regard to key frames
_RUN_UP = 2 * REORDER  # packets decoded ahead of a doubtful one
_PACKET = np.dtype(
    [(name, float) for name in ("pts", "dts", "duration", "size")]  # NaN for a missing timestamp
    + [(name, bool) for name in ("key", "cut", "hidden", "stub", "placeholder")]
)


@dataclass(frozen=True)
class PacketIndex:
    """A video stream's packets, by position in decoding order."""

    checksum: int
    sources: Array  # each picture's packet
    shown: Array  # each packet's first picture, or -1 if it has none
    ordered: bool  # if not, timestamps do not tell the order, and those two are in decoding order
    keys: Array  # (k,) positions where decoding can begin; the first is 0
    key_marks: Array | None  # (k, 2) their timestamps and sizes; None if seeking is unsafe
    gradual: bool  # pictures are whole only some way past a key
    irregular: bool  # packets and timestamps alone would give other pictures

    @property
    def length(self) -> int:
        return len(self.sources)

    def entry(self, picture: int) -> tuple[int, int]:
        """The key from which to decode to reach a picture, and that key's own picture."""
        pictures = self._key_pictures
        key = int(np.searchsorted(pictures, picture, "right")) - 1
        # Counting is sure only from the second key on, and a key may be shown after later packets.
        key = max(key - 2 * (not self.ordered) - 2 * self.gradual, 0)
        return key, int(pictures[key])

    @cached_property
    def _key_pictures(self) -> Array:
        return self.shown[self.keys]


@dataclass(frozen=True)
class Timestamps:
    """A stream's timestamps, in seconds."""

    times: Array  # of each picture; empty if the stream has none
    end: float | None  # of the last picture; None if that says nothing of the stream's length


def index_packets(path: Path, stream: Any, first_picture: int) -> tuple[PacketIndex, Timestamps]:
    """Index a freshly opened stream. `first_picture` is the position of the first one decoded."""
    packets, checksum, gradual = _scan(stream)
    stamps, tick = packets["pts"], float(stream.time_base or 0)
    kept = ~(packets["cut"] | packets["hidden"])
    is_key = packets["key"] & ~packets["hidden"] & ~packets["placeholder"]
    keys = np.union1d([0], np.flatnonzero(is_key))
    restarts, joins = _breaks(packets["dts"] * tick, stream.container.format.name)
    parts = np.searchsorted(restarts, np.arange(len(packets)), "right")
    rising = (np.diff(stamps[keys]) > 0) | (np.diff(parts[keys]) > 0)
    sound = rising.all() and not np.isnan(stamps[keys]).any()
    reorders = stream.codec_context.has_b_frames
    untold = np.isnan(stamps[kept]).any() or (reorders and (np.diff(stamps[kept]) > 0).all())
    # FFmpeg guesses most stamps of a program stream and all of packed pictures, at times wrongly.
    guessed = packets["placeholder"].any() or (reorders and stream.container.format.name == "mpeg")
    ordered = bool(sound and not guessed and (packets["cut"].any() or not untold))

    doubts = [*joins, *np.flatnonzero(packets["stub"])]
    starts_cleanly = is_key[0] and (not reorders or (ordered and stamps.argmin() == 0))
    if first_picture or not starts_cleanly:
        doubts += [0, first_picture]
    judged, decoded = _decode_around(path, doubts, is_key)
    counts = np.where(judged, np.bincount(decoded, minlength=len(packets)), kept)

    rows = np.repeat(np.arange(len(packets)), counts)
    by_time = rows[np.lexsort((stamps[rows], parts[rows]))]
    sources = by_time.copy() if ordered else rows
    if ordered:  # but where the decoder was asked, its word counts
        sources[judged[sources]] = decoded
    shown = np.full(len(packets), -1)
    positions, firsts = np.unique(sources, return_index=True)
    shown[positions] = firsts

    # What comes out around a join depends on where decoding began, so it begins where it did here.
    usable = counts[keys] > 0
    for join in joins:
        usable[np.searchsorted(keys, join - _RUN_UP, "right") : np.searchsorted(keys, join) + 1] = 0
    keys = keys[(keys == 0) | usable]
    seekable = sound and not len(restarts)
    marks = np.column_stack([stamps[keys], packets["size"][keys]]) if seekable else None
    irregular = bool(gradual or guessed or len(joins))
    index = PacketIndex(checksum, sources, shown, ordered, keys, marks, gradual, irregular)

    if np.isnan(stamps[keys]).all():
        return index, Timestamps(np.zeros(0), None)
    end = None if len(restarts) else float(np.nanmax(stamps + packets["duration"])) * tick
    return index, Timestamps(stamps[by_time] * tick, end)


def _scan(stream: Any) -> tuple[Array, int, bool]:
    """A row for each packet, their checksum, and whether pictures are refreshed gradually."""
    codec = stream.codec_context.name
    headers = h264.Headers(stream.codec_context.extradata) if codec == "h264" else None
    checksum = 0

    def rows() -> Iterator[tuple[Any, ...]]:
        nonlocal checksum
        packed = False
        for packet in demux(stream):
            data = bytes(packet)
            checksum = zlib.crc32(data, checksum)
            hidden = stub = placeholder = False
            if headers:
                hidden = headers.is_second_field(data, packet.is_keyframe)
            elif codec == "vp8":
                hidden = not data[0] & _VP8_SHOW_FRAME
            elif codec == "mpeg4":
                stub, twin = len(data) <= _MPEG4_STUB_BYTES, data.count(_MPEG4_PICTURE) > 1
                # DivX packs two pictures in a packet. The next stub is shown, but is no real key.
                placeholder, packed = stub and packed, twin or (packed and not stub)
                stub &= not placeholder
            numbers = (packet.pts, packet.dts, packet.duration or 0, len(data))
            yield (*numbers, packet.is_keyframe, packet.is_discard, hidden, stub, placeholder)

    packets = np.fromiter(rows(), _PACKET)
    return packets, checksum, bool(headers and headers.refreshes_gradually)


def _breaks(decoding_times: Array, container: str) -> tuple[Array, Array]:
    """The positions where the clock goes back, and all those where two streams may have met."""
    if container not in _JOINABLE_FORMATS:
        return np.zeros(0, int), np.zeros(0, int)
    stamped = np.flatnonzero(~np.isnan(decoding_times))
    steps = np.diff(decoding_times[stamped])
    jumps = is_pause(np.abs(steps))
    return stamped[1:][jumps & (steps < 0)], stamped[1:][jumps]


def _decode_around(path: Path, doubts: list[int], is_key: Array) -> tuple[Array, Array]:
    """Decode from each doubtful position to past the next key.

    Returns which packets that judges, and the positions of their pictures as they came out.
    """
    keys, first_key = np.union1d([0], np.flatnonzero(is_key)), int(is_key.argmax())
    fed, judged = np.zeros((2, len(is_key)), bool)
    for position in doubts:
        later = keys[np.searchsorted(keys, max(position, first_key)) :]
        end = (later[0] if len(later) else len(is_key)) + REORDER
        judged[max(position - REORDER, 0) : end] = True
        # More is fed than judged, since a stretch loses pictures at its own two ends.
        start = keys[np.searchsorted(keys, max(position - _RUN_UP, 0), "right") - 1]
        fed[start : end + 2] = True
    decoded: list[int] = []
    if doubts:
        stream = open_stream(path)
        with stream.container:
            packets = enumerate(islice(demux(stream), int(np.flatnonzero(fed)[-1]) + 1))
            starts = iter(np.flatnonzero(np.diff(fed, prepend=False) & fed).tolist())
            for wanted, stretch in groupby(packets, lambda item: fed[item[0]]):
                if wanted:
                    pictures = decode(stream, (packet for _, packet in stretch), next(starts))
                    decoded += [p.pts for p in pictures if p.pts < len(judged) and judged[p.pts]]
                    stream.codec_context.flush_buffers()
    return judged, np.array(decoded, int)
