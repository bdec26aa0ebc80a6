"""Everyday arrangements of objects. They share no code with the scenes that training generates.

A layout gives (frames, objects) centres as x + iy, in units of an object's longer side. The image
runs from 0 to `VIEW`, and an object is NaN while it is not there.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from lift._data import Array

VIEW = 24 + 14j
Layout = Callable[[Generator, int, float], Array]
"""From the number of frames and their rate."""


def row(rng: Generator, frames: int, fps: float) -> Array:
    """Evenly spaced, and still or swaying."""
    count = int(rng.integers(2, 11))
    homes = np.arange(count) * rng.uniform(1.1, 2.1)
    homes = VIEW / 2 + (homes - homes.mean()) * (1j if homes[-1] < 12 and rng.random() < 0.3 else 1)
    phases = np.arange(frames)[:, None] / fps * rng.uniform(0.2, 1, count) + rng.random(count) * 7
    return homes + rng.choice([0, 0.1]) * np.sin(phases)


def grid(rng: Generator, frames: int, fps: float) -> Array:
    """Wells of a plate, or bays of a car park, of which some are taken or left part way."""
    homes = _lattice(rng, int(rng.integers(2, 9)), int(rng.integers(2, 5)), rng.uniform(1.4, 2.8))
    places = homes + rng.choice([0, 0.15]) * _bounded_walk(rng, frames, len(homes), fps)
    for column in np.flatnonzero(rng.random(len(homes)) < rng.choice([0, 0.2])):
        change = int(rng.integers(frames // 4, 3 * frames // 4))
        places[slice(change) if rng.random() < 0.5 else slice(change, None), column] = np.nan
    return places


def belt(rng: Generator, frames: int, fps: float) -> Array:
    """Items at a fixed pitch, carried steadily or from station to station."""
    pitch = rng.uniform(1.3, 4)
    steps = np.full(frames, pitch * rng.uniform(0.03, 0.3))
    if rng.random() < 0.5:
        moving, waiting = int(rng.integers(4, 12)), int(rng.integers(5, 40))
        steps = (np.arange(frames) % (moving + waiting) >= waiting) * pitch / moving
    travel = np.cumsum(steps)
    starts = np.arange(-travel[-1], VIEW.real, pitch)
    starts = starts[rng.random(len(starts)) > rng.choice([0, 0.2])]
    along = starts + travel[:, None]
    return (along if rng.random() < 0.5 else VIEW.real - along) + 1j * rng.uniform(3, 11)


def queue(rng: Generator, frames: int, fps: float) -> Array:
    """Each moves up a place shortly after the one in front."""
    pitch, count = rng.uniform(1.3, 2.2), int(rng.integers(3, 12))
    moving, period = int(rng.integers(6, 20)), int(rng.integers(35, 90))
    times = np.arange(frames)[:, None] - np.arange(count) * int(rng.integers(1, 5))
    rounds, within = np.divmod(np.maximum(times, 0), period)
    moved = rounds + np.clip((within - period + moving) / moving, 0, 1)
    return VIEW.real - 2 + (moved - np.arange(count)) * pitch + 7j


def rests(rng: Generator, frames: int, fps: float) -> Array:
    """Animals in arenas of their own, which rest for long and then dart."""
    columns, rows = [(1, 1), (1, 1), (2, 1), (2, 2), (3, 2)][rng.integers(5)]
    homes = _lattice(rng, columns, rows, VIEW.real / columns, VIEW.imag / rows)
    room = 0.22 * min(VIEW.real / columns, VIEW.imag / rows)
    places, quickest = np.empty((frames, len(homes)), complex), int(rng.choice([1, 3, 12]))
    for column, home in enumerate(homes):
        spells = np.column_stack([rng.integers(15, 120, 40), quickest + rng.integers(0, 4, 40)])
        stops = np.repeat(room * rng.uniform(-1, 1, (41, 2)) @ [1, 1j], 2)[:-1]
        knots = np.r_[0, np.cumsum(spells.ravel())]
        places[:, column] = home + np.interp(np.arange(frames), knots, stops)
    return places


def arena(rng: Generator, frames: int, fps: float) -> Array:
    """Few or many that wander, each in a patch of its own."""
    columns, rows = int(rng.integers(1, 7)), int(rng.integers(1, 5))
    homes = _lattice(rng, columns, rows, VIEW.real / columns, VIEW.imag / rows)
    room = min(VIEW.real / columns, VIEW.imag / rows) / 2 - 0.8
    return homes + room * _bounded_walk(rng, frames, len(homes), fps * rng.uniform(0.5, 3) + 10)


def road(rng: Generator, frames: int, fps: float) -> Array:
    """Lanes, one way or two, beside some that are parked."""
    columns, both_ways = [], rng.random() < 0.7
    for lane in range(int(rng.integers(1, 5))):
        step = rng.uniform(0.08, 0.6)
        starts = VIEW.real - np.cumsum(3 + rng.exponential(rng.uniform(4, 30), 60))
        along = starts + step * np.arange(frames)[:, None]
        along = VIEW.real - along if both_ways and lane % 2 else along
        columns.append(along + 1j * (4 + 2.2 * lane))
    parked = 3 + 2.5 * np.arange(rng.choice([0, 0, 3, 7])) + 1.5j
    return np.hstack([*columns, np.tile(parked, (frames, 1))])


def chute(rng: Generator, frames: int, fps: float) -> Array:
    """Items that fall through the view one after another, each in a few frames."""
    seen = int(rng.integers(5, 12))
    firsts = np.cumsum(seen + rng.integers(4, 15, frames // seen)) - seen
    firsts = firsts[firsts + seen < frames]
    share = (np.arange(frames)[:, None] - firsts + rng.random(len(firsts))) / seen
    down = np.where(share >= 0, 0.7 * share + 0.3 * share**2, np.nan)
    return rng.uniform(2, 22, len(firsts)) + 1j * VIEW.imag * down


def carousel(rng: Generator, frames: int, fps: float) -> Array:
    """Evenly spaced on a ring that turns."""
    count, radius = int(rng.integers(1, 11)), rng.uniform(3.5, 6)
    turned = np.arange(frames)[:, None] * rng.uniform(-0.5, 0.5) / radius
    return VIEW / 2 + radius * np.exp(1j * (turned + 2 * np.pi * np.arange(count) / count))


def shuttle(rng: Generator, frames: int, fps: float) -> Array:
    """Swimmers in lanes, who turn sharply at each end."""
    count = int(rng.integers(1, 7))
    way = rng.uniform(0, 40, count) + np.arange(frames)[:, None] * rng.uniform(0.1, 0.5, count)
    return 2 + np.abs(way % 40 - 20) + 1j * (2 + 2 * np.arange(count))


LAYOUTS: tuple[Layout, ...] = (row, grid, belt, queue, rests, arena, road, chute, carousel, shuttle)


def _lattice(rng: Generator, columns: int, rows: int, across: float, down: float = 0.0) -> Array:
    x, y = np.indices((columns, rows)).reshape(2, -1)
    return VIEW / 2 + (x - x.mean()) * across + 1j * (y - y.mean()) * (down or across)


def _bounded_walk(rng: Generator, frames: int, count: int, period: float) -> Array:
    """Within -1..1 along each axis, changing over about `period` frames."""
    rates = rng.uniform(0.2, 1.5, (4, 1, count, 2)) / period
    waves = np.sin(rates * np.arange(frames)[:, None, None] + rng.uniform(0, 7, rates.shape))
    return waves.mean(0) @ [1, 1j]
