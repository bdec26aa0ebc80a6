"""Variations on a labelled clip, which stand in for videos that we do not have.

Each sequence gives a few excerpts: turned, mirrored, backwards, sped up, thinned to as little as a
frame a second, with a worse detector, or through a virtual camera.
"""

from dataclasses import replace

import numpy as np

from lift._boxes import centred, cornered
from lift._features.motion.lines import box_sizes
from lift._training.clips import Clip
from lift._training.virtual_camera import camera_moves, drifting, filmed, flipped, shake

_BOXES = 3000  # that a variation aims at
_LEAST_SECONDS, _LONG_SECONDS = 8.0, 30.0
_CLIPS_A_SET, _CLIPS = 80, (2, 12)
_LEAST_FRAMES = 16


def variation_count(clip: Clip, siblings: int) -> int:
    """How often to vary a sequence: more if it is long, or its data set has few `siblings`."""
    share = _CLIPS_A_SET / siblings
    return int(
        np.clip(round(share**0.5 * max(len(clip.detections) / _BOXES, 1.5) ** 0.5 * 2), *_CLIPS)
    )


def varied(clip: Clip, rng: np.random.Generator, plain: bool = False) -> Clip:
    """An excerpt, turned and perhaps backwards; unless `plain`, with other pace and faults."""
    roaming = not plain and rng.random() < (0.5 if clip.camera else 0.12)
    clip = flipped(
        _excerpt(clip, _stride(clip, roaming, rng) if not plain else 1, roaming, rng), rng
    )
    if not len(clip.detections):
        return clip
    zoom = max(np.sqrt(len(clip.detections) / (1.5 * _BOXES)), rng.uniform(1.3, 2.4) * roaming, 1)
    clip = refilmed(clip, zoom, roaming, not plain, rng)
    if plain or not len(clip.detections):
        return clip
    time_scale = np.exp(rng.uniform(-0.25, 0.25) if rng.random() < 0.8 else rng.uniform(-0.7, 1.1))
    clip = replace(
        clip, scene=replace(clip.scene, fps=max(1.0, float(clip.scene.fps * time_scale)))
    )
    if rng.random() < 0.1:
        clip = replace(clip, camera=None, embeddings=None, crops=None)
    if rng.random() < 0.08:
        clip = _shrunk(clip, rng.uniform(0.3, 0.8))
    return _worse_detector(of_unknown_size(clip, rng), rng)


def refilmed(clip: Clip, zoom: float, roaming: bool, loose: bool, rng: np.random.Generator) -> Clip:
    """Through a virtual camera. A `loose` one may also shake, or stand at any angle."""
    shaking, tilted = loose & (rng.random(2) < (0.2, 0.08))
    if zoom == 1 and not shaking and not tilted:
        return clip
    gains, aims = camera_moves(clip.scene, zoom, roaming, rng)
    if shaking:
        aims = aims + shake(clip.scene, float(np.median(box_sizes(clip.detections.boxes))), rng)
    clip = filmed(clip, gains * np.exp(1j * tilted * rng.uniform(-0.8, 0.8)), aims, rng)
    if clip.camera and (roaming or shaking):
        return replace(clip, camera=drifting(clip.camera, clip.scene, rng))
    return clip


def of_unknown_size(clip: Clip, rng: np.random.Generator) -> Clip:
    """Now and then as a bare table of boxes is read: with an image that ends where they do."""
    if clip.camera or not len(clip.detections) or rng.random() > 0.2:
        return clip
    boxes = clip.detections.boxes
    width, height = np.ceil((boxes[:, :2] + boxes[:, 2:]).max(0).clip(1)).astype(int).tolist()
    return replace(clip, scene=replace(clip.scene, width=width, height=height))


def _stride(clip: Clip, roaming: bool, rng: np.random.Generator) -> int:
    fps, kind = clip.scene.fps, rng.random()
    wanted = fps if kind < 0.45 else rng.uniform(6, 15) if kind < 0.75 else rng.uniform(1, 5)
    wanted = min(wanted, 10) if roaming else wanted  # so that there is time to come back
    return int(np.clip(round(fps / wanted), 1, max(1, clip.scene.length // _LEAST_FRAMES)))


def _excerpt(clip: Clip, stride: int, long: bool, rng: np.random.Generator) -> Clip:
    scene, fps = clip.scene, clip.scene.fps / stride
    frames = np.arange(1 + rng.integers(stride), scene.length + 1, stride)
    count = max(
        _BOXES * scene.length / len(clip.detections),
        fps * (_LONG_SECONDS if long else _LEAST_SECONDS),
    )
    count = min(len(frames), int(count))
    frames = frames[rng.integers(len(frames) - count + 1) :][:count][:: rng.choice([1, -1])]
    numbers = np.zeros(max(scene.length, clip.truth.frames.max()) + 1, np.int64)  # new for old
    numbers[frames] = np.arange(1, count + 1)
    clip = clip.changed("frames", numbers.take)
    camera = clip.camera and clip.camera.take(np.r_[frames[0], frames])
    camera = camera and replace(camera, shots=np.abs(camera.shots - camera.shots[0]))
    clip = replace(
        clip,
        scene=replace(scene, fps=fps, length=count),
        camera=camera,
    )
    orders = (
        np.argsort(t.frames, kind="stable")[np.sum(t.frames == 0) :]
        for t in (clip.detections, clip.truth)
    )
    return clip.keeping(*orders)


def _shrunk(clip: Clip, factor: float) -> Clip:
    """As if only the middle of each object were boxed, so that it is quicker for its size."""
    shrink, partners = np.array([1, 1, factor, factor]), clip.labels.partners
    states, true_states = centred(clip.detections.boxes), centred(clip.truth.boxes)
    known = partners >= 0
    states[known, :2] += (1 - factor) * (true_states[partners[known], :2] - states[known, :2])
    return replace(
        clip,
        detections=replace(clip.detections, boxes=cornered(states * shrink)),
        truth=replace(clip.truth, boxes=cornered(true_states * shrink)),
    )


def _worse_detector(clip: Clip, rng: np.random.Generator) -> Clip:
    """With another scale of scores, more jitter, single misses, and spells out of sight."""
    found, identities, fps = clip.detections, clip.labels.identities, clip.scene.fps
    scores, boxes, kind = found.scores, found.boxes, rng.random()
    kept = rng.random(len(found)) >= rng.uniform(0, 0.15) * (rng.random() < 0.3)
    if kind < 0.12:  # a detector that gives no scores
        kept &= scores >= min(rng.uniform(0.3, 0.7), scores.max())
        scores = np.ones(len(found))
    elif kind < 0.5:
        scores = scores ** np.exp(rng.uniform(-0.6, 0.6)) * rng.uniform(0.6, 1)
    if rng.random() < 0.2:
        boxes = boxes + rng.normal(0, rng.uniform(0, 0.03), boxes.shape) * np.tile(boxes[:, 2:], 2)
    if rng.random() < 0.35:
        for row in rng.choice(len(found), int(len(found) / fps / 25)):
            spell = np.exp(rng.uniform(np.log(0.2), np.log(5))) * fps
            rows = slice(row, np.searchsorted(found.frames, found.frames[row] + spell))
            kept[rows] &= identities[rows] != identities[row]
    clip = replace(clip, detections=replace(found, boxes=boxes, scores=scores))
    return clip.keeping(kept, np.ones(len(clip.truth), bool))
