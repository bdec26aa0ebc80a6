"""Resamples frames to a uniform time step, the tick, on which association runs.

Detections on every N-th frame get a tick each. A pause in the recording becomes ticks without
boxes, and a long time without boxes is shortened. A time lapse runs at a tick a second.
"""

from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np

from lift._data import Array, Detections, GroundTruth, Scene, Tracks
from lift._features.motion.gaps import counted_from_one

_LEAST_FPS = 1.0
_LONGEST_EMPTY = 61.0  # seconds; no link by motion reaches further, so more changes nothing
_REGULAR_SHARE, _STEP_TOLERANCE = 0.7, 0.2  # of the steps that must be about the usual one
_Boxes = TypeVar("_Boxes", Detections, GroundTruth, Tracks)


@dataclass(frozen=True)
class TimeBase:
    """Ticks count from 1, as frames do."""

    scene: Scene  # whose frames are the ticks
    frames: Array  # (ticks + 1,) ascending: the frame at each tick, or the last before it
    step: int  # frames from one tick to the next
    time_scale: float  # real seconds in one of its seconds
    last_frame: int  # of the video

    @classmethod
    def of(cls, scene: Scene, detected: Array, horizon: float | None = None) -> Self:
        """For detections in these sorted frames. No gap is shortened to within the `horizon`."""
        detected = np.append(detected[:1], detected[1:][detected[1:] != detected[:-1]])
        step = _usual_step(detected)
        fps = scene.fps / step
        longest = _LONGEST_EMPTY * max(fps, _LEAST_FPS)
        most = int(max(longest, (horizon or 0) * fps + 2))
        frames = _tick_frames(detected if len(detected) else np.ones(1, int), step, scene, most)
        repeats = np.ones(len(frames), np.int64)
        for frame, seconds in scene.pauses:
            if frame > frames[1]:
                lost = max(1, round(min(seconds * fps, longest)))
                repeats[np.searchsorted(frames, frame) - 1] += lost
        frames = np.repeat(frames, repeats)
        ticked = replace(scene, fps=max(fps, _LEAST_FPS), length=len(frames) - 1, pauses=())
        return cls(ticked, frames, step, ticked.fps / fps, scene.length)

    def with_skips(self, skips: Array) -> Self:
        """With ticks for (k, 2) skips: the tick that follows each, and the ticks that it lost."""
        repeats = np.ones(len(self.frames), np.int64)
        repeats[skips[:, 0] - 1] += skips[:, 1]
        frames = np.repeat(self.frames, repeats)
        return replace(self, scene=replace(self.scene, length=len(frames) - 1), frames=frames)

    def part(self, ticks: range) -> Self:
        """The time base of these ticks alone, which then count from 1. Frames stay as they are."""
        scene = replace(self.scene, length=len(ticks))
        frames, last_frame = (
            self.frames[ticks.start - 1 : ticks.stop],
            self.frames_of(ticks).stop - 1,
        )
        return replace(self, scene=scene, frames=frames, last_frame=last_frame)

    def frames_of(self, ticks: range) -> range:
        """The frames after the tick before these, up to the last of these or the video's end."""
        last = self.last_frame if ticks.stop == len(self.frames) else self.frames[ticks.stop - 1]
        return range(int(self.frames[ticks.start - 1]) + 1, int(last) + 1)

    def in_ticks(self, boxes: _Boxes) -> _Boxes:
        """Those of the boxes that lie on a tick, with ticks for frames."""
        ticks = np.minimum(np.searchsorted(self.frames, boxes.frames), self.scene.length)
        on_a_tick = (self.frames[ticks] == boxes.frames) & (ticks > 0)
        ticked = replace(boxes, frames=ticks)
        return ticked if on_a_tick.all() else ticked.take(on_a_tick)

    def in_frames(self, boxes: _Boxes) -> _Boxes:
        """The inverse of `in_ticks`. Boxes within a pause have no frame, and are left out."""
        frames = self.frames[boxes.frames]
        has_a_frame, framed = frames != self.frames[boxes.frames - 1], replace(boxes, frames=frames)
        return framed if has_a_frame.all() else framed.take(has_a_frame)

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
    regular = np.abs(steps - step) <= max(_STEP_TOLERANCE * step, step > 2)
    return step if np.mean(regular | (steps % step == 0)) >= _REGULAR_SHARE else 1


def _tick_frames(detected: Array, step: int, scene: Scene, most: int) -> Array:
    """Frame 0, the `detected` frames, and frames about `step` apart wherever they leave room.

    Of more than `most` such frames in a row, those in the middle are left out.
    """
    first, last = (detected[0] - 1) % step + 1, scene.length - (scene.length - detected[-1]) % step
    knots = np.union1d(detected, [first, last])
    counts = np.maximum(np.rint(np.diff(knots) / step), 1).astype(np.int64)
    gaps, ticks = counted_from_one(np.minimum(counts, most))
    ticks += (ticks > most // 2) * np.maximum(counts - most, 0)[gaps]
    between = np.rint((np.diff(knots) / counts)[gaps] * ticks + knots[gaps]).astype(np.int64)
    return np.r_[0, first, between]
