"""What a teacher gives the student."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lift._data import Array, Detections
from lift._detect.findings import no_findings


@dataclass(frozen=True)
class Sprite:
    """One object, cut out of a frame."""

    pixels: Array  # (h, w, 3) BGR
    opacity: Array  # (h, w) bytes


@dataclass(frozen=True)
class Lessons:
    """Frames in which every object is known, but for some regions."""

    frames: Array  # (f,) ascending
    objects: Detections
    unsure: Detections  # regions that teach nothing
    mistakes: Detections  # places that the student has got wrong, and is shown more often

    @classmethod
    def of(cls, frames: Array, objects: Detections, unsure: Detections) -> Self:
        return cls(frames, objects, unsure, no_findings())

    def within(self, frames: Array) -> Self:
        """These of its frames alone."""
        parts = (self.objects, self.unsure, self.mistakes)
        return type(self)(frames, *(part.take(np.isin(part.frames, frames)) for part in parts))

    def __or__(self, other: Self) -> Self:
        """With the other's frames, as far as they are new."""
        other = other.within(np.setdiff1d(other.frames, self.frames))
        joined = {
            name: _by_frame(Detections.concatenate([getattr(self, name), getattr(other, name)]))
            for name in ("objects", "unsure", "mistakes")
        }
        return replace(self, frames=np.union1d(self.frames, other.frames), **joined)


def _by_frame(found: Detections) -> Detections:
    return found.take(np.argsort(found.frames, kind="stable"))
