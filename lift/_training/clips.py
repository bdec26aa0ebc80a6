"""Labelled clips, and variations on them that stand in for videos which we do not have."""

from dataclasses import dataclass, replace

import numpy as np

from lift._data import Array, Detections, GroundTruth, Scene
from lift._features.appearance.sampling import nearest_embedded
from lift._features.cues import Cues, cues_from, motion_cues
from lift._features.motion.lines import safe_tracklets
from lift._features.visual import VisualFeatures
from lift._training.labels import Labels, label_detections

_MOST_BOXES = 8000
_LOWEST_FPS = 6


@dataclass(frozen=True)
class Clip:
    video: str
    cues: Cues
    truth: GroundTruth  # from `people`
    labels: Labels

    @classmethod
    def of(cls, video: str, cues: Cues, truth: GroundTruth) -> "Clip":
        return cls(video, cues, truth, label_detections(cues.detections, truth))


def observed(video: str, scene: Scene, found: Detections, truth: GroundTruth) -> Clip:
    """A clip without frames."""
    tracklets = safe_tracklets(found, scene.fps)
    motion = motion_cues(scene, found, tracklets, None)
    return Clip.of(video, cues_from(scene, found, tracklets, None, motion), truth)


def varied(clip: Clip, rng: np.random.Generator) -> Clip | None:
    """An excerpt at another frame rate, perhaps backwards, with a worse detector and camera.

    None if it happens to show nobody.
    """
    scene, found, visual = clip.cues.scene, clip.cues.detections, clip.cues.visual
    sources, fps = _sampled_frames(scene, len(found), rng)
    scene = replace(scene, fps=fps, length=len(sources))
    numbers = np.zeros(clip.cues.scene.length + 2, np.int64)  # new for old; 0 where left out
    numbers[sources] = np.arange(1, len(sources) + 1)
    shake = _shake(scene, float(np.median(found.boxes[:, 3])), rng)

    def moved(frames: Array, boxes: Array, kept: Array | bool) -> tuple[Array, Array, Array]:
        frames = numbers[np.minimum(frames, len(numbers) - 1)]
        rows = np.flatnonzero((frames > 0) & kept)
        rows = rows[np.argsort(frames[rows], kind="stable")]
        return rows, frames[rows], boxes[rows] + np.pad(shake[frames[rows]], ((0, 0), (0, 2)))

    rows, frames, boxes = moved(clip.truth.frames, clip.truth.boxes, True)
    truth = replace(clip.truth.take(rows), frames=frames, boxes=boxes)
    scores, kept = _rescored(found.scores, rng)
    rows, frames, boxes = moved(found.frames, found.boxes, kept & _detected(clip, rng))
    if rng.random() < 0.3:
        boxes += rng.normal(0, rng.uniform(0, 0.03), boxes.shape) * np.tile(boxes[:, 2:], 2)
    found = replace(found.take(rows), frames=frames, boxes=boxes, scores=scores[rows])
    if not len(found) or not len(truth):
        return None

    tracklets = safe_tracklets(found, fps)
    if visual is not None and rng.random() < 0.85:
        offsets = clip.cues.offsets[np.r_[sources[0], sources]] + shake
        visual = _carried_over(visual, rows, found, tracklets, offsets)
    else:
        visual = None
    motion = motion_cues(scene, found, tracklets, visual)
    return Clip.of(clip.video, cues_from(scene, found, tracklets, visual, motion), truth)


def _sampled_frames(scene: Scene, boxes: int, rng: np.random.Generator) -> tuple[Array, float]:
    stride = int(rng.integers(1, max(1, min(4, int(scene.fps / _LOWEST_FPS))) + 1))
    frames = np.arange(1 + rng.integers(min(stride, scene.length)), scene.length + 1, stride)
    count = min(len(frames), 1 + _MOST_BOXES * scene.length // boxes)
    frames = frames[rng.integers(len(frames) - count + 1) :][:count]
    haste = np.exp(rng.uniform(-0.25, 0.25))
    return frames[:: rng.choice([1, -1])], float(scene.fps / stride * haste)


def _shake(scene: Scene, box_height: float, rng: np.random.Generator) -> Array:
    """(length + 1, 2) offsets of a hand-held camera that sways, or zeros."""
    times = np.arange(scene.length + 1)[:, None, None] / scene.fps
    hertz = np.exp(rng.uniform(np.log(0.1), np.log(2), (2, 6)))
    waves = np.sin(2 * np.pi * (hertz * times + rng.random((2, 6)))) / hertz
    return waves.sum(-1) * [1, 0.3] * box_height * rng.uniform(0, 0.04) * (rng.random() < 0.3)


def _rescored(scores: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Scores on another scale, and which boxes that detector would still report."""
    kind = rng.random()
    if kind < 0.2:  # a detector that gives no scores
        return np.ones(len(scores)), scores >= min(rng.uniform(0.3, 0.7), scores.max())
    everything = np.ones(len(scores), bool)
    if kind < 0.6:
        return scores ** np.exp(rng.uniform(-0.6, 0.6)) * rng.uniform(0.75, 1), everything
    return scores, everything


def _detected(clip: Clip, rng: np.random.Generator) -> Array:
    """Misses: single ones, and spells in which a person is hidden by something unseen."""
    identities, times = clip.labels.identities, clip.cues.times
    kept = rng.random(len(times)) >= rng.uniform(0, 0.15) * (rng.random() < 0.4)
    if rng.random() < 0.5:
        for row in rng.choice(len(times), int(len(times) / clip.cues.scene.fps / 20)):
            spell = np.exp(rng.uniform(np.log(0.2), np.log(4)))
            rows = slice(row, np.searchsorted(times, times[row] + spell))
            kept[rows] &= identities[rows] != identities[row]
    return kept


def _carried_over(
    visual: VisualFeatures, rows: Array, found: Detections, tracklets: Array, offsets: Array
) -> VisualFeatures:
    """Each crop goes to one of the remaining boxes that it stood for."""
    crops, embedded = np.unique(visual.embedding_of[rows], return_index=True)
    order = np.argsort(embedded)
    order = order[crops[order] >= 0]
    shifts = np.diff(offsets, axis=0, prepend=offsets[:1])
    return VisualFeatures(
        embeddings=visual.embeddings[crops[order]],
        embedding_of=nearest_embedded(found.frames, tracklets, embedded[order]),
        embedded=embedded[order],
        shifts=shifts if np.isfinite(visual.shifts[2:]).any() else shifts * np.nan,
        static=False,
        max_speed=np.inf,
    )
