"""What a detector makes of a scene: it jitters, misses, merges, doubles and invents."""

import numpy as np

from lift._boxes import areas, centred, cornered, intersection, iou, shown_share
from lift._data import Array, Detections, GroundTruth, Scene
from lift._features.motion.crowding import OUTSCORED, OVERLAP, Crowd
from lift._features.motion.lines import box_sizes
from lift._features.motion.nearest import BoxIndex
from lift._training.clips import Clip
from lift._training.generated.chance import Chance
from lift._training.generated.views import Sighting
from lift._training.labels import NOBODY, Labels

_Boxes = tuple[Array, Array, Array, Array]
"""Frames, centred boxes, log-odds for scores, and the true box that each shows or -1."""

_CLEAN_SHARE = 0.3  # of the detectors invent nothing
_EXACT_SHARE = 0.22  # and of all, so many are about as good as labels
_SPLITTING_SHARE = 0.1
_LEAST_SIDE = 3.0  # pixels
_AMBIGUOUS_IOU = 0.8


def detected(video: str, chance: Chance, seen: Sighting, scene: Scene) -> Clip:
    """The clip of a scene, with its ground truth."""
    boxes = cornered(seen.states.reshape(-1, 4)).reshape(seen.states.shape)
    shown = shown_share(boxes, scene)
    present = seen.present & (shown > chance.rng.uniform(0.15, 0.5))
    times, columns = np.nonzero(present)
    cut_off = chance.rng.random() < 0.7
    boxes = _within(boxes[present], scene) if cut_off else boxes[present]
    ids = np.unique(columns + seen.lives[present] * present.shape[1], return_inverse=True)[1]
    truth = GroundTruth(times + 1, ids, boxes, np.ones(len(ids), bool), np.ones(len(ids), np.int64))
    crowding = Crowd(truth.frames, boxes, seen.nearness[present], scene.length, "unknown").among(
        np.arange(len(ids))
    )

    kind = chance.rng.random()
    clean = kind < _CLEAN_SHARE
    if kind < _EXACT_SHARE:
        true = _exact_boxes(chance, truth, present, crowding[:, OUTSCORED])
    else:
        true = _true_boxes(chance, truth, present, crowding[:, OUTSCORED], shown[present], scene)
    parts = [true]
    if len(true[0]) and chance.rng.random() < _SPLITTING_SHARE:
        parts = _split(chance, true, ids[true[3]])
    if len(true[0]) and not clean:
        parts += [
            _duplicates(chance, true, ids[true[3]]),
            _phantoms(chance, true, scene),
            _reflections(chance, true),
        ]
    frames, states, log_odds, sources = (
        np.concatenate(column) for column in zip(*parts, strict=True)
    )
    scores = _scores(chance, log_odds.clip(1) if clean and chance.rng.random() < 0.6 else log_odds)
    found = _within(cornered(states), scene) if cut_off else cornered(states)
    kept = (scores >= chance.rng.choice([0.1, 0.1, 0.3, 0.5]) * scores.max(initial=0)) & (
        found[:, 2:] > _LEAST_SIDE
    ).all(1)
    rows = np.flatnonzero(kept)[np.argsort(frames[kept], kind="stable")]
    frames, found, sources = frames[rows], found[rows], sources[rows]
    scores = np.ones(len(rows)) if chance.rng.random() < 0.1 + 0.3 * clean else scores[rows]

    fits = np.where(sources >= 0, iou(found, boxes[sources]), 0)
    partners = np.where(fits >= 0.25, sources, -1)
    clear = (partners < 0) | (crowding[partners, OVERLAP] < _AMBIGUOUS_IOU)
    labels = Labels(np.append(ids, NOBODY)[partners], clear, 1.0 * (fits >= 0.5), partners)
    return Clip(video, scene, Detections(frames, found, scores, 0 * frames, rows), truth, labels)


def _exact_boxes(chance: Chance, truth: GroundTruth, present: Array, covered: Array) -> _Boxes:
    """With little or no jitter and few misses. An object may be faint throughout."""
    rng, states = chance.rng, centred(truth.boxes)
    jitter = chance.between(0.002, 0.04) * (rng.random() < 0.65)
    states += rng.normal(0, jitter, states.shape) * np.tile(states[:, 2:], 2)
    missed = rng.random(len(states)) < chance.sometimes(0.5, 0.1)
    missed |= covered > rng.choice([0.6, 0.9, 2, 2])
    if rng.random() < 0.2:
        missed |= chance.wander(present.shape[1], chance.between(0.1, 10))[present] > rng.uniform(
            1.2, 2.5
        )
    faint = rng.random(truth.ids.max(initial=0) + 1) < chance.sometimes(0.3, 0.3)
    log_odds = np.where(faint[truth.ids], rng.uniform(-1, 0.5), rng.uniform(1.5, 4))
    log_odds += rng.normal(0, rng.uniform(0, 0.6), len(states))
    rows = np.flatnonzero(~missed)
    return truth.frames[rows], states[rows], log_odds[rows], rows


def _true_boxes(
    chance: Chance, truth: GroundTruth, present: Array, covered: Array, shown: Array, scene: Scene
) -> _Boxes:
    rng, count, states = chance.rng, present.shape[1], centred(truth.boxes)
    sizes = box_sizes(states)
    usual = np.median(sizes) if len(sizes) else 1.0

    def noise(seconds: float) -> Array:
        return chance.wander(count, seconds)[present]

    hidden = covered * rng.uniform(0.5, 1)  # a box is not all object
    for _ in range(rng.choice([0, 0, 1, 3])):  # pillars, trees and shelters
        sides = usual * np.exp(rng.uniform(-0.5, 1.5, 2))
        screen = np.r_[rng.random(2) * (scene.width, scene.height) - sides / 2, sides]
        hidden = np.maximum(hidden, intersection(truth.boxes, screen) / areas(truth.boxes))
    small = np.maximum(np.log(usual / sizes), 0) * chance.sometimes(0.7, 3)
    log_odds = rng.uniform(2, 5) - rng.uniform(3, 9) * hidden**1.5 - small - 2 * (1 - shown)
    log_odds += rng.uniform(0.2, 1.2) * noise(0.03) + rng.uniform(0.2, 1.5) * noise(
        chance.between(0.2, 4)
    )
    missed = (log_odds < rng.uniform(-2.5, 0)) | (
        covered > rng.uniform(0.7, 1.1) + 0.05 * noise(0.1)
    )
    missed |= noise(chance.between(0.01, 1.5)) > rng.uniform(1, 4.5)

    jitter = (
        chance.between(0.004, 0.06)
        * (rng.random() < 0.92)
        * (1 + rng.uniform(0, 4) * hidden + small / 2)
    )
    jitter *= np.exp(rng.uniform(0, 0.5) * noise(0.1))
    lasting, share = chance.between(0.05, 0.7), rng.uniform(0, 0.9)
    errors = np.column_stack(
        [share * noise(lasting) + (1 - share**2) ** 0.5 * noise(1e-3) for _ in range(4)]
    )
    errors *= jitter[:, None]
    # A box is drawn towards the one that hides it, or shrinks to the part that shows.
    index = BoxIndex(truth.frames, states, 0 * truth.classes, scene.length)
    towards = states[index.nearest(truth.frames, states, 2)[0][:, 1]] - states
    pull = (rng.uniform(-0.4, 0.35) * covered * np.exp(0.4 * noise(0.2)))[:, None].clip(-0.6, 0.6)
    towards = towards[:, :2].clip(-states[:, 2:] / 2, states[:, 2:] / 2)
    states = states + pull * np.hstack([towards, np.abs(towards)])
    states[:, :2] += errors[:, :2] * states[:, 2:]
    if rng.random() < 0.1:  # a detector of points, whose boxes all have one size
        states[:, 2:] = truth.boxes[:, 2:]
    else:
        states[:, 2:] *= np.exp(errors[:, 2:] * rng.uniform(1, 2))
    rows = np.flatnonzero(~missed)
    return truth.frames[rows], states[rows], log_odds[rows], rows


def _spells(frames: Array, ids: Array, length: float) -> Array:
    """Labels for each object's boxes in stretches of so many frames."""
    keys = (ids << 32) + (frames / max(1.0, length) + ids * 0.37).astype(int)
    return np.unique(keys, return_inverse=True)[1]


def _split(chance: Chance, true: _Boxes, ids: Array) -> list[_Boxes]:
    """For some spells, only a part of an object is boxed, or it gets a box for each of two."""
    rng, (frames, states, log_odds, sources) = chance.rng, true
    spells = _spells(frames, ids, chance.fps * chance.between(0.15, 3))
    rows = np.flatnonzero(rng.random(spells.max() + 1)[spells] < chance.between(0.03, 0.25))
    axis, sign = int(np.median(states[:, 3] / states[:, 2]) > 1), rng.choice([-1, 1])
    share = rng.uniform(0.45, 0.75) + rng.normal(0, 0.015, len(rows))
    whole, states, rest = states[rows], states.copy(), states[rows]
    for boxes, at, own, way in ((states, rows, share, sign), (rest, slice(None), 1 - share, -sign)):
        boxes[at, axis] += way * (1 - own) / 2 * whole[:, 2 + axis]
        boxes[at, 2 + axis] *= own
    second = frames[rows], rest, log_odds[rows] - rng.uniform(0, 2), np.full(len(rows), -1)
    return [(frames, states, log_odds, sources), second][: rng.integers(1, 3)]


def _duplicates(chance: Chance, true: _Boxes, ids: Array) -> _Boxes:
    """Second boxes on an object, mostly a weakly seen one. Some last for a while."""
    rng, (frames, states, log_odds, _) = chance.rng, true
    spells = _spells(frames, ids, chance.fps * chance.between(0.03, 0.8))
    doubled = rng.random(spells.max() + 1)[spells] < chance.sometimes(0.7, 0.5) / (
        1 + np.exp(log_odds - 2)
    )
    rows = np.flatnonzero(doubled & (rng.random(len(frames)) < rng.uniform(0.5, 1)))
    errors = rng.normal(0, chance.between(0.1, 0.4), (spells.max() + 1, 4))[spells[rows]]
    errors += rng.normal(0, chance.between(0.02, 0.1), errors.shape)
    sizes = states[rows, 2:]
    states = np.hstack([states[rows, :2] + errors[:, :2] * sizes, sizes * np.exp(errors[:, 2:])])
    weaker = np.minimum(log_odds[rows], rng.normal(rng.uniform(-1.5, 0), 0.8, len(rows)))
    return frames[rows], states, weaker, np.full(len(rows), -1)


def _phantoms(chance: Chance, true: _Boxes, scene: Scene) -> _Boxes:
    """False boxes: flickers, and things in the background that fool it again and again."""
    rng, (frames, states, *_) = chance.rng, true
    count, fixed = (
        int(chance.sometimes(0.8) * chance.between(0.003, 0.06) * len(frames)),
        rng.choice([0, 0, 1, 2, 5]),
    )
    lengths = np.r_[
        rng.geometric(1 / (1 + chance.fps * chance.between(0.02, 0.4)), count),
        np.full(fixed, scene.length),
    ]
    firsts = np.r_[rng.integers(scene.length, size=count), np.zeros(fixed, int)]
    shapes = states[rng.integers(len(states), size=len(lengths))]
    shapes[:, 2:] *= np.exp(rng.normal(0, 0.25, (len(lengths), 2)))
    anywhere = rng.random(len(lengths)) < rng.random()
    shapes[:, :2] += rng.normal(0, 2, (len(lengths), 2)) * shapes[:, 2:]
    shapes[anywhere, :2] = rng.random((anywhere.sum(), 2)) * (scene.width, scene.height)
    strengths = np.r_[rng.normal(rng.uniform(-2, 0), 0.8, count), rng.normal(-0.7, 1.5, fixed)]
    owners = np.repeat(np.arange(len(lengths)), lengths)
    times = firsts[owners] + np.arange(len(owners)) - (np.cumsum(lengths) - lengths)[owners]
    kept = (times < scene.length) & (
        rng.random(len(owners))
        < np.r_[rng.uniform(0.3, 1.3, count), rng.uniform(0.1, 0.8, fixed)][owners]
    )
    owners = owners[kept]
    shaken = shapes[owners] + rng.normal(
        0, chance.between(0.005, 0.08), (len(owners), 4)
    ) * np.tile(shapes[owners, 2:], 2)
    return (
        times[kept] + 1,
        shaken,
        strengths[owners] + rng.normal(0, 0.5, len(owners)),
        np.full(len(owners), -1),
    )


def _reflections(chance: Chance, true: _Boxes) -> _Boxes:
    """The mirror images of whatever comes near a glass wall or the water's surface."""
    rng, (frames, states, log_odds, _rows) = chance.rng, true
    axis, sign = rng.integers(2), rng.choice([-1, 1])
    wall = np.quantile(sign * states[:, axis], rng.uniform(0.97, 1)) + 0.3 * np.median(
        states[:, 2 + axis]
    )
    away = (wall - sign * states[:, axis]) / states[:, 2 + axis]
    rows = np.flatnonzero(
        (away > 0)
        & (away < chance.sometimes(0.3, 3))
        & (rng.random(len(frames)) < rng.uniform(0.4, 1.2))
    )
    mirrored = states[rows]
    mirrored[:, axis] = 2 * sign * wall - mirrored[:, axis]
    weaker = log_odds[rows] - rng.uniform(0, 4) - away[rows] + rng.normal(0, 1, len(rows))
    return frames[rows], mirrored, weaker, np.full(len(rows), -1)


def _scores(chance: Chance, log_odds: Array) -> Array:
    """Some detectors say 0.99 or nothing; others never get far from 0.5."""
    ceiling = 1 - chance.sometimes(0.5, 0.4) - chance.sometimes(0.1, 0.25)
    return np.maximum(ceiling / (1 + np.exp(-log_odds * chance.between(0.5, 2.5))), 1e-3)


def _within(boxes: Array, scene: Scene) -> Array:
    size = np.array([scene.width, scene.height])
    low = boxes[:, :2].clip(0, size)
    return np.hstack([low, np.maximum((boxes[:, :2] + boxes[:, 2:]).clip(0, size) - low, 0.5)])
