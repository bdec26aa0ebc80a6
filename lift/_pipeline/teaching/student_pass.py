"""Runs a student on a video, in chunks of frames that are each cached on their own."""

from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np

from lift._data import Array, Detections, Frames, Scene
from lift._detect.buffer import DetectionBuffer
from lift._detect.student.model import Student
from lift._io.files.store import Store
from lift._pipeline.context import Context, chunk_frames, frames_key
from lift._pipeline.forecast import Pace

if TYPE_CHECKING:
    from lift._detect.student.finder import Network

_CHUNK = 120  # frames of the video; the student sees the whole of each one's first
_SCATTERED = 12  # frames in a chunk that are far apart


@dataclass(frozen=True)
class _Chunk:
    store: Store
    images: Frames
    scene: Scene
    numbers: Array
    student: Student
    device: str


def student_boxes(context: Context, student: Student, numbers: Array) -> Detections:
    """What the student finds in these ascending frames. Unreadable ones have no boxes."""
    images, scene = context.sequence.frames, context.sequence.scene
    assert images is not None
    dense = len(numbers) > 1 and np.median(np.diff(numbers)) * _SCATTERED < _CHUNK
    groups = (
        (numbers - 1) // chunk_frames(scene, _CHUNK)
        if dense
        else np.arange(len(numbers)) // _SCATTERED
    )
    parts = np.split(numbers, 1 + np.flatnonzero(np.diff(groups))) if len(numbers) else []
    chunks = (_Chunk(context.store, images, scene, p, student, context.device) for p in parts)
    result, pace, done = DetectionBuffer(), Pace(context, "detecting"), 0
    for part, found in zip(parts, context.spread_networks(_cached, chunks), strict=True):
        result.append(found)
        context.progress("detect", done := done + len(part), len(numbers))
        pace.tell(done, len(numbers) - done)
    return result.pop_sorted()


def _cached(chunk: _Chunk) -> Detections:
    inputs = frames_key(chunk.images), chunk.scene.width, chunk.scene.height, chunk.numbers
    return chunk.store.cached("detector", (inputs, chunk.student), partial(_found, chunk))


def _found(chunk: _Chunk) -> Detections:
    from lift._detect.student.finder import Finder
    from lift._torch import one_thread

    student, size = chunk.student, (chunk.scene.width, chunk.scene.height)
    finder, result = (
        Finder(_network(student, chunk.device), student.scales, student.numbers, size),
        DetectionBuffer(),
    )
    images = chunk.images.read(chunk.numbers, half=student.scales[0] <= 0.5)
    with one_thread():
        for number, image in zip(chunk.numbers, images, strict=True):
            if image is not None:
                found = finder(image)
                result.append(replace(found, frames=found.frames + number))
    return result.pop_sorted()


@lru_cache(maxsize=1)
def _network(student: Student, device: str) -> "Network":
    from lift._detect.student.finder import load_network

    return load_network(student.weights, device)
