"""How a camera sees objects that move on a plane: from above, at a slant, or along a road."""

from dataclasses import dataclass, replace

import numpy as np

from lift._data import Array, Scene
from lift._training.generated.chance import Chance
from lift._training.generated.motions import Motion, Paths


@dataclass(frozen=True)
class Sighting:
    """(frames, objects) arrays of what is truly in the picture."""

    states: Array  # (frames, objects, 4) centred boxes
    nearness: Array  # who hides whom
    lives: Array  # see `Paths`
    present: Array  # bool


def from_above(chance: Chance, motion: Motion, count: int, body: Array, scene: Scene) -> Sighting:
    """`body` is an object's length, width and height, in units of its size."""
    rng, image = chance.rng, scene.width + 1j * scene.height
    unit = np.sqrt(scene.width * scene.height / (count + 2) / chance.between(5, 250))
    inset = chance.sometimes(0.5, 0.2) * image  # a tank or a pen need not fill the picture
    paths = motion(chance, count, (image - 2 * inset) / unit)
    sizes = _bodies(chance, paths, body)
    nearness = rng.normal(size=count) + chance.wander(count, 4.0)
    sides = (
        _extents(sizes, paths.headings) * np.exp(chance.sometimes(0.5, 0.15) * nearness)[..., None]
    )
    places = paths.places * unit + inset
    states = np.dstack([places.real, places.imag, sides * unit])
    return Sighting(states, nearness, paths.lives, np.ones(places.shape, bool))


def at_a_slant(chance: Chance, motion: Motion, count: int, body: Array, scene: Scene) -> Sighting:
    """From eye level up to a high mast, with the far objects smaller."""
    rng = chance.rng
    side = np.sqrt((count + 2) * chance.between(3, 60))
    extent = side * (rng.uniform(0.8, 1.6) + 1j * rng.uniform(0.4, 1.3))
    paths = motion(chance, count, extent)
    nearest = max(2.0, extent.real * chance.between(0.25, 2))
    focal = scene.width * (nearest + rng.uniform(0, 0.8) * extent.imag) / extent.real
    highest = max(0.7 * scene.height / focal / (1 / nearest - 1 / (nearest + extent.imag)), 1.0)
    height = chance.between(min(0.8 * body[2], highest), highest)
    foot = scene.height * rng.uniform(0.75, 1.1) - focal * height / nearest
    places = paths.places - extent.real / 2 + 1j * nearest
    return _projected(
        chance, Paths(places, paths.headings, paths.lives), body, scene, focal, height, foot
    )


def from_a_vehicle(chance: Chance, count: int, body: Array, scene: Scene) -> Sighting:
    """Looking ahead while driving or walking past things that stand, come, go and cross."""
    rng, reach, speed = chance.rng, chance.between(15, 45), chance.between(0.8, 7)
    count *= 2
    own = chance.smoothed(chance.smoothed(speed * (chance.wander(1, 10.0) > -1.2), 1.5), 1.5)
    own = own * np.exp(0.2 * chance.roam(1, 5.0).real)
    kinds = rng.choice(
        4, count, p=rng.dirichlet([2, 1, 1, 0.3])
    )  # parked, ahead, oncoming, crossing
    pace = speed * np.exp(rng.normal(0, 0.2, count) + 0.1 * chance.roam(count, 4.0).real)
    ahead = np.choose(kinds, [0 * pace, 0.7 * own + 0.3 * pace, -pace, 0 * pace]) - own
    starts = (rng.permutation(count) + rng.uniform(0, 0.5, count)) / count * reach
    lives, depth = np.divmod(starts + chance.integral(ahead), reach)
    kerb = rng.choice([-1, 1], count) * (
        rng.uniform(1.2, 4) + rng.exponential(chance.between(0.1, 3), count)
    )
    crossing = (rng.uniform(0, 30, count) + chance.integral(pace * np.sign(kerb) / 2)) % 30 - 15
    lanes = (
        rng.integers(-1, 2, count) * 1.5,
        -rng.uniform(1.2, 2.5) - 1.5 * rng.integers(2, size=count),
    )
    across = np.choose(kinds, np.broadcast_arrays(kerb, *lanes, crossing))
    lives += 1000 * np.cumsum(np.abs(np.diff(across, axis=0, prepend=across[:1])) > 20, axis=0)
    yaw = chance.smoothed(chance.roam(1, 3.0).real, 1.0) * chance.between(0.005, 0.3)
    places = (across + 0.05 * chance.roam(count, 2.0).real + 1j * depth) * np.exp(1j * yaw)
    headings = np.where((kinds == 3) | (rng.random(count) < 0.1), 0, np.pi / 2) + yaw
    focal, horizon = scene.width * rng.uniform(0.5, 1), scene.height * rng.uniform(0.4, 0.55)
    pitch = focal * chance.between(0.0005, 0.006) * chance.roam(1, 0.4).real
    paths = Paths(places, headings, lives.astype(np.int64))
    return _projected(
        chance, paths, body, scene, focal, body[2] * rng.uniform(0.8, 1.6), horizon + pitch
    )


def down_a_road(chance: Chance, count: int, body: Array, scene: Scene) -> Sighting:
    """From a fixed place, along a road to the horizon. Far objects are too small to see."""
    rng, reach, speed = chance.rng, chance.between(12, 50), chance.between(1.5, 12)
    lap = reach * rng.uniform(1.1, 3)
    ways = np.where(rng.random(count) < rng.choice([0.5, 0.5, 0.5, 0, 1]), 1, -1)
    pace = ways * speed * np.exp(rng.normal(0, 0.15, count) + 0.05 * chance.roam(count, 4.0).real)
    lives, depth = np.divmod(rng.uniform(0, lap, count) + chance.integral(pace), lap)
    lanes = ways * (0.5 + rng.integers(rng.integers(1, 4), size=count)) * rng.uniform(1, 2)
    places = lanes + rng.normal(0, 1.5) + 0.05 * chance.roam(count, 2.0).real + 1j * depth
    paths = Paths(places, np.full(places.shape, np.pi / 2), lives.astype(np.int64))
    focal, horizon = scene.width * rng.uniform(0.4, 1), scene.height * rng.uniform(0.1, 0.45)
    seen = _projected(chance, paths, body, scene, focal, body[2] * chance.between(1, 6), horizon)
    return replace(seen, present=seen.present & (depth < reach * rng.uniform(0.9, 1, count)))


def _projected(
    chance: Chance, paths: Paths, body: Array, scene: Scene,
    focal: float, height: float, horizon: Array | float
) -> Sighting:  # fmt: skip
    """Through a camera at the origin that looks along y, `height` above the plane."""
    sizes, depth = _bodies(chance, paths, body), np.maximum(paths.places.imag, 0.5)
    bearing = np.arctan(paths.places.real / depth)
    wide, deep = np.moveaxis(_extents(sizes, paths.headings + bearing), -1, 0)
    hops = np.maximum(chance.roam(depth.shape[1], 0.3).real - 1, 0) * chance.sometimes(0.3, 0.5)
    scale, tall = focal / depth, sizes[..., 2] + 0.7 * deep * np.minimum(height / depth, 1)
    x, y = scene.width / 2 + paths.places.real * scale, horizon + (height - tall / 2 - hops) * scale
    states = np.dstack([x, y, wide * scale / np.cos(bearing), tall * scale])
    return Sighting(states, -depth, paths.lives, paths.places.imag > 1.2)


def _bodies(chance: Chance, paths: Paths, body: Array) -> Array:
    """(frames, objects, 3) each one's own measures, changed by its limbs or wings."""
    rng, count = chance.rng, paths.places.shape[1]
    own = rng.normal(0, chance.between(0.02, 0.2), (64, 3)) * 0.5 + rng.normal(
        0, chance.between(0.02, 0.15), (64, 1)
    )
    supple, seconds = (
        chance.between(0.005, 0.3) * (0.2 if body[0] > 1.4 * body[1] and body[2] > 0.6 else 1),
        chance.between(0.1, 1),
    )
    limbs = chance.roam(count, seconds)
    stride = np.sin(
        2
        * np.pi
        * (chance.times * chance.between(1, 5) * rng.uniform(0.9, 1.1, count) + rng.random(count))
    )
    span = supple * (limbs.real + rng.random() * stride)
    changes = np.dstack([span, span, supple * rng.uniform(0.1, 0.6) * limbs.imag])
    return body * np.exp(own[(np.arange(count) + 7 * paths.lives) % 64] + changes)


def _extents(sizes: Array, headings: Array) -> Array:
    """(frames, objects, 2) the sides of the box about an ellipse that points along its heading."""
    length, width, cos, sin = sizes[..., 0], sizes[..., 1], np.cos(headings), np.sin(headings)
    return np.dstack([np.hypot(length * cos, width * sin), np.hypot(length * sin, width * cos)])
