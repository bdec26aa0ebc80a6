"""The features stage: appearance and camera motion, from one pass over the frames."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from lift._config.features import CameraSettings, ReidSettings
from lift._data import FILLED, Array, Detections, whole_frames
from lift._features.appearance.adaptation import (
    fit_adaptation,
    fitting_sample,
    unit_rows,
)
from lift._features.appearance.embeddings import NO_APPEARANCE, Appearance
from lift._features.appearance.examples import Descriptors, rows_of
from lift._features.appearance.sampling import choose_crops
from lift._io.files.store import key_of
from lift._io.sequences.embeddings import open_embeddings
from lift._io.weights.hub import fetch, file_digest
from lift._io.weights.onnx_file import is_onnx, read_onnx
from lift._pipeline.context import Context

_BLOCK = 4096  # rows of the user's embeddings in memory at a time
_CHOICE = 200_000  # boxes among which crops are chosen at a time
_log = logging.getLogger("lift")


@dataclass(frozen=True)
class Described:
    """The descriptors behind a recording's embeddings. They are too bulky to hold in memory."""

    key: str
    blocks: Descriptors


UNDESCRIBED = Described("", partial(iter, ()))


def visual_features(
    context: Context,
    detections: Detections,
    tracklets: Array,
    reid: ReidSettings,
    camera: CameraSettings,
) -> tuple[Appearance, Described, Array | None]:
    """Embeddings, and a `MotionMeter`'s measures, as far as the frames and the user give them."""
    own_embeddings = reid.embeddings if reid.enabled else None
    embed = reid.enabled and not own_embeddings and context.sequence.frames is not None
    if embed:
        return _from_frames(context, detections, tracklets, reid, camera)
    appearance, described, measures = NO_APPEARANCE, UNDESCRIBED, None
    if own_embeddings:
        appearance, described = _from_file(context, own_embeddings, detections, tracklets, reid)
    if context.sequence.frames is not None and camera.method != "none":
        *_, measures = _from_frames(context, detections, tracklets, None, camera)
    return appearance, described, measures


def _from_frames(
    context: Context,
    detections: Detections,
    tracklets: Array,
    reid: ReidSettings | None,
    camera: CameraSettings,
) -> tuple[Appearance, Described, Array]:
    # These import OpenCV, which a run on boxes alone does without.
    from lift._features.camera.meter import unknown_measures
    from lift._features.crops import crop_shape, in_view
    from lift._pipeline.chunks import ReidNetwork, plan_chunks, scan, scan_for_motion

    scene = context.sequence.scene
    rows, network = np.empty(0, np.int64), None
    if reid and len(detections):
        rows = _choose(context, detections, tracklets, in_view(detections.boxes, scene), reid)
        path = fetch(reid.model, "model.safetensors", "reid.model")
        content = file_digest(path)
        if is_onnx(path):
            file = read_onnx(path)
            content = "".join(file.digest())
            reid = reid.model_copy(update={"crop_height": file.image_height or reid.crop_height})
        # An exported network, or one whose output is used as it is, was made for upright crops.
        any_shape = reid.adapt and not (reid.trust_model or is_onnx(path))
        shape = crop_shape(detections.boxes, tracklets) if any_shape else "upright"
        network = ReidNetwork(path, content, reid, context.device, shape, any_shape and reid.train)
    chunks = plan_chunks(context, detections, rows, network, camera.method)

    def descriptors() -> Iterator[Array]:
        return filter(len, (scan(chunk).descriptors for chunk in chunks))

    def compute() -> tuple[Appearance, Array, Array]:
        context.progress("features", 0, scene.length)
        measures, readable = [unknown_measures(1)], [np.ones(1, bool)]
        spread = context.spread_networks if network and len(chunks) > 2 else context.spread
        for chunk, part in zip(chunks, spread(scan_for_motion, chunks), strict=True):
            measures.append(part.measures)
            readable.append(part.readable)
            context.progress("features", chunk.last, scene.length)
        seen = np.concatenate(readable)
        appearance, embedded = NO_APPEARANCE, rows[seen[detections.frames[rows]]]
        if reid and len(embedded):
            appearance = _embeddings(descriptors, embedded, detections, tracklets, reid)
        return appearance, np.concatenate(measures), np.flatnonzero(~seen)

    inputs = (scene, [chunk.inputs for chunk in chunks], rows, tracklets)
    appearance, measures, unreadable = context.store.cached("features", inputs, compute)
    if len(unreadable):
        _log.warning(
            "%s: %d of %d images are missing or corrupt, the first at frame %d; "
            "those frames add no appearance or camera motion",
            *(context.sequence.name, len(unreadable), scene.length, unreadable[0]),
        )
    return appearance, Described(key_of(compute, inputs), descriptors), measures


def _from_file(
    context: Context, source: Path, detections: Detections, tracklets: Array, reid: ReidSettings
) -> tuple[Appearance, Described]:
    table = open_embeddings(source, context.sequence)

    def blocks(rows: Array) -> Iterator[Array]:
        for start in range(0, len(rows), _BLOCK):
            yield table.take(detections.rows[rows[start : start + _BLOCK]])

    def compute() -> Appearance:
        usable = detections.rows != FILLED
        valid = [np.isfinite(b).all(axis=1) & b.any(axis=1) for b in blocks(np.flatnonzero(usable))]
        usable[usable.copy()] = np.concatenate([np.empty(0, bool), *valid])
        rows = _choose(context, detections, tracklets, usable, reid)
        if not len(rows):
            return NO_APPEARANCE
        return _embeddings(lambda: map(unit_rows, blocks(rows)), rows, detections, tracklets, reid)

    used = (reid.adapt, reid.interval, reid.crops_per_second, context.sequence.scene.fps)
    inputs = (list(map(file_digest, table.paths)), used, detections, tracklets)
    appearance = context.store.cached("features", inputs, compute)
    described = Described(
        key_of(compute, inputs), lambda: map(unit_rows, blocks(appearance.embedded))
    )
    return appearance, described


def _choose(
    context: Context, detections: Detections, tracklets: Array, usable: Array, reid: ReidSettings
) -> Array:
    chosen, fps = [np.empty(0, np.int64)], context.sequence.scene.fps
    parts = -(-len(usable) // _CHOICE) or 1
    for part in whole_frames(detections.frames, range(len(usable)), -(-len(usable) // parts) or 1):
        rows = part.start + np.flatnonzero(usable[part.start : part.stop])
        among = detections.take(rows), tracklets[rows]
        chosen.append(rows[choose_crops(*among, fps, reid.interval, reid.crops_per_second)])
    return np.concatenate(chosen)


def _embeddings(
    blocks: Descriptors,
    embedded: Array,
    detections: Detections,
    tracklets: Array,
    reid: ReidSettings,
) -> Appearance:
    """Reads the descriptors twice, so as to hold no more of them than a sample and a block."""
    if not reid.adapt:
        return Appearance(np.concatenate(list(map(unit_rows, blocks()))), embedded)
    sample = fitting_sample(tracklets[embedded])
    per_frame = len(detections) / len(np.unique(detections.frames))
    with threadpool_limits(1):  # BLAS rounds differently with more threads
        adapt = fit_adaptation(rows_of(blocks, sample), tracklets[embedded[sample]], per_frame)
        parts = [unit_rows(adapt(block)) for block in blocks()]
    return Appearance(np.concatenate(parts), embedded)
