"""Matching features for chosen pairs of detections, in chunks that are cached on their own."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from lift._config.features import MatchingSettings
from lift._data import Array, Detections, Frames, Scene
from lift._features.crops import half_size_suffices
from lift._features.points.match_features import FEATURES, match_features
from lift._features.points.pair_matchers import PAIR_MATCHERS, Pairs
from lift._io.files.store import Store
from lift._pipeline.context import Context, frames_key

_FRAMES = 300  # a chunk's tails lie within this many frames
_PAIRS = 20_000  # and it has at most this many pairs


@dataclass(frozen=True)
class _Chunk:
    store: Store
    images: Frames
    scene: Scene
    half: bool
    method: str
    pairs: Pairs


def match_pairs(
    context: Context, detections: Detections, tails: Array, heads: Array, settings: MatchingSettings
) -> Array:
    """(m, 14) float32: `match_features` of the detections in the rows `tails` and `heads`.

    A row is NaN if an image that it needs is missing, if the head is not later than the tail,
    or if the gap is beyond the matcher's reach.
    """
    features = np.full((len(tails), FEATURES), np.nan, np.float32)
    images, scene = context.sequence.frames, context.sequence.scene
    frames, boxes = detections.frames, detections.boxes
    if settings.method == "none" or images is None or not len(tails):
        return features
    pairs = Pairs(frames[tails], boxes[tails], frames[heads], boxes[heads])
    order = np.lexsort((heads, tails))
    order = order[(pairs.tail_frames < pairs.head_frames)[order]]
    spans = np.split(order, np.flatnonzero(np.diff(pairs.tail_frames[order] // _FRAMES)) + 1)
    groups = [span[i : i + _PAIRS] for span in spans for i in range(0, len(span), _PAIRS)]

    half = half_size_suffices(scene, boxes)
    chunks = [
        _Chunk(context.store, images, scene, half, settings.method, pairs.take(g)) for g in groups
    ]
    done = 0
    context.progress("matching", done, len(order))
    for rows, part in zip(groups, context.spread(_match, chunks), strict=True):
        features[rows] = part
        done += len(rows)
        context.progress("matching", done, len(order))
    return features


def _match(chunk: _Chunk) -> Array:
    def compute() -> Array:
        features = np.full((len(chunk.pairs), FEATURES), np.nan, np.float32)
        read = partial(chunk.images.read, half=chunk.half)
        for row, starts, ends in PAIR_MATCHERS[chunk.method](read, chunk.scene, chunk.pairs):
            features[row] = match_features(starts, ends)
        return features

    inputs = (frames_key(chunk.images), chunk.scene, chunk.half, chunk.method, chunk.pairs)
    return chunk.store.cached("matching", inputs, compute)
