"""The features stage's unit of work: a run of frames, decoded once and cached on its own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from lift._config.features import ReidSettings
from lift._data import Array, Detections, Frames, Scene
from lift._features.camera.meter import MotionMeter, unknown_measures
from lift._features.crops import CropShape, cut, half_size_suffices
from lift._features.foreground import Backdrop
from lift._io.files.store import Store, digest
from lift._pipeline.context import Context, chunk_frames, frames_key

if TYPE_CHECKING:
    from lift._features.appearance.embedder import Embedder

_FRAMES = 200  # in a chunk, at least
_BACKDROP_SECONDS, _BACKDROPS = 600, 24  # that one serves at least, and how many there may be


@dataclass(frozen=True)
class ReidNetwork:
    """What another process needs to load the re-id network."""

    path: Path
    content: str
    settings: ReidSettings
    device: str
    shape: CropShape
    isolates: bool  # takes the background out of the crops

    @property
    def key(self) -> str:
        used = (self.settings.stages, self.settings.crop_height, self.settings.adapt)
        return digest(self.content, used, self.device, self.shape)


@dataclass(frozen=True)
class Chunk:
    """Consecutive frames, and all that another process needs to scan them."""

    store: Store
    images: Frames
    scene: Scene
    half: bool
    first: int
    last: int
    frames: Array  # (n,) of the boxes from frame `first - 1` to `last`
    boxes: Array  # (n, 4)
    wanted: Array  # (n,) bool: the boxes to embed
    network: ReidNetwork | None
    camera: str
    backdrop: tuple[str, Backdrop] | None  # with its digest

    @property
    def inputs(self) -> tuple[object, ...]:
        """What its `Scan` depends on."""
        images = (frames_key(self.images), self.scene.width, self.scene.height, self.half)
        boxes = (self.first, self.last, self.frames, self.boxes, self.wanted)
        return (
            images,
            boxes,
            self.network and self.network.key,
            self.camera,
            self.backdrop and self.backdrop[0],
        )


@dataclass(frozen=True)
class Scan:
    """What one pass over a chunk's frames finds."""

    measures: Array  # (f,) of `meter.MEASURE`
    readable: Array  # (f,) bool
    descriptors: Array  # (k, d) of the wanted crops in readable frames


def plan_chunks(
    context: Context, detections: Detections, crops: Array, network: ReidNetwork | None, camera: str
) -> list[Chunk]:
    """Chunks that cover the video, and embed the detections in the rows `crops`."""
    images, scene = context.sequence.frames, context.sequence.scene
    assert images is not None
    half = half_size_suffices(scene, detections.boxes[crops])
    wanted = np.zeros(len(detections), bool)
    wanted[crops] = True
    chunks, backdrop, size = [], None, chunk_frames(scene, _FRAMES)
    span = size * int(np.ceil(max(_BACKDROP_SECONDS * scene.fps, scene.length / _BACKDROPS) / size))
    for first in range(1, scene.length + 1, size):
        if network and network.isolates and (first - 1) % span == 0:
            used = scene, detections, range(first, min(first + span, scene.length + 1)), half
            inputs = frames_key(images), scene, detections, first, span, half
            found = context.store.cached("features", inputs, partial(Backdrop.of, images, *used))
            backdrop = digest(found), found
        last = min(first + size - 1, scene.length)
        rows = slice(*np.searchsorted(detections.frames, [first - 1, last + 1]))
        frames = detections.frames[rows]
        boxes = (frames, detections.boxes[rows], wanted[rows] & (frames >= first))
        chunks.append(
            Chunk(
                context.store, images, scene, half, first, last, *boxes, network, camera, backdrop
            )
        )
    return chunks


def scan(chunk: Chunk) -> Scan:
    return chunk.store.cached("frames", chunk.inputs, lambda: _scan(chunk))


def scan_for_motion(chunk: Chunk) -> Scan:
    """A `scan` without the descriptors, which are too bulky to send back from another process."""
    return replace(scan(chunk), descriptors=np.empty(0))


def _scan(chunk: Chunk) -> Scan:
    count = chunk.last - chunk.first + 1
    measures, readable = unknown_measures(count), np.ones(count, bool)
    crops = _decode(chunk, measures, readable)
    if chunk.network and chunk.wanted.any():
        return Scan(measures, readable, _embedder(chunk.network).embed(crops))
    return Scan(measures, readable, np.array(list(crops), np.float32))


def _decode(chunk: Chunk, measures: Array, readable: Array) -> Iterator[Array]:
    """Yield the wanted crops, and fill in `measures` and `readable` on the way."""
    cut_out = chunk.backdrop[1].cut if chunk.backdrop else cut
    if chunk.camera == "none":
        meter, numbers = None, np.unique(chunk.frames[chunk.wanted])
    else:
        meter = MotionMeter(chunk.camera, chunk.scene)
        numbers = np.arange(max(chunk.first - 1, 1), chunk.last + 1)
    for number, image in zip(numbers, chunk.images.read(numbers, half=chunk.half), strict=True):
        rows = slice(*np.searchsorted(chunk.frames, [number, number + 1]))
        if meter:
            meter.measure(image, chunk.boxes[rows])
        if number >= chunk.first:
            readable[number - chunk.first] = image is not None
        if chunk.network and image is not None:
            height, shape = chunk.network.settings.crop_height, chunk.network.shape
            for box in chunk.boxes[rows][chunk.wanted[rows]]:
                yield cut_out(image, chunk.scene, box, height, shape)
    if meter:
        measures[:] = meter.measures()[-len(measures) :]


@lru_cache(maxsize=1)
def _embedder(network: ReidNetwork) -> "Embedder":
    from lift._features.appearance.embedder import Embedder

    return Embedder(network.path, network.settings, network.device)
