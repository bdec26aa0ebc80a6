"""Frames made of other frames: several files in a row, or a range of one."""

import hashlib
import pickle
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import repeat
from typing import Any

import numpy as np

from lift._data import Array, Frames
from lift._io.frames.images import ImageFolder
from lift._io.frames.video import Video


@dataclass(frozen=True)
class JoinedFrames:
    """`Frames` of which frame `offsets[i] + k` is frame k of `parts[i]`, up to the next part."""

    # The classes are named so that a cache key on this one covers their code.
    parts: tuple[Video | ImageFolder | Frames | None, ...]
    offsets: tuple[int, ...]  # ascending; the first is negative if that part's start is cut off
    length: int

    @cached_property
    def fingerprint(self) -> str:
        parts = [part and part.fingerprint for part in self.parts]
        return hashlib.sha256(repr((parts, self.offsets, self.length)).encode()).hexdigest()[:32]

    def read(self, numbers: Array, *, half: bool = False) -> Iterator[Array | None]:
        inside = (numbers >= 1) & (numbers <= self.length)
        owners = np.where(inside, np.searchsorted(self._offsets, numbers) - 1, -1)
        starts = np.flatnonzero(np.diff(owners, prepend=-2))
        for owner, own in zip(owners[starts].tolist(), np.split(numbers, starts)[1:], strict=True):
            if owner < 0 or (part := self.parts[owner]) is None:
                yield from repeat(None, len(own))
            else:  # read to its end, a part closes its file before the next is opened
                yield from part.read(own - self.offsets[owner], half=half)

    def __reduce__(self) -> tuple[Any, ...]:
        """The parts are packed once, and unpacked once in each process."""
        return _unpacked, (self._packed, self.fingerprint)

    @cached_property
    def _offsets(self) -> Array:
        return np.array(self.offsets)

    @cached_property
    def _packed(self) -> bytes:
        return zlib.compress(pickle.dumps((self.parts, self.offsets, self.length)))


def frames_between(frames: Frames, first: int, last: int) -> JoinedFrames:
    """The frames `first` to `last`, counted from 1, with only the files that hold them."""
    whole = frames if isinstance(frames, JoinedFrames) else JoinedFrames((frames,), (0,), last)
    start, stop = np.searchsorted(whole.offsets, [first, last]).tolist()
    kept = slice(max(start - 1, 0), stop)
    offsets = tuple(offset - first + 1 for offset in whole.offsets[kept])
    return JoinedFrames(whole.parts[kept], offsets, min(last, whole.length) - first + 1)


@lru_cache(maxsize=2)
def _unpacked(packed: bytes, fingerprint: str) -> JoinedFrames:
    frames = JoinedFrames(*pickle.loads(zlib.decompress(packed)))
    vars(frames).update(fingerprint=fingerprint, _packed=packed)
    return frames
