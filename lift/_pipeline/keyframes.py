"""Boxes in every frame, from detections in keyframes and point tracking between them.

A span runs from one keyframe to the next. If its boxes do not link up clearly, the frame in its
middle becomes a keyframe too.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from lift._config.detector import DetectorSettings
from lift._data import Array, Detections, Frames, Scene
from lift._detect.buffer import DetectionBuffer
from lift._detect.filter import objects_among
from lift._detect.findings import no_findings
from lift._features.points.bridging import Bridge, bridge
from lift._features.points.following import View, read_views
from lift._io.files.store import Store
from lift._pipeline.context import Context, frames_key
from lift._pipeline.detector_pass import DetectorPass

_KEYFRAMES_A_SECOND = 5.0
_LONGEST_STEP = 24  # frames; a span's images are all in memory at once
_TOLERATED = 0.025  # seconds; a span is halved if its length times its doubt is more
_USUALLY_HALVED = 0.3  # of the spans; only for the forecast
_FAINT = 0.05  # a box with this score is no object alone, but can be where a plain one went
_CHUNK = 50  # spans that are cached together


def usual_step(scene: Scene) -> int:
    """The frames from one keyframe to the next, unless the user says otherwise."""
    return int(np.clip(round(scene.fps / _KEYFRAMES_A_SECOND), 1, _LONGEST_STEP))


def keyframes(scene: Scene, step: int) -> Array:
    """The first round of keyframes: each `step`-th, and the last."""
    return np.union1d(np.arange(1, scene.length + 1, step), [scene.length])


def boxes_throughout(
    context: Context,
    detector_pass: DetectorPass,
    settings: DetectorSettings,
    frames: range | None = None,
) -> Detections:
    """The detector's boxes, and those carried through the frames between, faint ones included."""
    scene = context.sequence.scene
    numbers, adapts = keyframes(scene, settings.step or usual_step(scene)), settings.step is None
    if frames is not None:
        numbers = np.union1d(
            numbers[(numbers > frames[0]) & (numbers < frames[-1])], [frames[0], frames[-1]]
        )
    spans = np.column_stack([numbers[:-1], numbers[1:]])
    seen, result = no_findings(), DetectionBuffer()
    while len(numbers):
        spans = spans[spans[:, 1] - spans[:, 0] > 1]
        found = detector_pass.detect(numbers, adapts * _USUALLY_HALVED * len(spans))
        found = objects_among(found.take(found.scores >= min(_FAINT, settings.min_score)), scene)
        seen = DetectionBuffer(seen, found).pop_sorted()
        del found
        halved = np.zeros(len(spans), bool)
        for rows, part in _bridges(context, spans, seen, max(settings.min_score, 0.5)):
            lengths = spans[rows, 1] - spans[rows, 0]
            halved[rows] = adapts & (part.doubts * lengths > _TOLERATED * scene.fps)
            result.append(part.boxes.take(np.repeat(~halved[rows], part.counts)))
        firsts, lasts = spans[halved].T
        numbers = (firsts + lasts) // 2
        spans = np.column_stack([firsts, numbers, numbers, lasts]).reshape(-1, 2)
    result.append(seen)
    del seen
    return result.pop_sorted()


@dataclass(frozen=True)
class _Spans:
    """A chunk of work: consecutive spans, and the detections at their ends."""

    store: Store
    images: Frames
    scene: Scene
    spans: Array  # (s, 2) first and last frames
    seen: Detections
    confident: float


@dataclass(frozen=True)
class _Bridges:
    """The `Bridge` of each of a chunk's spans, as arrays."""

    boxes: Detections  # span after span
    counts: Array  # (s,) the boxes in each span
    doubts: Array  # (s,)


def _bridges(
    context: Context, spans: Array, seen: Detections, confident: float
) -> Iterator[tuple[slice, _Bridges]]:
    """Chunk by chunk: its rows of `spans`, and their bridges."""
    images, scene = context.sequence.frames, context.sequence.scene
    assert images is not None

    def chunk(start: int) -> _Spans:
        part = spans[start : start + _CHUNK]
        near = seen.take(slice(*np.searchsorted(seen.frames, [part[0, 0], part[-1, 1] + 1])))
        return _Spans(context.store, images, scene, part, near, confident)

    starts = range(0, len(spans), _CHUNK)
    for start, done in zip(starts, context.spread(_bridged, map(chunk, starts)), strict=True):
        stop = start + len(done.counts)
        context.progress("carry", stop, len(spans))
        yield slice(start, stop), done


def _bridged(chunk: _Spans) -> _Bridges:
    def across(job: tuple[list[int], list[View | None]]) -> Bridge:
        span, views = job
        ends = (chunk.seen.take(chunk.seen.frames == number) for number in span)
        return bridge(views, span[0], next(ends), next(ends), chunk.confident)

    def compute() -> _Bridges:
        from lift._torch import map_on_threads

        parts = list(map_on_threads(across, zip(chunk.spans.tolist(), _views(chunk), strict=True)))
        return _Bridges(
            Detections.concatenate([part.boxes for part in parts]),
            np.array([len(part.boxes) for part in parts]),
            np.array([part.doubt for part in parts]),
        )

    inputs = frames_key(chunk.images), chunk.scene, chunk.spans, chunk.seen, chunk.confident
    return chunk.store.cached("carry", (inputs, bridge, _views), compute)


def _views(chunk: _Spans) -> Iterator[list[View | None]]:
    """Each span's images, from one pass over the video."""
    numbers = np.unique(np.concatenate([np.arange(a, b + 1) for a, b in chunk.spans]))
    stream, reached = read_views(chunk.images, chunk.scene, numbers), 0
    views: list[View | None] = []
    for first, last in chunk.spans.tolist():
        views = views[-1:] if first == reached else []
        views, reached = views + list(islice(stream, last + 1 - first - len(views))), last
        yield views
