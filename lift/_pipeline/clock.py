"""The steady beat on which association runs, whatever the video's own frames are.

A pause in the recording becomes ticks without boxes. Detections on every N-th frame get a tick
each. A time lapse is taken to run at a tick a second, as it does for whoever watches it.
"""

from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np

from lift._data import Array, Detections, GroundTruth, Scene, Tracks
from lift._features.camera.path import CameraPath
from lift._postprocess.linear import interpolate_linearly

_LEAST_FPS = 1.0
_LONGEST_PAUSE = 61.0  # seconds; no link by motion reaches further, so more changes nothing
_REGULAR_SHARE, _STEP_TOLERANCE = 0.7, 0.2  # of the steps that must be about the usual one
_Boxes = TypeVar("_Boxes", Detections, GroundTruth, Tracks)


@dataclass(frozen=True)
class Clock:
    """Ticks count from 1, as frames do."""

    scene: Scene  # whose frames are the ticks
    frames: Array  # (ticks + 1,) ascending: the frame at each tick, or the last before it
    step: int  # frames from one tick to the next
    haste: float  # by how much its seconds are quicker than real ones

    @classmethod
    def of(cls, scene: Scene, detected: Array) -> Self:
        """For a video that has detections in these frames."""
        detected = np.unique(detected)
        step = _usual_step(detected)
        frames = np.arange(scene.length + 1) if step == 1 else _beat(detected, step, scene.length)
        fps, repeats = scene.fps / step, np.ones(len(frames), np.int64)
        for frame, seconds in scene.pauses:
            lost = min(seconds * fps, _LONGEST_PAUSE * max(fps, _LEAST_FPS))
            repeats[max(int(np.searchsorted(frames, frame)) - 1, 0)] += max(1, round(lost)) * (
                frame > frames[1]
            )
        frames = np.repeat(frames, repeats)
        ticked = replace(scene, fps=max(fps, _LEAST_FPS), length=len(frames) - 1, pauses=())
        return cls(ticked, frames, step, ticked.fps / fps)

    def in_ticks(self, boxes: _Boxes) -> _Boxes:
        """Those of the boxes that lie on a tick, with ticks for frames."""
        ticks = np.minimum(np.searchsorted(self.frames, boxes.frames), self.scene.length)
        return replace(boxes, frames=ticks).take(self.frames[ticks] == boxes.frames)

    def in_frames(self, tracks: Tracks) -> Tracks:
        """The inverse of `in_ticks`. Boxes within a pause have no frame, and are left out."""
        frames = self.frames[tracks.frames]
        return replace(tracks, frames=frames).take(frames != self.frames[tracks.frames - 1])

    def with_frames_between(
        self, ticked: Tracks, earlier: Tracks, camera: CameraPath, fill: bool
    ) -> Tracks:
        """Finished tracks `in_frames`; between ticks, the `earlier` boxes or a line to `fill`."""
        tracks = self.in_frames(ticked)
        if self.step == 1:
            return tracks
        tracks = Tracks.concatenate([tracks, earlier.take(~np.isin(earlier.frames, self.frames))])
        return interpolate_linearly(tracks, camera, 1.5 * self.step) if fill else tracks.sorted()

    def by_frame(self, shifts: Array, length: int) -> Array:
        """(length + 1, 2) from the (ticks + 1, 2) shifts, each spread over its tick's frames."""
        frames, first = np.unique(self.frames, return_index=True)
        offsets = np.cumsum(shifts, axis=0)[first].T
        return np.diff([np.interp(np.arange(length + 1), frames, o) for o in offsets], prepend=0).T


def _usual_step(detected: Array) -> int:
    steps = np.diff(detected)
    if len(steps) < 2:
        return 1
    step = int(np.median(steps))
    regular = np.mean(np.abs(steps - step) <= _STEP_TOLERANCE * step) >= _REGULAR_SHARE
    return step if regular else 1


def _beat(detected: Array, step: int, length: int) -> Array:
    """Frame 0, the `detected` frames, and frames about `step` apart wherever they leave room."""
    ticks = np.r_[0, np.cumsum(np.maximum(np.rint(np.diff(detected) / step), 1))]
    between = np.rint(np.interp(np.arange(ticks[-1] + 1), ticks, detected)).astype(np.int64)
    before = np.arange(detected[0] - step, 0, -step)[::-1]
    return np.r_[0, before, between, np.arange(detected[-1] + step, length + 1, step)]
