"""The camera's motion through a video, and boxes as a still camera would have seen them."""

from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Self

import numpy as np

from lift._boxes import centred
from lift._data import Array, Scene

# Driving forwards looks like a zoom without end, which would use up the floats' precision.
_MOST_LOG_ZOOM = np.log(1000)


@dataclass(frozen=True)
class CameraPath:
    """A steadied point p, as x + iy, appears in frame f at `gains[f] * p + offsets[f]`."""

    gains: Array  # (length + 1,) complex: zoom and roll
    offsets: Array  # (length + 1,) complex
    shots: Array  # (length + 1,) int: the number of cuts up to each frame
    measured: bool = False  # in the frames, not guessed from the boxes
    static: bool = False  # the frames show that the camera stands still
    max_speed: float = np.inf  # pixels a frame: nothing was seen to move faster

    @classmethod
    def of(
        cls, scene: Scene, shifts: Array, gains: Array | None = None, cuts: Array | None = None
    ) -> Self:
        """From each frame's (2,) shift at the image's centre, and its gain about the centre."""
        logs = np.zeros(len(shifts), complex) if gains is None else np.log(gains)
        zooms = np.cumsum(logs.real)
        if np.abs(zooms).max() > _MOST_LOG_ZOOM:
            limit = _MOST_LOG_ZOOM
            zooms[:] = list(accumulate(logs.real, lambda a, b: min(max(a + b, -limit), limit)))
        total = np.exp(zooms + 1j * np.cumsum(logs.imag))
        centre = (scene.width + 1j * scene.height) / 2
        offsets = centre + total * (np.cumsum(shifts @ [1, 1j] / total) - centre)
        shots = np.searchsorted(() if cuts is None else cuts, np.arange(len(shifts)), "right")
        return cls(total, offsets, shots)

    @classmethod
    def from_samples(cls, samples: Array, cuts: Array, length: int) -> Self:
        """The inverse of `samples`, with straight lines between them."""
        frames = np.arange(length + 1)
        zoom, roll, x, y = (np.interp(frames, samples[:, 0], part) for part in samples[:, 1:].T)
        gains = np.exp(zoom.clip(-_MOST_LOG_ZOOM, _MOST_LOG_ZOOM) + 1j * roll)
        return cls(gains, x + 1j * y, np.searchsorted(np.sort(cuts), frames, "right"))

    def samples(self, most: int) -> Array:
        """(k, 5) at up to `most` frames: the frame, log zoom, roll, and offset in x and y."""
        frames = np.unique(np.linspace(1, len(self.gains) - 1, most).round().astype(np.int64))
        zoom, roll = np.log(np.abs(self.gains)), np.unwrap(np.angle(self.gains))
        columns = zoom, roll, self.offsets.real, self.offsets.imag
        return np.column_stack([frames, *(column[frames] for column in columns)])

    def shifts(self, scene: Scene) -> Array:
        """(length + 1, 2) how far the background at the image's centre moves up to each frame."""
        centre = (scene.width + 1j * scene.height) / 2
        steps = (
            self.gains[1:] * (centre - self.offsets[:-1]) / self.gains[:-1]
            + self.offsets[1:]
            - centre
        )
        return np.vstack([[0, 0], np.column_stack([steps.real, steps.imag])])

    def held_still(self) -> Self:
        """With the cuts alone."""
        return replace(self, gains=np.ones_like(self.gains), offsets=np.zeros_like(self.offsets))

    def take(self, frames: Array | slice) -> Self:
        """The path of a video made of these frames."""
        gains, offsets, shots = self.gains[frames], self.offsets[frames], self.shots[frames]
        return replace(self, gains=gains, offsets=offsets, shots=shots)

    @property
    def cuts(self) -> Array:
        """The frames that begin a new shot."""
        return np.flatnonzero(np.diff(self.shots)) + 1

    def steadied(self, frames: Array, boxes: Array) -> Array:
        """(n, 4) centred states of the boxes, as a still camera would have seen them."""
        states, gains = centred(boxes), self.gains[frames]
        places = (states[:, 0] + 1j * states[:, 1] - self.offsets[frames]) / gains
        return np.column_stack([places.real, places.imag, states[:, 2:] / np.abs(gains)[:, None]])

    def seen(self, frames: Array, states: Array) -> Array:
        """(n, 4) boxes in these frames' images: the inverse of `steadied`."""
        gains = self.gains[frames]
        places = gains * (states[:, 0] + 1j * states[:, 1]) + self.offsets[frames]
        width, height = states[:, 2:].T * np.abs(gains)
        return np.column_stack([places.real - width / 2, places.imag - height / 2, width, height])

    def shot_ends(self, frames: Array) -> Array:
        """(2, n) the first and the last frame of each frame's shot."""
        shots = self.shots[frames]
        first, stop = (np.searchsorted(self.shots, shots, side) for side in ("left", "right"))
        return np.stack([np.maximum(first, 1), stop - 1])
