"""The features of a window's boxes under a model of the video."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lift._data import Array, Detections, Scene
from lift._features.camera.path import CameraPath
from lift._features.motion.crowding import HIDDEN, Crowd
from lift._features.motion.lines import VX, VY, H, W, X, box_sizes
from lift._features.motion.model import ONE_END, MotionModel
from lift._features.motion.nearest import BoxIndex
from lift._features.motion.turning import Turning
from lift._features.upright import UprightMotion
from lift._features.video_model import VideoModel
from lift._features.window import Window
from lift._frame_index import FrameIndex

_LINE_SECONDS = 0.4  # at most, on each side of a box
_MIRRORED_SIZES = 4.0  # the furthest that an image lies from its object
_STRAIGHT = 3.0  # a line reaches as far as it misses by this many times the jitter


@dataclass(frozen=True)
class Cues:
    """Every property follows from the two fields alone, so another model needs other `Cues`."""

    window: Window
    video: VideoModel

    @property
    def scene(self) -> Scene:
        return self.window.scene

    @property
    def detections(self) -> Detections:
        return self.window.detections

    @property
    def camera(self) -> CameraPath:
        return self.window.camera

    @property
    def times(self) -> Array:
        return self.window.times

    @property
    def states(self) -> Array:
        return self.window.states

    @property
    def motion(self) -> MotionModel:
        return self.video.motion

    @property
    def has_appearance(self) -> bool:
        return len(self.window.appearance) > 0

    @property
    def crowding(self) -> Array:
        """(n, 3) see `Crowd`."""
        return self.window.crowding(self.video.perspective.side)

    @cached_property
    def lines(self) -> Array:
        """(n, 10) through each box along its sure tracklet, for as long as objects go straight."""
        fps, radius = self.scene.fps, _LINE_SECONDS
        while (
            radius * fps > 2.5
            and self.motion.typical(radius / 2)[ONE_END].max() > _STRAIGHT * self.motion.jitter
        ):
            radius /= 1.4
        rows, paths = self.window.trajectories(self.window.tracklets)
        return paths.lines(np.argsort(rows), max(radius, 2.5 / fps), self.motion.ridge)

    @cached_property
    def pair_index(self) -> tuple[FrameIndex, Array]:
        """All boxes, steadied, with their longer sides; and each frame's fastest motion in x."""
        frames, length = self.detections.frames, self.scene.length
        fastest = np.zeros(length + 1)
        np.maximum.at(fastest, frames, np.abs(self.lines[:, VX]))
        sides = np.maximum(self.states[:, W], self.states[:, H])
        return FrameIndex.of(frames, self.states[:, X], sides, length), fastest

    @cached_property
    def upright(self) -> UprightMotion:
        return UprightMotion.of(*self.window.trajectories(self.window.tracklets), self.scene.fps)

    @cached_property
    def turning(self) -> Turning | None:
        """How fast animals turn, if they were given as poses."""
        if (headings := self.window.headings) is None:
            return None
        return Turning.of(headings, self.detections.frames, self.window.tracklets)

    @cached_property
    def log_sizes(self) -> Array:
        """(n,) in the image, against the median of the strong boxes."""
        return np.log(box_sizes(self.detections.boxes)) - self.video.log_size

    @cached_property
    def size_excess(self) -> Array:
        """(n,) how much larger each box is than perspective would have it, as a logarithm."""
        return self.video.perspective.log_size_excess(self.detections.boxes)

    @cached_property
    def clarity(self) -> Array:
        """(n,) how well each box shows its object."""
        return (1.05 - self.crowding[:, HIDDEN]) ** 2 * np.maximum(self.detections.scores, 0.1)

    @cached_property
    def traits(self) -> Array:
        """(n, 8) what may stay the same along a track.

        The log width and height, the same without perspective, the place, the score, and the speed
        in box sizes.
        """
        logs, speeds = np.log(self.states[:, 2:]), np.hypot(*self.lines[:, VX : VY + 1].T)
        excess = logs + (self.size_excess - logs.mean(1))[:, None]
        rest = self.states[:, :2], self.detections.scores, speeds / box_sizes(self.states)
        return np.column_stack([logs, excess, *rest])

    @cached_property
    def centrality(self) -> Array:
        """(n,) the share of strong boxes that lie further out, towards the nearest side."""
        places, count = self.states[:, :W].T, max(len(self.strong), 1)
        shares = np.array([np.searchsorted(np.sort(p[self.strong]), p) for p in places]) / count
        return np.minimum(shares, 1 - shares).min(0)

    @cached_property
    def mirroring(self) -> Array:
        """(2, n) how far each box moves as the mirror image of its nearest neighbour would.

        First along the mirror, and then towards it. Both are 0 for the one that lies further in.
        """
        own = np.arange(len(self.states))
        found, distances = self.index.nearest(self.detections.frames, self.states, 2)
        found = np.append(self.strong, -1)[found]
        second = (found[:, 0] == own).astype(np.int64)
        other, near = found[own, second], distances[own, second] < _MIRRORED_SIZES
        apart = (self.states[other, :W] - self.states[:, :W]) @ [1, 1j]
        velocities = self.lines[:, VX : VY + 1] @ [1, 1j]
        mine, theirs = np.array([velocities, velocities[other]]) * np.exp(-1j * np.angle(apart))
        scale = np.abs([mine, theirs]).max(0) + 0.2 * self.motion.speed * box_sizes(self.states)
        outer = near & (self.centrality < self.centrality[other])
        return np.array([mine.imag * theirs.imag, -mine.real * theirs.real]) / scale**2 * outer

    @cached_property
    def reliability(self) -> Array:
        """(n,) how often boxes of each one's score last."""
        return self.video.reliability(self.detections.scores)

    @cached_property
    def strong(self) -> Array:
        """The rows of the confident detections."""
        return np.flatnonzero(self.detections.scores >= self.video.strong_score)

    @cached_property
    def crowd(self) -> Crowd:
        """The `strong` detections."""
        found, near = self.detections.take(self.strong), self.video.perspective.side
        return Crowd(found.frames, found.boxes, found.scores, self.scene.length, near)

    @cached_property
    def index(self) -> BoxIndex:
        """The `strong` detections, steadied. Its rows are places in `strong`."""
        found = self.detections.take(self.strong)
        return BoxIndex(found.frames, self.states[self.strong], found.classes, self.scene.length)
