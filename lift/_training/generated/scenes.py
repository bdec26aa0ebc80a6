"""A whole generated clip: its objects, its view, its camera, and how its objects look."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from lift._data import Array, Scene
from lift._features.appearance.adaptation import unit_rows
from lift._features.camera.path import CameraPath
from lift._features.motion.crowding import OVERLAP, Crowd
from lift._training.clips import Clip
from lift._training.generated import motions
from lift._training.generated.chance import Chance
from lift._training.generated.detector import detected
from lift._training.generated.recording import as_points, stuttering
from lift._training.generated.views import (
    Sighting,
    at_a_slant,
    down_a_road,
    from_a_vehicle,
    from_above,
)
from lift._training.variations import of_unknown_size, refilmed
from lift._training.virtual_camera import flipped

VIDEO = "generated"
_BOXES, _FRAMES = 2500, (20, 700)
_DIMENSIONS = 32
_AWAY = 4.0  # seconds
# Length, width and height.
_PERSON, _CAR, _FISH, _ROUND = np.array(
    [[0.6, 0.6, 1.6], [1.9, 0.85, 0.7], [1.9, 0.5, 0.5], [1, 1, 1]]
)
# A motion or a whole view, its bodies, the share seen at a slant, and its weight.
_KINDS: tuple[tuple[Callable[..., Any], tuple[Array, ...], float | None, float], ...] = (
    (motions.walking, (_PERSON, _PERSON, _PERSON, _CAR), 0.85, 3.0),
    (motions.milling, (_PERSON, _PERSON, _PERSON, _FISH), 0.8, 3.5),
    (motions.swimming, (_FISH, _ROUND), 0.1, 3.0),
    (motions.bouncing, (_ROUND,), 0.0, 1.0),
    (motions.swarming, (_FISH, _ROUND), 0.1, 1.2),
    (motions.drifting, (_FISH, _ROUND), 0.1, 1.2),
    (motions.driving, (_CAR,), 0.4, 3.0),
    (motions.darting, (_FISH, _ROUND), 0.05, 2.0),
    (motions.conveying, (_ROUND, _ROUND, _CAR, _PERSON), 0.1, 1.5),
    (motions.falling, (_ROUND, _FISH), 0.0, 0.7),
    (from_a_vehicle, (_CAR, _CAR, _PERSON), None, 3.0),
    (down_a_road, (_CAR, _CAR, _PERSON), None, 1.0),
)


def generated_clip(rng: np.random.Generator) -> Clip:
    """A random one, which shows something."""
    while len((clip := _attempt(rng)).detections) < 10 or not len(clip.truth):
        pass
    return clip


def _attempt(rng: np.random.Generator) -> Clip:
    draw, roaming = Chance(rng, 1, 1), rng.random() < 0.2
    fps = draw.between(*[(1, 5), (5, 16), (20, 60)][rng.choice(3, p=[0.25, 0.25, 0.5])])
    fps = min(fps, draw.between(6, 20)) if roaming else fps
    count = int(draw.between(1, 40) if rng.random() < 0.5 else draw.between(4, 20))
    length = np.clip(_BOXES * (1 + roaming) / count * (1 if rng.random() < 0.8 else 0.08), *_FRAMES)
    length = int(min(length, max(50 * fps, _FRAMES[0])))
    scene = Scene(fps, length, 1280, int(rng.choice([720, 720, 960, 400])))
    clip = detected(VIDEO, Chance(rng, fps, length), _sighting(rng, count, scene), scene)
    if not len(clip.detections):
        return clip
    if rng.random() < (0.75 if roaming else 0.35):  # as if it had frames
        cuts = rng.integers(2, length, int(rng.random() < 0.12))
        camera = CameraPath.of(scene, np.zeros((length + 1, 2)), cuts=cuts)
        clip = replace(clip, camera=camera)
        clip = _with_appearance(_with_returns(_recast(clip, rng) if len(cuts) else clip, rng), rng)
    clip = refilmed(clip, rng.uniform(1.2, 2.3) if roaming else 1, roaming, True, rng)
    if rng.random() < 0.1:
        clip = stuttering(clip, rng)
    if rng.random() < 0.12 and len(clip.detections) and not clip.camera:
        clip = as_points(clip)
    if rng.random() < 0.15:  # slow motion, a time lapse, or a wrong rate
        rate = float(np.clip(fps * draw.between(0.15, 6), 1, 240))
        clip = replace(clip, scene=replace(clip.scene, fps=rate))
    return of_unknown_size(flipped(clip, rng), rng)


def _sighting(rng: np.random.Generator, count: int, scene: Scene) -> Sighting:
    """Simulated at 20 frames a second or more, and then sampled."""
    step = int(np.ceil(20 / scene.fps))
    chance = Chance(rng, scene.fps * step, scene.length * step)
    weights = np.array([kind[-1] for kind in _KINDS])
    motion, bodies, slanted, _ = _KINDS[rng.choice(len(_KINDS), p=weights / weights.sum())]
    body = bodies[rng.integers(len(bodies))]
    body = body if body is _ROUND else body * np.exp(rng.normal(0, 0.15, 3))
    if slanted is None:
        seen = motion(chance, count, body, scene)
    else:
        seen = (at_a_slant if rng.random() < slanted else from_above)(
            chance, motion, count, body, scene
        )
    if rng.random() < (0.4 if motion is motions.conveying else 0.06):
        # Some are put down, or taken away, in plain view.
        changes = rng.uniform(-1.5, 1, (2, seen.present.shape[1])) * chance.times[-1]
        there = (chance.times >= changes[0]) & (chance.times <= chance.times[-1] - changes[1])
        seen = replace(seen, present=seen.present & there)
    return Sighting(*(array[::step] for array in vars(seen).values()))


def _recast(clip: Clip, rng: np.random.Generator) -> Clip:
    """With most of those after the cut, or all, being strangers."""
    assert clip.camera is not None
    truth, count = clip.truth, clip.truth.ids.max() + 1
    strangers = rng.random(count) < rng.choice([0.3, 1, 1])
    ids = truth.ids + count * clip.camera.shots[truth.frames] * strangers[truth.ids]
    return _with_ids(clip, ids)


def _with_returns(clip: Clip, rng: np.random.Generator) -> Clip:
    """In some scenes, newcomers are really those who left a while ago, by whatever way."""
    truth, share = clip.truth, rng.uniform(-0.8, 0.7)
    _, firsts = np.unique(truth.ids, return_index=True)
    owners, last_seen = np.arange(truth.ids.max() + 1), np.zeros(truth.ids.max() + 1, np.int64)
    np.maximum.at(last_seen, truth.ids, truth.frames)
    for row in np.sort(firsts):
        gone = np.flatnonzero(
            (last_seen > 0) & (last_seen < truth.frames[row] - _AWAY * clip.scene.fps)
        )
        if len(gone) and rng.random() < share:
            newcomer = truth.ids[row]
            owners[newcomer] = rng.choice(gone)
            last_seen[[owners[newcomer], newcomer]] = last_seen[newcomer], 0
    return _with_ids(clip, owners[truth.ids])


def _with_ids(clip: Clip, ids: Array) -> Clip:
    labels = replace(clip.labels, identities=np.append(ids, -1)[clip.labels.partners])
    return replace(clip, truth=replace(clip.truth, ids=ids), labels=labels)


def _with_appearance(clip: Clip, rng: np.random.Generator) -> Clip:
    """Embeddings in which identity may be plain or lost among team, pose, background and noise."""
    found, who, scene = clip.detections, clip.labels.identities, clip.scene
    chance, count = Chance(rng, scene.fps, scene.length), clip.truth.ids.max() + 2

    def vectors(number: int) -> Array:
        return rng.normal(size=(number, _DIMENSIONS)) * np.arange(1, _DIMENSIONS + 1) ** -0.25

    def waves(phases: Array) -> Array:
        return 1.4 * np.sin(phases + rng.uniform(0, 7, _DIMENSIONS)) * 0.6

    teams = vectors(6)[rng.integers(rng.integers(1, 7), size=count)]
    own = vectors(count) * chance.between(0.15, 2.5) * np.exp(rng.normal(0, 0.3, (count, 1)))
    looks = (own + teams * chance.sometimes(0.6, 1.5))[who] * (who >= 0)[:, None]
    hertz = np.abs(rng.normal(0, 1, (count, _DIMENSIONS))) / chance.between(0.7, 10)
    pose = waves(hertz[who] * (found.frames[:, None] / scene.fps + 100))
    background = waves(
        found.boxes[:, :2] @ rng.normal(0, chance.between(1, 15) / scene.width, (2, _DIMENSIONS))
    )
    crowd = Crowd(found.frames, found.boxes, found.scores, scene.length, "unknown")
    noise = chance.between(0.2, 0.9) * (1 + 3 * crowd.among(np.arange(len(found)))[:, [OVERLAP]])
    mixed = (
        looks
        + chance.between(0.3, 1.2) * pose
        + chance.between(0.1, 0.9) * background
        + noise * vectors(len(found))
    )
    return replace(
        clip,
        embeddings=unit_rows(mixed - rng.uniform(0.6, 1) * mixed.mean(0)),
        crops=np.arange(len(found)),
    )
