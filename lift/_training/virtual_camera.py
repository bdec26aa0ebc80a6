"""Filming a clip again through a camera that pans, zooms, rolls, shakes or lies on its side."""

from dataclasses import replace

import numpy as np

from lift._boxes import areas, centres
from lift._data import Array, Scene
from lift._features.camera.path import CameraPath
from lift._training.clips import Clip

_LEAST_SHOWN = (0.25, 0.65)  # of a box, for a detector to report it


def flipped(clip: Clip, rng: np.random.Generator) -> Clip:
    """Mirrored and turned by quarters at random, but mostly upright, as footage is."""
    for _ in range(rng.choice(4, p=[0.64, 0.12, 0.12, 0.12])):
        clip = _transposed(_mirrored(clip))
    return _mirrored(clip) if rng.random() < 0.5 else clip


def filmed(clip: Clip, gains: Array, aims: Array, rng: np.random.Generator) -> Clip:
    """With each frame scaled and turned by its complex gain about the point that it `aims` at."""
    scene = clip.scene
    size = np.array([scene.width, scene.height])
    offsets = size @ [1, 1j] / 2 - gains * aims
    least, cut_off = rng.uniform(*_LEAST_SHOWN), rng.random() < 0.7

    def seen(frames: Array, boxes: Array) -> tuple[Array, Array]:
        places = gains[frames] * (centres(boxes) @ [1, 1j]) + offsets[frames]
        cos, sin = gains[frames].real[:, None], gains[frames].imag[:, None]
        sides = np.hypot(boxes[:, 2:] * cos, boxes[:, :1:-1] * sin)  # of an ellipse that turns
        low = np.column_stack([places.real, places.imag]) - sides / 2
        whole, corner = np.hstack([low, sides]), low.clip(0, size)
        shown = np.hstack([corner, (low + sides).clip(0, size) - corner])
        return shown if cut_off else whole, areas(shown) / areas(whole)

    (boxes, shown), (labelled, labels_shown) = (
        seen(t.frames, t.boxes) for t in (clip.detections, clip.truth)
    )
    truth = replace(
        clip.truth, boxes=labelled, considered=clip.truth.considered & (labels_shown >= least)
    )
    clip = replace(clip, detections=replace(clip.detections, boxes=boxes), truth=truth)
    if (camera := clip.camera) is not None:
        total = gains * camera.gains
        clip = replace(
            clip,
            camera=CameraPath(total / total[1], gains * camera.offsets + offsets, camera.shots),
        )
    return clip.keeping(shown >= least, labels_shown > 0.1)


def camera_moves(
    scene: Scene, zoom: float, roaming: bool, rng: np.random.Generator
) -> tuple[Array, Array]:
    """(length + 1,) gains and aims at this `zoom`: on a tripod, or `roaming` the scene."""
    times = np.arange(scene.length + 1) / scene.fps

    def wave(shortest: float, longest: float) -> Array:
        periods = np.exp(rng.uniform(np.log(shortest), np.log(longest), (2, 1)))
        waves = np.sin(2 * np.pi * (times * roaming / periods + rng.random((2, 1))))
        return np.tanh(rng.uniform(0.7, 2) * (waves[0] + 0.4 * waves[1]))

    scale = zoom * np.exp(rng.choice([0, 0.15, 0.35]) * wave(4, 20))
    gains = scale * np.exp(1j * rng.choice([0, 0, 0.1]) * wave(3, 12))
    room = np.maximum(1 - 1 / scale, 0) / 2
    aims = scene.width * (0.5 + room * wave(7, 35)) + 1j * scene.height * (
        0.5 + 0.7 * room * wave(7, 35)
    )
    return gains, aims


def shake(scene: Scene, size: float, rng: np.random.Generator) -> Array:
    """(length + 1,) offsets of a hand-held camera, for boxes of this `size`."""
    times = np.arange(scene.length + 1)[:, None, None] / scene.fps
    hertz = np.exp(rng.uniform(np.log(0.1), np.log(2.5), (2, 6)))
    waves = np.sin(2 * np.pi * (hertz * times + rng.random((2, 6)))) / hertz
    return waves.sum(-1) @ [1, 1j * rng.uniform(0.2, 1)] * size * rng.uniform(0, 0.06)


def drifting(camera: CameraPath, scene: Scene, rng: np.random.Generator) -> CameraPath:
    """As it would be measured: with small errors that add up."""
    errors = np.cumsum(rng.normal(size=(2, scene.length + 1, 2)) @ [1, 1j], axis=1) / np.sqrt(
        scene.fps
    )
    errors *= rng.uniform(0, 0.003)
    offsets = camera.offsets + scene.width * errors[1]
    return CameraPath(camera.gains * np.exp(errors[0]), offsets, camera.shots)


def _mirrored(clip: Clip) -> Clip:
    width, camera = clip.scene.width, clip.camera
    matrix = np.array([[-1, 0, 0, 0], [0, 1, 0, 0], [-1, 0, 1, 0], [0, 0, 0, 1]])
    clip = clip.changed("boxes", lambda boxes: boxes @ matrix + [width, 0, 0, 0])
    camera = camera and CameraPath(camera.gains.conj(), width - camera.offsets.conj(), camera.shots)
    return replace(clip, camera=camera)


def _transposed(clip: Clip) -> Clip:
    scene, camera = (
        replace(clip.scene, width=clip.scene.height, height=clip.scene.width),
        clip.camera,
    )
    clip = clip.changed("boxes", lambda boxes: boxes.take([1, 0, 3, 2], axis=1))
    camera = camera and CameraPath(camera.gains.conj(), 1j * camera.offsets.conj(), camera.shots)
    return replace(clip, scene=scene, camera=camera)
