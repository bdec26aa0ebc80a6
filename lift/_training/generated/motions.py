"""Ways of moving on a plane. Places are x + iy, in units of about an object's size."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from lift._data import Array
from lift._training.generated.chance import Chance


@dataclass(frozen=True)
class Paths:
    """(frames, objects) arrays."""

    places: Array
    headings: Array  # radians
    lives: Array  # int: changes when an object leaves for good and a new one takes its column


Motion = Callable[[Chance, int, complex], Paths]
"""Moves this many objects about the rectangle from 0 to the given corner."""


def walking(chance: Chance, count: int, extent: complex) -> Paths:
    """Steady courses through the scene, some in company, some with halts."""
    rng, group = chance.rng, np.sort(chance.rng.integers(max(1, int(0.8 * count)), size=count))
    street = rng.choice([0, np.pi / 2, rng.uniform(0, np.pi)]) + np.pi * rng.integers(2, size=count)
    turning = chance.integral(chance.wander(count, 2.0)) * chance.between(0.01, 0.4)
    headings = (street + rng.normal(0, chance.between(0.05, 2), count) + turning)[:, group]
    speeds = chance.between(0.5, 3) * np.exp(
        rng.normal(0, 0.25, count) + 0.12 * chance.wander(count, 2)
    )
    going = chance.wander(count, 15.0) > rng.uniform(-3, 0.3)
    speeds = chance.smoothed(speeds * going, 0.7)[:, group]
    velocities = speeds * np.exp(1j * headings) + chance.between(0.02, 0.2) * chance.roam(
        count, 1.0
    )
    starts = chance.spread(count, extent)[group] + rng.normal(0, 0.7, (count, 2)) @ [1, 1j]
    return _passing(starts + chance.integral(velocities), headings, extent)


def milling(chance: Chance, count: int, extent: complex) -> Paths:
    """Dancers and players: quick turns about places of their own, and moves that all share."""
    speed, turning = chance.between(0.5, 3.5), chance.between(0.3, 2.5)
    restless = np.exp(0.5 * chance.wander(1, 3.0) + 0.3 * chance.wander(count, 3.0))
    velocities = speed * restless * chance.roam(count, turning)
    velocities += chance.sometimes(0.7, 1.5) * speed * chance.roam(1, chance.between(0.5, 5))
    ways = chance.integral(velocities)
    ways -= chance.smoothed(ways, chance.between(2, 30))
    homes = extent / 2 + (chance.spread(count, extent) - extent / 2) * chance.rng.uniform(0.4, 1)
    margin = chance.sometimes(0.4, 0.25) * extent  # they may step out of the picture for a while
    return _penned(chance, homes + ways + margin, extent + 2 * margin, -margin)


def swimming(chance: Chance, count: int, extent: complex) -> Paths:
    """Bursts in a new direction, each followed by a glide, within walls."""
    rng, rate = chance.rng, chance.between(0.7, 5)
    bursts = chance.events(count, rate)
    pushes = bursts * np.exp(rng.normal(0, rng.uniform(0.3, 0.9), bursts.shape)) * chance.fps / rate
    pushes[0] = 1
    speeds = chance.smoothed(chance.smoothed(pushes, chance.between(0.15, 0.8)), 0.04)
    speeds *= chance.between(0.7, 9) * np.exp(0.4 * chance.wander(count, 3.0))
    turns = np.cumsum(bursts * rng.laplace(0, chance.between(0.2, 0.9), bursts.shape), axis=0)
    headings = rng.uniform(0, 7, count) + chance.smoothed(turns, chance.between(0.03, 0.25))
    ways = chance.integral(speeds * np.exp(1j * headings))
    if rng.random() < 0.5:  # a shoal keeps together
        ways -= chance.smoothed(ways - ways.mean(1, keepdims=True), chance.between(1, 6))
        return _penned(
            chance, chance.spread(1, extent) + chance.spread(count, extent / 5) + ways, extent
        )
    return _penned(chance, chance.spread(count, extent) + ways, extent)


def bouncing(chance: Chance, count: int, extent: complex) -> Paths:
    """Balls: straight between the walls, or in arcs above a floor."""
    rng, speed = chance.rng, chance.between(2, 60)
    velocities = speed * rng.normal(size=(count, 2)) @ [1, 1j]
    places = chance.spread(count, extent) + velocities * chance.times
    if rng.random() < 0.6:
        heights = rng.uniform(0.1, 1.2, count)
        phases = chance.times / (chance.between(0.7, 3) * np.sqrt(heights)) + rng.random(count)
        places = places.real + 1j * extent.imag * (1 - heights * (1 - (2 * (phases % 1) - 1) ** 2))
    if rng.random() < 0.4:
        return _passing(places, np.zeros(places.shape), extent)
    return _penned(chance, places, extent)


def swarming(chance: Chance, count: int, extent: complex) -> Paths:
    """Birds and insects: a common course, and each one's own darts about it."""
    speed = chance.between(1, 15)
    common = chance.sometimes(0.8) * np.exp(1j * chance.rng.uniform(0, 7)) + 0.3 * chance.roam(1, 4)
    own = chance.between(0.08, 0.8) * chance.roam(count, chance.between(0.2, 4))
    velocities = speed * (common * np.exp(chance.rng.normal(0, 0.2, count)) + own)
    return _passing(
        chance.spread(count, extent) + chance.integral(velocities), np.angle(velocities), extent
    )


def drifting(chance: Chance, count: int, extent: complex) -> Paths:
    """Cells, particles and resting animals: little or no inertia, and runs now and then."""
    steps = (
        chance.wander(2 * count, chance.between(0.01, 0.3))
        * chance.between(0.003, 0.35)
        * chance.fps**0.7
    )
    running = chance.wander(count, chance.between(0.5, 4)) > chance.rng.uniform(0, 2.5)
    velocities = steps[:, :count] + 1j * steps[:, count:]
    velocities += (
        chance.between(0.5, 6) * chance.smoothed(1.0 * running, 0.1) * chance.roam(count, 1.0)
    )
    return _penned(chance, chance.spread(count, extent) + chance.integral(velocities), extent)


def driving(chance: Chance, count: int, extent: complex) -> Paths:
    """Lanes of traffic that stop and go, beside parked cars."""
    rng, lanes = chance.rng, int(chance.rng.integers(1, min(8, count + 2)))
    lane, speed = rng.integers(lanes, size=count), chance.between(1.5, 14)
    going = chance.wander(lanes, 12.0) > rng.uniform(-3, 0)
    cruise = (
        speed * np.exp(rng.normal(0, 0.2, lanes)) * (rng.random(lanes) > chance.sometimes(0.5, 0.6))
    )
    speeds = chance.smoothed(chance.smoothed(going * cruise, 1.0), 1.0)[:, lane]
    speeds *= np.exp(rng.uniform(0, 0.1) * chance.roam(count, 4.0).real)
    ways = np.where(lane < rng.integers(lanes + 1), 1, -1)
    span = 1.3 * abs(extent)
    slots = rng.permutation(max(count, int(span / 2)))[:count] + rng.uniform(0, 0.3, count)
    lives, along = np.divmod(
        slots * span / max(count, span // 2) + ways * chance.integral(speeds), span
    )
    along -= span / 2
    changes = chance.smoothed(
        chance.smoothed(np.cumsum(chance.events(count, 0.01), 0) % 2.0, 1.0), 1.0
    )
    across = (lane - lanes / 2 + changes) * rng.uniform(1, 2.2) + 0.05 * chance.roam(
        count, 3.0
    ).real
    bend, angle = (
        chance.sometimes(0.3, 1.5) / span,
        rng.choice([0, np.pi / 2, rng.uniform(0, np.pi)]),
    )
    places = extent / 2 + (along + 1j * (across + bend * along**2)) * np.exp(1j * angle)
    return Paths(places, angle + np.arctan(2 * bend * along), lives.astype(np.int64))


def darting(chance: Chance, count: int, extent: complex) -> Paths:
    """Long rests, and darts of up to many lengths that may take a single frame."""
    rng = chance.rng
    darts = chance.events(count, chance.between(0.1, 1.5) * np.exp(rng.normal(0, 0.7, count)))
    lengths = chance.between(0.5, 6) * np.exp(rng.normal(0, rng.uniform(0.2, 0.7), darts.shape))
    turns = np.cumsum(darts * rng.normal(0, chance.between(0.6, 4), darts.shape), axis=0)
    headings = rng.uniform(0, 7, count) + turns
    steps, seconds = darts * lengths * np.exp(1j * headings), chance.between(0.02, 0.6)
    if rng.random() < 0.5:  # a kick and a glide, or an even run
        ways = chance.smoothed(np.cumsum(steps, axis=0), seconds / 2)
    else:
        frames = max(1, round(seconds * chance.fps))
        ways = np.cumsum(lfilter(np.ones(frames) / frames, 1, steps, axis=0), axis=0)
    ways += chance.sometimes(0.5, 0.15) * chance.roam(count, 3.0)
    places = _folded(chance.spread(count, extent) + ways, extent)
    return Paths(places, headings, np.zeros(places.shape, np.int64))


def conveying(chance: Chance, count: int, extent: complex) -> Paths:
    """Like items in rows, which stand, move steadily, or stop and go, at once or in a wave."""
    rng, span = chance.rng, extent.real + 2 * _margin(extent)
    lanes = max(int(rng.choice([1, 1, 2, 4])), int(np.ceil(1.6 * count / span)))
    slot, lane = np.divmod(np.arange(count), lanes)
    pitch = span / (slot[-1] + 1)
    pitch = pitch if rng.random() < 0.7 else min(pitch, rng.uniform(1.2, 3))
    period, moving = chance.between(0.7, 6), rng.choice([1, rng.uniform(0.1, 0.6)])
    times = chance.times / period - slot * chance.sometimes(0.3, 0.15) + rng.random()
    travel = np.floor(times) + np.minimum(times % 1 / moving, 1)
    travel *= rng.choice([0, 1, 1, 1, chance.between(0.3, 4)]) * min(pitch, 6)
    places = (slot + rng.normal(0, chance.sometimes(0.5, 0.1), count)) * pitch + travel
    across = (lane - lanes / 2 + 0.5) * min(rng.uniform(1.2, 4), extent.imag / lanes)
    return _passing(places + 1j * (extent.imag / 2 + across), np.zeros(places.shape), extent)


def falling(chance: Chance, count: int, extent: complex) -> Paths:
    """Items that drop through the view now and then, each seen for a moment."""
    rng, seconds = chance.rng, max(chance.between(0.06, 1.5), 4 / chance.fps)
    period = seconds * chance.between(1.3, 3 + 2 * count) * rng.uniform(0.8, 1.2, count)
    lives, since = np.divmod(chance.times + rng.random(count) * period, period)
    lives, share, gravity = lives.astype(np.int64), since / seconds, rng.uniform(0, 0.7)
    across = rng.random((lives.max() + 1, count))[lives, np.arange(count)] * extent.real
    down = np.minimum((1 - gravity) * share + gravity * share**2, 3) * (extent.imag + 2) - 1
    return Paths(across + 1j * down, np.zeros(down.shape), lives)


def _margin(extent: complex) -> float:
    return 2 + 0.1 * abs(extent)


def _folded(places: Array, extent: complex) -> Array:
    x, y = (
        side - np.abs(part % (2 * side) - side)
        for part, side in ((places.real, extent.real), (places.imag, extent.imag))
    )
    return x + 1j * y


def _passing(places: Array, headings: Array, extent: complex) -> Paths:
    """Whoever leaves by one side is replaced by a newcomer on the other."""
    margin = _margin(extent)
    (across, x), (down, y) = (
        np.divmod(part + margin, side + 2 * margin)
        for part, side in ((places.real, extent.real), (places.imag, extent.imag))
    )
    lives = np.cumsum(np.diff(across + 1j * down, axis=0, prepend=0) != 0, axis=0)
    return Paths(x - margin + 1j * (y - margin), headings, lives)


def _penned(chance: Chance, places: Array, extent: complex, corner: complex = 0j) -> Paths:
    """Turned back by the walls."""
    places = chance.smoothed(_folded(places, extent), chance.between(0.005, 0.1)) + corner
    courses = chance.smoothed(np.gradient(places, axis=0), chance.between(0.03, 0.2))
    return Paths(places, np.angle(courses), np.zeros(places.shape, np.int64))
