"""The model of a video: its scores, sizes, perspective and motion, fitted without labels."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lift._data import Array
from lift._features.classes import ClassEvidence
from lift._features.motion.breaks import Breaks
from lift._features.motion.crowding import OVERLAP
from lift._features.motion.lines import H, W, box_sizes
from lift._features.motion.model import MOVE, MotionModel, learn_motion, prior_motion
from lift._features.motion.perspective import Perspective, learn_perspective
from lift._features.window import Window

_LASTING_SECONDS, _LASTING_BOXES = 0.5, 3  # a tracklet of both is seldom false
_SCORE_BINS = 10
_PRIOR_BOXES = 20
_PRIOR_RELIABILITY = (np.arange(_SCORE_BINS) + 0.5) / _SCORE_BINS  # the score itself


@dataclass(frozen=True)
class VideoModel:
    """Fitted on a bounded sample, and then frozen. Its size does not depend on the video's.

    A *strong* box is one that scores at least `strong_score`.
    """

    boxes: int  # in the sample
    learns: bool  # False keeps the next three, and where tracks end, at the prior
    perspective: Perspective
    motion: MotionModel
    score_reliability: Array  # (10,) by tenth of the score: the share of boxes that last
    class_evidence: ClassEvidence | None = None
    sure_score: float = 1.0  # what the detector gives an object in plain sight
    strong_score: float = 0.5
    mean_score: float = 1.0
    weak_share: float = 0.0  # of the boxes; a detector with many weak ones misses few objects
    density: float = 0.0  # strong boxes a frame
    spacing: float = 1.0  # box sizes between objects, if they were spread evenly
    mean_overlap: float = 0.0  # of a strong box with its nearest neighbour
    log_aspect: float = 0.0  # of the median box's width to its height
    log_size: float = 0.0  # of the median strong box, in pixels
    breaks: Breaks = field(default_factory=Breaks)

    @cached_property
    def axes(self) -> Array:
        """(2,) the axis along which objects move more for their size, then the other.

        Inputs are given in this order, so that a video on its side looks as it does upright.
        """
        spreads = self.motion.typical(0.5)[MOVE] * np.exp(np.array([-0.5, 0.5]) * self.log_aspect)
        return np.argsort(-spreads, kind="stable")

    def reliability(self, scores: Array) -> Array:
        """How often boxes of each of these scores last."""
        return self.score_reliability[_score_bins(scores)]


def fit_video_model(sample: Window, learns: bool = True, weigh_classes: bool = True) -> VideoModel:
    """The model of the video that `sample` is a part of, from its sure tracklets."""
    found, scene, scores = sample.detections, sample.scene, sample.detections.scores
    perspective = learn_perspective(found.boxes[(scores >= 0.5 * scores.max(initial=0)) & learns])
    prior = VideoModel(len(found), learns, perspective, prior_motion(scene.fps), _PRIOR_RELIABILITY)
    if not len(found):
        return prior
    sure_score = max(float(np.quantile(scores, 0.8)), 1e-3)
    strong_score = float(min(0.5 * sure_score, scores.max()))
    strong = np.flatnonzero(scores >= strong_score)
    sizes = box_sizes(found.boxes[strong])
    at_once = len(strong) / len(np.unique(found.frames[strong]))
    evidence = ClassEvidence.of(found, sample.classes, sample.tracklets) if weigh_classes else None
    model = replace(
        prior,
        class_evidence=evidence,
        sure_score=sure_score,
        strong_score=strong_score,
        mean_score=float(scores.mean()),
        weak_share=float(np.mean(scores < 0.4 * sure_score)),
        density=len(strong) / scene.length,
        spacing=float(np.sqrt(scene.width * scene.height / at_once) / np.median(sizes)),
        mean_overlap=float(sample.crowding(perspective.side)[strong, OVERLAP].mean()),
        log_aspect=float(np.median(np.log(sample.states[:, W] / sample.states[:, H]))),
        log_size=float(np.median(np.log(sizes))),
    )
    if learns:
        rows, paths = sample.trajectories(np.where(scores >= strong_score, sample.tracklets, -1))
        breaks = Breaks.of(paths, found.classes[rows], scene.fps, scene.length)
        model = replace(model, breaks=breaks)
    return refitted(model, sample, sample.tracklets)


def refitted(model: VideoModel, window: Window, labels: Array) -> VideoModel:
    """With the motion and the scores' reliability of the tracklets of these labels; -1 is none.

    A window that is much smaller than the model's sample would tell less, and changes nothing.
    """
    found, fps = window.detections, window.scene.fps
    if not model.learns or 2 * len(found) <= model.boxes:
        return model
    rows, paths = window.trajectories(labels)
    boxes = np.append(np.bincount(labels[rows]), 0)[labels]
    lasting = boxes >= max(_LASTING_BOXES, _LASTING_SECONDS * fps)
    bins = _score_bins(found.scores)
    seen, lasted = (np.bincount(bins, weights, _SCORE_BINS) for weights in (None, lasting))
    reliability = (lasted + _PRIOR_BOXES * _PRIOR_RELIABILITY) / (seen + _PRIOR_BOXES)
    motion = learn_motion(paths, found.classes[rows], fps)
    return replace(model, motion=motion, score_reliability=reliability)


def _score_bins(scores: Array) -> Array:
    return np.minimum(scores * _SCORE_BINS, _SCORE_BINS - 1).astype(np.int64)
