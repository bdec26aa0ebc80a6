"""Reaching an exact frame of a video through PyAV.

A seek is only a hint: in MPEG streams it lands past its target, and AVI stores timestamps in
decoding order. So packets are indexed once, every seek is checked against that index, and
pictures are told apart by the position of their packet.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from lift._data import Array
from lift._io.frames.index import PacketIndex
from lift._io.frames.stream import REORDER, decode, demux, open_stream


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
        numbered = _looked_up(pictures, index)
        if index.ordered:
            yield from numbered
        else:
            yield from _counted(numbered, set(index.shown[index.keys[key + 1 :]].tolist()), start)
    finally:
        stream.container.close()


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


def _looked_up(pictures: Iterator[Any], index: PacketIndex) -> Iterator[tuple[int, Any]]:
    """Number pictures by their packets."""
    seen: Counter[int] = Counter()
    for picture in pictures:
        position = picture.pts
        if position >= len(index.shown) or index.shown[position] < 0:
            continue
        if seen[position]:  # a decoder may make up a missing reference, and show it too
            for number in np.flatnonzero(index.sources == position)[seen[position] :][:1]:
                yield int(number), picture
        else:
            yield int(index.shown[position]), picture
        seen[position] += 1


def _counted(
    pictures: Iterator[tuple[int, Any]], keys: set[int], start: int
) -> Iterator[tuple[int, Any]]:
    """Number pictures by counting, afresh at each key so that a lost one shifts no others.

    `pictures` come with their rank in decoding order, and `keys` are such ranks.
    """
    number = None if start else 0
    recent: list[int] = []
    for rank, picture in pictures:
        if rank in keys:
            number = rank + sum(other > rank for other in recent)
        recent = [*recent[-REORDER:], rank]
        if number is not None:
            yield number, picture
            number += 1
