"""Everything that the cost networks know about a sequence."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lift._boxes import centred
from lift._data import Array, Arrays, Detections, Scene, frame_starts
from lift._features.camera.from_boxes import box_shifts
from lift._features.motion.crowding import Crowd
from lift._features.motion.lines import ROUGHNESS, SLOPE_RIDGE, VX, H, W, local_lines
from lift._features.visual import VisualFeatures

_VELOCITY_SECONDS = 0.4
_HABIT_SECONDS = 0.8


@dataclass(frozen=True)
class Cues:
    scene: Scene
    detections: Detections  # scores are confidences
    tracklets: Array  # (n,) labels of safe tracklets
    offsets: Array  # (length + 1, 2): how far the background has moved by each frame
    lines: Array  # (n, 10): `local_lines` along the safe tracklets, without the camera's motion
    crowding: Array  # (n, 3)
    habits: Array  # (2,) see `_habits`
    visual: VisualFeatures | None

    @cached_property
    def starts(self) -> Array:
        return frame_starts(self.detections.frames, self.scene.length)

    @cached_property
    def times(self) -> Array:
        return self.detections.frames / self.scene.fps

    @cached_property
    def states(self) -> Array:
        """(n, 4) centred boxes, as a still camera would have seen them."""
        return steadied(self.detections.boxes, self.offsets[self.detections.frames])

    @property
    def has_appearance(self) -> bool:
        return self.visual is not None and len(self.visual.embeddings) > 0

    @cached_property
    def camera_seen(self) -> bool:
        """Whether the camera's motion was measured in the frames, not guessed from boxes."""
        return _camera_seen(self.visual)

    @cached_property
    def sure_score(self) -> float:
        """What this detector gives an object in plain sight."""
        return float(np.quantile(self.detections.scores, 0.8))

    @cached_property
    def weak_share(self) -> float:
        """The share of boxes far below `sure_score`. A detector with many misses few objects."""
        return float(np.mean(self.detections.scores < 0.4 * self.sure_score))

    @cached_property
    def crowd(self) -> Crowd:
        """The confident detections."""
        strong = self.detections.take(self.detections.scores >= 0.5)
        return Crowd(strong.frames, strong.boxes, strong.scores, self.scene.length)


def steadied(boxes: Array, offsets: Array) -> Array:
    """(n, 4) centred boxes, less the (n, 2) `offsets` of their frames."""
    states = centred(boxes)
    states[:, :2] -= offsets
    return states


def motion_cues(
    scene: Scene, detections: Detections, tracklets: Array, visual: VisualFeatures | None
) -> Arrays:
    """The fields of `Cues` that are worked out from boxes and the camera's shifts."""
    frames, boxes, scores = detections.frames, detections.boxes, detections.scores
    shifts = visual.shifts if visual is not None and _camera_seen(visual) else None
    if shifts is None or np.isnan(shifts).any():
        guessed = box_shifts(detections, scene.length)
        shifts = guessed if shifts is None else np.where(np.isnan(shifts), guessed, shifts)
    offsets = np.cumsum(shifts, axis=0)

    order = np.argsort(tracklets, kind="stable")
    along = (
        tracklets[order],
        frames[order] / scene.fps,
        steadied(boxes, offsets[frames])[order],
        weights_of(scores[order]),
    )
    rows = np.arange(len(order))
    lines = np.empty((len(order), 10))
    lines[order] = local_lines(*along, rows, max(_VELOCITY_SECONDS, 2.5 / scene.fps), SLOPE_RIDGE)
    return {
        "offsets": offsets,
        "lines": lines,
        "crowding": Crowd(frames, boxes, scores, scene.length).among(rows),
        "habits": _habits(tracklets[order], lines[order], scene.fps),
    }


def cues_from(
    scene: Scene,
    detections: Detections,
    tracklets: Array,
    visual: VisualFeatures | None,
    motion: Arrays,
) -> Cues:
    return Cues(
        scene,
        detections,
        tracklets,
        motion["offsets"],
        motion["lines"],
        motion["crowding"],
        motion["habits"],
        visual,
    )


def weights_of(scores: Array) -> Array:
    """The say that a box has in a fitted line."""
    return np.maximum(scores, 0.1)


def _habits(tracklets: Array, lines: Array, fps: float) -> Array:
    """How the video's objects move, from lines sorted by safe tracklet; each within -1..1.

    First the boxes' jitter. Then how well a velocity persists: high for walkers, low for dancers.
    """
    lag = max(1, round(_HABIT_SECONDS * fps))
    rows = np.flatnonzero(tracklets[:-lag] == tracklets[lag:])
    if not len(rows):
        return np.array([0.5, 0.5])
    jitter = np.median(lines[rows, ROUGHNESS])
    speeds = np.tanh(lines[:, VX] / lines[:, W : H + 1].max(1) * 2)
    now, later = speeds[rows], speeds[rows + lag]
    persistence = (now * later).sum() / ((now**2 + later**2).sum() / 2 + 1e-9)
    return np.array([jitter / (jitter + 0.03), persistence])


def _camera_seen(visual: VisualFeatures | None) -> bool:
    return visual is not None and bool(np.isfinite(visual.shifts[2:]).any())
