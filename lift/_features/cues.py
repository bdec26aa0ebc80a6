"""Everything that the cost networks know about a sequence."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lift._boxes import centred
from lift._data import Array, Detections, Scene, frame_starts
from lift._features.camera.path import CameraPath
from lift._features.classes import ClassEvidence
from lift._features.motion.crowding import HIDDEN, OVERLAP, Crowd
from lift._features.motion.lines import VX, VY, Trajectories, box_sizes
from lift._features.motion.model import MOVE, ONE_END, MotionModel, learn_motion, prior_motion
from lift._features.motion.nearest import BoxIndex
from lift._features.motion.perspective import Perspective, grid_cells, learn_perspective
from lift._features.upright import UprightMotion
from lift._features.visual import VisualFeatures

_LINE_SECONDS = 0.4  # at most, on each side of a box
_STRAIGHT = 3.0  # a line reaches as far as it misses by this many times the jitter
_LASTING_SECONDS, _LASTING_BOXES = 0.5, 3  # a tracklet of both is seldom false
_SCORE_BINS = 10
_PRIOR_BOXES = 20


@dataclass(frozen=True)
class Cues:
    scene: Scene
    detections: Detections  # scores are confidences
    tracklets: Array  # (n,) labels of sure tracklets
    camera: CameraPath
    crowding: Array  # (n, 3) see `Crowd`
    visual: VisualFeatures | None
    learns: bool  # False keeps the next three, and all else that a video can teach, at the prior
    perspective: Perspective
    motion: MotionModel
    score_reliability: Array  # (10,) by tenth of the score: the share of boxes that last
    class_evidence: ClassEvidence | None = None

    def relearned(self, labels: Array) -> "Cues":
        """With the motion and the scores' worth that tracklets of these labels show; -1 is none."""
        found, fps = self.detections, self.scene.fps
        if not self.learns or not len(found):
            return self
        rows, paths = self.trajectories(labels)
        boxes = np.append(np.bincount(labels[rows]), 0)[labels]
        lasting = boxes >= max(_LASTING_BOXES, _LASTING_SECONDS * fps)
        bins = _score_bins(found.scores)
        seen, lasted = (np.bincount(bins, weights, _SCORE_BINS) for weights in (None, lasting))
        reliability = (lasted + _PRIOR_BOXES * _prior_reliability()) / (seen + _PRIOR_BOXES)
        motion = learn_motion(paths, found.classes[rows], fps)
        return self.updated(motion=motion, score_reliability=reliability)

    def updated(self, **fields: Any) -> "Cues":
        """Like `replace`, but keeping what has been worked out from the boxes."""
        cues = replace(self, **fields)
        vars(cues).update(
            {k: v for k, v in vars(self).items() if k not in vars(cues) and k != "reliability"}
        )
        return cues

    def trajectories(self, labels: Array) -> tuple[Array, Trajectories]:
        """The rows with a label, by label and then frame, and their steadied boxes."""
        rows = np.flatnonzero(labels >= 0)
        rows = rows[np.argsort(labels[rows], kind="stable")]
        scores = self.detections.scores[rows]
        return rows, Trajectories.of(labels[rows], self.times[rows], self.states[rows], scores)

    @cached_property
    def lines(self) -> Array:
        """(n, 10) through each box along its sure tracklet, for as long as objects go straight."""
        fps, radius = self.scene.fps, _LINE_SECONDS
        while (
            radius * fps > 2.5
            and self.motion.typical(radius / 2)[ONE_END].max() > _STRAIGHT * self.motion.jitter
        ):
            radius /= 1.4
        rows, paths = self.trajectories(self.tracklets)
        return paths.lines(np.argsort(rows), max(radius, 2.5 / fps), self.motion.ridge)

    @cached_property
    def upright(self) -> UprightMotion:
        return UprightMotion.of(*self.trajectories(self.tracklets), self.scene.fps)

    @cached_property
    def spacing(self) -> float:
        """The usual distance between objects, in box sizes, if they were spread evenly."""
        count = len(self.strong) / len(np.unique(self.detections.frames[self.strong]))
        size = np.median(box_sizes(self.detections.boxes[self.strong]))
        return float(np.sqrt(self.scene.width * self.scene.height / count) / size)

    @cached_property
    def mean_overlap(self) -> float:
        return float(self.crowding[self.strong, OVERLAP].mean())

    @cached_property
    def axes(self) -> Array:
        """(2,) the axis along which objects move more for their size, then the other.

        Inputs are given in this order, so that a video on its side looks as it does upright.
        """
        spreads = self.motion.typical(0.5)[MOVE] * np.exp(np.array([-0.5, 0.5]) * self.log_aspect)
        return np.argsort(-spreads, kind="stable")

    @cached_property
    def log_aspect(self) -> float:
        """Of the usual box's width to its height."""
        return float(np.median(np.log(self.states[:, 2] / self.states[:, 3])))

    @cached_property
    def starts(self) -> Array:
        return frame_starts(self.detections.frames, self.scene.length)

    @cached_property
    def times(self) -> Array:
        return self.detections.frames / self.scene.fps

    @cached_property
    def states(self) -> Array:
        """(n, 4) centred boxes, as a still camera would have seen them."""
        return self.camera.steadied(self.detections.frames, self.detections.boxes)

    @cached_property
    def image_states(self) -> Array:
        return centred(self.detections.boxes)

    @cached_property
    def log_sizes(self) -> Array:
        """(n,) in the image, against the median of the strong boxes."""
        sizes = np.log(box_sizes(self.detections.boxes))
        return sizes - np.median(sizes[self.strong])

    @cached_property
    def size_excess(self) -> Array:
        """(n,) how much larger each box is than perspective would have it, as a logarithm."""
        return self.perspective.log_size_excess(self.detections.boxes)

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
    def cells(self) -> Array:
        return grid_cells(self.detections.boxes, self.scene)

    @cached_property
    def reliability(self) -> Array:
        """(n,) how often boxes of each one's score last."""
        return self.score_reliability[_score_bins(self.detections.scores)]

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
        return max(float(np.quantile(self.detections.scores, 0.8)), 1e-3)

    @cached_property
    def weak_share(self) -> float:
        """The share of boxes far below `sure_score`. A detector with many misses few objects."""
        return float(np.mean(self.detections.scores < 0.4 * self.sure_score))

    @cached_property
    def strong(self) -> Array:
        """The rows of the confident detections."""
        return np.flatnonzero(
            self.detections.scores >= min(0.5 * self.sure_score, self.detections.scores.max())
        )

    @cached_property
    def crowd(self) -> Crowd:
        """The `strong` detections."""
        found = self.detections.take(self.strong)
        return Crowd(
            found.frames, found.boxes, found.scores, self.scene.length, self.perspective.side
        )

    @cached_property
    def index(self) -> BoxIndex:
        """The `strong` detections, steadied. Its rows are places in `strong`."""
        found = self.detections.take(self.strong)
        return BoxIndex(found.frames, self.states[self.strong], found.classes, self.scene.length)


def camera_path(
    scene: Scene, visual: VisualFeatures | None, guessed: Callable[[], Array]
) -> CameraPath:
    """As the frames show it, with shifts `guessed` from the boxes where they do not."""
    if visual is None:
        return CameraPath.of(scene, guessed())
    shifts, known = visual.shifts, np.isfinite(visual.shifts[:, 0])
    if known.mean() < 0.5 or not _camera_seen(visual):
        shifts = np.where(known[:, None], shifts, guessed())
    elif not known.all():  # a crowd has hidden the background for a moment
        frames = np.arange(len(shifts))
        shifts = np.column_stack(
            [np.interp(frames, frames[known], part) for part in shifts[known].T]
        )
    return CameraPath.of(scene, shifts, visual.gains, visual.cuts)


def learn_cues(
    scene: Scene,
    detections: Detections,
    tracklets: Array,
    camera: CameraPath,
    visual: VisualFeatures | None = None,
    learns: bool = True,
) -> Cues:
    """The cues of a sequence, with what its sure `tracklets` teach if it `learns`."""
    frames, boxes, scores = detections.frames, detections.boxes, detections.scores
    strong = scores >= 0.5 * scores.max(initial=0)
    perspective = learn_perspective(boxes[strong & learns])
    crowd = Crowd(frames, boxes, scores, scene.length, perspective.side)
    tracklets = np.unique(tracklets + len(frames) * camera.shots[frames], return_inverse=True)[1]
    crowding = crowd.among(np.arange(len(frames)))
    prior = perspective, prior_motion(scene.fps), _prior_reliability()
    cues = Cues(scene, detections, tracklets, camera, crowding, visual, learns, *prior)
    return cues.relearned(tracklets)


def _score_bins(scores: Array) -> Array:
    return np.minimum(scores * _SCORE_BINS, _SCORE_BINS - 1).astype(np.int64)


def _prior_reliability() -> Array:
    """A score is taken at its word."""
    return (np.arange(_SCORE_BINS) + 0.5) / _SCORE_BINS


def _camera_seen(visual: VisualFeatures | None) -> bool:
    return visual is not None and bool(np.isfinite(visual.shifts[2:]).any())
