"""Random numbers and random processes for generated scenes."""

import numpy as np
from scipy.signal import lfilter

from lift._data import Array


class Chance:
    """Draws for a scene of `frames` at `fps`. A process has time as its first axis."""

    def __init__(self, rng: np.random.Generator, fps: float, frames: int) -> None:
        self.rng, self.fps, self.frames = rng, fps, frames
        self.times = np.arange(frames)[:, None] / fps

    def between(self, low: float, high: float) -> float:
        """Evenly on a logarithmic scale."""
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def sometimes(self, share: float, most: float = 1.0) -> float:
        """Up to `most` in that `share` of the scenes, and otherwise 0."""
        return float(self.rng.uniform(0, most)) if self.rng.random() < share else 0.0

    def wander(self, count: int, seconds: float) -> Array:
        """(frames, count) of unit variance, which forgets its value in about `seconds`."""
        keep = np.exp(-1 / (seconds * self.fps))
        kicks = self.rng.normal(size=(self.frames, count))
        kicks[1:] *= np.sqrt(1 - keep**2)
        return lfilter([1], [1, -keep], kicks, axis=0)

    def roam(self, count: int, seconds: float) -> Array:
        """Like `wander`, but smooth, and in the complex plane."""
        both = self.smoothed(self.wander(2 * count, seconds), seconds / 3)
        return (both[:, :count] + 1j * both[:, count:]) * 0.85

    def smoothed(self, values: Array, seconds: float) -> Array:
        """Following the values with a lag of about `seconds`."""
        keep = np.exp(-1 / (seconds * self.fps))
        return lfilter([1 - keep], [1, -keep], values - values[:1], axis=0) + values[:1]

    def events(self, count: int, per_second: Array | float) -> Array:
        """(frames, count) bool."""
        return self.rng.random((self.frames, count)) < 1 - np.exp(-per_second / self.fps)

    def integral(self, rates: Array) -> Array:
        return np.cumsum(rates, axis=0) / self.fps

    def spread(self, count: int, extent: complex) -> Array:
        """(count,) places in the rectangle from 0 to `extent`."""
        return self.rng.random((count, 2)) @ [extent.real, 1j * extent.imag]
