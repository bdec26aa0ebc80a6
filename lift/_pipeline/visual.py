"""The features stage: appearance and camera motion, from one pass over the frames."""

import logging
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from lift._config.features import CameraSettings, ReidSettings
from lift._data import FILLED, Array, Arrays, Detections
from lift._features.appearance.adaptation import (
    DIMENSIONS,
    fit_adaptation,
    fitting_sample,
    unit_rows,
)
from lift._features.appearance.sampling import choose_crops, nearest_embedded
from lift._features.visual import VisualFeatures
from lift._io.files.store import digest
from lift._io.sequences.embeddings import open_embeddings
from lift._io.weights.hub import fetch, file_digest
from lift._pipeline.job import Job

_VERSION = 1  # raise it when the same input would give other features
_BLOCK = 4096  # rows of the user's embeddings in memory at a time
_log = logging.getLogger("lift")

_Blocks = Callable[[], Iterator[Array]]
"""Streams the (k, d) raw descriptors in order, a block of rows at a time."""


def visual_features(
    job: Job, detections: Detections, tracklets: Array, reid: ReidSettings, camera: CameraSettings
) -> VisualFeatures:
    """Embeddings and camera motion, as far as the frames and the user's files give them."""
    scene = job.sequence.scene
    own_embeddings = reid.embeddings if reid.enabled else None
    embed = reid.enabled and not own_embeddings and job.sequence.frames is not None
    arrays: Arrays = {
        "embeddings": np.empty((0, DIMENSIONS), np.float32),
        "embedded": np.empty(0, np.int64),
        "shifts": np.full((scene.length + 1, 2), np.nan),
        "static": np.array(False),
        "max_speed": np.array(np.inf),
    }
    arrays["shifts"][:2] = 0
    if own_embeddings:
        arrays |= _from_file(job, own_embeddings, detections, tracklets, reid)
    if embed or (job.sequence.frames is not None and camera.method != "none"):
        arrays |= _from_frames(job, detections, tracklets, reid if embed else None, camera)
    return VisualFeatures(
        embeddings=arrays["embeddings"],
        embedding_of=nearest_embedded(detections.frames, tracklets, arrays["embedded"]),
        embedded=arrays["embedded"],
        shifts=arrays["shifts"],
        static=bool(arrays["static"]),
        max_speed=float(arrays["max_speed"]),
    )


def _from_frames(
    job: Job,
    detections: Detections,
    tracklets: Array,
    reid: ReidSettings | None,
    camera: CameraSettings,
) -> Arrays:
    # These import OpenCV, which a run on boxes alone does without.
    from lift._features.camera.from_frames import camera_motion
    from lift._features.crops import in_view
    from lift._pipeline.chunks import Network, plan_chunks, prepare, scan

    scene = job.sequence.scene
    rows, network = np.empty(0, np.int64), None
    if reid and len(detections):
        rows = _choose(job, detections, tracklets, in_view(detections.boxes, scene), reid)
        path = fetch(reid.model, "model.safetensors", "reid.model")
        network = Network(path, file_digest(path), reid, job.device)
    chunks = plan_chunks(job, detections, rows, network, camera.method)

    def descriptors() -> Iterator[Array]:
        return filter(len, (scan(chunk)["descriptors"] for chunk in chunks))

    def compute() -> Arrays:
        job.progress("features", 0, scene.length)
        measures, readable = [np.full((1, 4), np.nan)], [np.ones(1, bool)]
        for chunk, part in zip(chunks, job.spread(prepare, chunks), strict=True):
            measures.append(part["measures"])
            readable.append(part["readable"])
            job.progress("features", chunk.last, scene.length)
        seen = np.concatenate(readable)
        shifts, static, max_speed = camera_motion(np.concatenate(measures), scene)
        arrays = {"shifts": shifts, "static": np.array(static), "max_speed": np.array(max_speed)}
        arrays["unreadable"] = np.flatnonzero(~seen)
        embedded = rows[seen[detections.frames[rows]]]
        if reid and len(embedded):
            arrays |= _embeddings(descriptors, embedded, detections, tracklets, reid)
        return arrays

    key = digest(_VERSION, scene, [chunk.key for chunk in chunks], rows, tracklets)
    arrays = job.store.cached("features", key, compute)
    if len(unreadable := arrays["unreadable"]):
        _log.warning(
            "%s: %d of %d images are missing or corrupt, the first at frame %d; "
            "those frames add no appearance or camera motion",
            *(job.sequence.name, len(unreadable), scene.length, unreadable[0]),
        )
    return arrays


def _from_file(
    job: Job, source: Path, detections: Detections, tracklets: Array, reid: ReidSettings
) -> Arrays:
    path, table = open_embeddings(source, job.sequence)

    def blocks(rows: Array) -> Iterator[Array]:
        for start in range(0, len(rows), _BLOCK):
            yield table[detections.rows[rows[start : start + _BLOCK]]].astype(np.float32)

    def compute() -> Arrays:
        usable = detections.rows != FILLED
        valid = [np.isfinite(b).all(axis=1) & b.any(axis=1) for b in blocks(np.flatnonzero(usable))]
        usable[usable.copy()] = np.concatenate([np.empty(0, bool), *valid])
        rows = _choose(job, detections, tracklets, usable, reid)
        if not len(rows):
            return {}
        return _embeddings(lambda: map(unit_rows, blocks(rows)), rows, detections, tracklets, reid)

    used = (reid.adapt, reid.interval, reid.crops_per_second, job.sequence.scene.fps)
    key = digest(_VERSION, file_digest(path), used, detections, tracklets)
    return job.store.cached("features", key, compute)


def _choose(
    job: Job, detections: Detections, tracklets: Array, usable: Array, reid: ReidSettings
) -> Array:
    rows, fps = np.flatnonzero(usable), job.sequence.scene.fps
    return rows[
        choose_crops(
            detections.take(rows), tracklets[rows], fps, reid.interval, reid.crops_per_second
        )
    ]


def _embeddings(
    blocks: _Blocks, embedded: Array, detections: Detections, tracklets: Array, reid: ReidSettings
) -> Arrays:
    """Reads the descriptors twice, so as to hold no more of them than a sample and a block."""
    if not reid.adapt:
        return {"embeddings": np.concatenate(list(map(unit_rows, blocks()))), "embedded": embedded}
    sample = fitting_sample(tracklets[embedded])
    parts, start = [], 0
    for block in blocks():
        parts.append(block[sample[(sample >= start) & (sample < start + len(block))] - start])
        start += len(block)
    people = len(detections) / len(np.unique(detections.frames))
    with threadpool_limits(1):  # BLAS rounds differently with more threads
        adapt = fit_adaptation(np.concatenate(parts), tracklets[embedded[sample]], people)
        parts = [unit_rows(adapt(block)) for block in blocks()]
    return {"embeddings": np.concatenate(parts), "embedded": embedded}
