"""Which picture each packet of a video holds, found with as little decoding as will tell.

Nearly always a packet is one picture. It is none if an edit list cuts it away, if it is a second
field, or if it is never shown, all of which its headers say. Where a stream begins or was joined
between key frames, only the decoder knows what it drops, so it is run on those stretches.
"""

import zlib
from dataclasses import dataclass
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
_PACKET = np.dtype(
    [(name, float) for name in ("pts", "dts", "duration", "size")]  # NaN for a missing timestamp
    + [(name, bool) for name in ("key", "cut", "hidden", "stub")]
)


@dataclass(frozen=True)
class PacketIndex:
    """A video stream's packets, by position in decoding order."""

    checksum: int
    length: int  # pictures shown
    keys: Array  # (k,) positions where decoding can begin; the first is 0
    key_marks: Array | None  # (k, 2) their timestamps and sizes; None if seeking is unsafe
    shown: Array  # each packet's picture, or -1 if it has none
    ordered: bool  # if not, timestamps do not tell the order, and `shown` counts as decoded
    gradual: bool  # pictures are whole only some way past a key

    def entry(self, picture: int) -> tuple[int, int]:
        """The key from which to decode to reach a picture, and that key's own picture."""
        pictures = self.shown[self.keys]
        key = int(np.searchsorted(pictures, picture, "right")) - 1
        # Counting is sure only from the second key on, and a key may be shown after later packets.
        key = max(key - 2 * (not self.ordered) - 2 * self.gradual, 0)
        return key, int(pictures[key])


@dataclass(frozen=True)
class Clock:
    """A stream's timestamps, in seconds."""

    times: Array  # of each picture; empty if the stream has none
    end: float | None  # of the last picture; None if that says nothing of the stream's length


def index_packets(path: Path, stream: Any, first_picture: int) -> tuple[PacketIndex, Clock]:
    """Index a freshly opened stream. `first_picture` is the position of the first one decoded."""
    packets, checksum, gradual = _scan(stream)
    stamps, tick = packets["pts"], float(stream.time_base or 0)
    kept = ~(packets["cut"] | packets["hidden"])
    keys = np.union1d([0], np.flatnonzero(packets["key"] & ~packets["hidden"]))
    restarts, joins = _breaks(packets["dts"] * tick, stream.container.format.name)
    stamped = not np.isnan(stamps[kept]).any()
    in_decoding_order = stream.codec_context.has_b_frames and (np.diff(stamps[kept]) > 0).all()
    ordered = bool(packets["cut"].any() or (stamped and not in_decoding_order))

    doubts = [*joins, *np.flatnonzero(packets["stub"])]
    leads = not stream.codec_context.has_b_frames or (ordered and stamps.argmin() == 0)
    if first_picture or not (packets["key"][0] and leads):
        doubts += [0, first_picture]
    kept &= ~_dropped(path, doubts, packets["key"])

    rows = np.flatnonzero(kept)
    keys = keys[(keys == 0) | kept[keys]]
    seekable = not len(restarts) and (np.diff(stamps[keys], prepend=-np.inf) > 0).all()
    marks = np.column_stack([stamps[keys], packets["size"][keys]]) if seekable else None
    by_time = rows[np.lexsort((stamps[rows], np.searchsorted(restarts, rows, "right")))]
    ordered = bool(ordered and seekable)
    shown = np.full(len(packets), -1)
    shown[by_time if ordered else rows] = np.arange(len(rows))
    index = PacketIndex(checksum, len(rows), keys, marks, shown, ordered, gradual)

    if np.isnan(stamps[keys]).all():
        return index, Clock(np.zeros(0), None)
    end = None if len(restarts) else float(np.nanmax(stamps + packets["duration"])) * tick
    return index, Clock(stamps[by_time] * tick, end)


def _scan(stream: Any) -> tuple[Array, int, bool]:
    """A row for each packet, their checksum, and whether pictures are refreshed gradually."""
    codec = stream.codec_context.name
    headers = h264.Headers(stream.codec_context.extradata) if codec == "h264" else None
    checksum, rows, packed = 0, [], False
    for packet in demux(stream):
        data = bytes(packet)
        checksum = zlib.crc32(data, checksum)
        hidden = stub = False
        if headers:
            hidden = headers.is_second_field(data, packet.is_keyframe)
        elif codec == "vp8":
            hidden = not data[0] & _VP8_SHOW_FRAME
        elif codec == "mpeg4":
            # After a packet with two pictures, a stub only holds the second one's place.
            stub = len(data) <= _MPEG4_STUB_BYTES and not packed
            packed = data.count(_MPEG4_PICTURE) > 1
        numbers = (packet.pts, packet.dts, packet.duration or 0, len(data))
        rows.append((*numbers, packet.is_keyframe, packet.is_discard, hidden, stub))
    return np.array(rows, _PACKET), checksum, bool(headers and headers.refreshes_gradually)


def _breaks(decoding_times: Array, container: str) -> tuple[Array, Array]:
    """The positions where the clock goes back, and all those where two streams may have met."""
    if container not in _JOINABLE_FORMATS:
        return np.zeros(0, int), np.zeros(0, int)
    stamped = np.flatnonzero(~np.isnan(decoding_times))
    steps = np.diff(decoding_times[stamped])
    jumps = is_pause(np.abs(steps))
    return stamped[1:][jumps & (steps < 0)], stamped[1:][jumps]


def _dropped(path: Path, doubts: list[int], is_key: Array) -> Array:
    """Which packets give no picture, of those from each doubtful position to past the next key."""
    keys = np.union1d([0], np.flatnonzero(is_key))
    fed, dropped = np.zeros((2, len(is_key)), bool)
    for position in doubts:
        later = keys[np.searchsorted(keys, max(position, is_key.argmax())) :]
        end = (later[0] if len(later) else len(is_key)) + REORDER
        # A stretch's own two ends lose pictures that an unbroken decode has, so they are kept away.
        start = keys[np.searchsorted(keys, max(position - 2 * REORDER, 0), "right") - 1]
        fed[start : end + 2] = True
        dropped[max(position - REORDER, 0) : end] = True
    if not fed.any():
        return dropped
    stream = open_stream(path)
    with stream.container:
        packets = enumerate(islice(demux(stream), int(np.flatnonzero(fed)[-1]) + 1))
        starts = iter(np.flatnonzero(np.diff(fed, prepend=False) & fed).tolist())
        for wanted, stretch in groupby(packets, lambda item: fed[item[0]]):
            if wanted:
                pictures = decode(stream, (packet for _, packet in stretch), next(starts))
                dropped[[p.pts for p in pictures if p.pts < len(dropped)]] = False
                stream.codec_context.flush_buffers()
    return dropped
