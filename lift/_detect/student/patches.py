"""Training patches: squares from a labelled frame, varied, with objects pasted in."""

from dataclasses import dataclass

import cv2
import numpy as np

from lift._boxes import centred, centres, from_corners, intersection
from lift._data import Array
from lift._detect.student.layout import SIZES
from lift._detect.student.lessons import Lessons, Sprite
from lift._detect.student.network import CELL, GROUND, OFFSET_PIXELS, USUAL_SIDE

SIDE = 144  # pixels
PEAK, COUNTS, BOX_WEIGHT, BOXES, KIND = 0, 1, 2, slice(3, 7), 7  # channels of a target

_ZOOM = 0.25  # the most by which a patch's scale strays, as a logarithm
_FOUND, _TOLERATED = 1.2, 1.4  # beyond the student's sizes: still right, and not wrong
_SPREAD, _LEAST_SPREAD = 0.11, 2.6  # of a peak: in sides of its box, and in pixels
_HIDDEN = 0.75  # the share of a pasted object that others may cover
_GRID = (np.arange(SIDE // CELL) + 0.5) * CELL


@dataclass(frozen=True)
class PatchMaker:
    scales: tuple[float, ...]
    numbers: tuple[int, ...]  # of the classes
    turns: bool  # objects may have any heading
    sprites: tuple[Sprite, ...] = ()

    def patches(
        self, image: Array, lesson: Lessons, count: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """(n, SIDE, SIDE, 3) images and their (n, 8, h, w) targets, from one frame's `lesson`."""
        pyramid = [image]
        while 2 ** len(pyramid) * self.scales[-1] < 1 and min(pyramid[-1].shape[:2]) > 8:
            pyramid.append(
                cv2.resize(pyramid[-1], None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
            )
        images, targets = zip(
            *(self._patch(pyramid, lesson, rng) for _ in range(count)), strict=True
        )
        return np.stack(images), np.stack(targets)

    def _patch(
        self, pyramid: list[Array], lesson: Lessons, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        size = np.array(pyramid[0].shape[1::-1])
        centre, scale = self._place(lesson, size, rng)
        linear = np.diag(
            scale * np.exp(rng.normal(0, 0.04, 2)) * rng.choice([-1, 1], 2) ** [1, self.turns]
        )
        if self.turns and rng.random() < 0.5:
            linear = linear[::-1]
        shift = SIDE / 2 - linear @ centre
        level = int(np.clip(np.floor(0.2 - np.log2(scale)), 0, len(pyramid) - 1))
        stretch = linear * size / pyramid[level].shape[1::-1]
        matrix = np.column_stack([stretch, shift + stretch.sum(1) / 2 - 0.5])
        patch = cv2.warpAffine(pyramid[level], matrix, (SIDE, SIDE), borderValue=(GROUND,) * 3)

        def moved(boxes: Array) -> Array:
            corners = np.sort(boxes.reshape(-1, 2, 2).cumsum(1) @ linear.T + shift, axis=1)
            return from_corners(corners.reshape(-1, 4))

        boxes, unsure = moved(lesson.objects.boxes), moved(lesson.unsure.boxes)
        kinds = np.searchsorted(self.numbers, lesson.objects.classes)
        if self.sprites and rng.random() < 0.8:
            frame = moved(np.array([[0, 0, *size]]))[0]
            boxes, covered = self._pasted(patch, boxes, frame, scale, rng)
            boxes, unsure = boxes[~covered], np.vstack([unsure, boxes[covered]])
            kinds = np.zeros(len(boxes), np.int64)
        return _worsened(patch, rng), _targets(boxes, kinds, unsure)

    def _place(self, lesson: Lessons, size: Array, rng: np.random.Generator) -> tuple[Array, float]:
        """Mostly near an object or a mistake, at the scale that suits it."""
        choice, zoom = rng.random(), np.exp(rng.uniform(-_ZOOM, _ZOOM))
        near = lesson.mistakes if choice < 0.25 and len(lesson.mistakes) else lesson.objects
        if choice > (0.5 if self.sprites else 0.72) or not len(near):
            areas = np.array(self.scales) ** 1.5
            return rng.random(2) * size, zoom * rng.choice(self.scales, p=areas / areas.sum())
        _, kinds, counts = np.unique(near.classes, return_inverse=True, return_counts=True)
        box = near.boxes[rng.choice(len(near), p=1 / counts[kinds] / len(counts))]
        misfit = np.log(np.multiply(self.scales, np.hypot(*box[2:]) / (0.7 * SIZES[1])))
        scale = zoom * self.scales[np.abs(misfit + rng.normal(0, 0.3)).argmin()]
        return centres(box) + rng.uniform(-0.25, 0.25, 2) * SIDE / scale, scale

    def _pasted(
        self, patch: Array, boxes: Array, frame: Array, scale: float, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Paste a few sprites, often against another object. All boxes, and which are covered."""
        sizes = np.array([np.hypot(*sprite.opacity.shape) for sprite in self.sprites]) * scale
        chances = 0.15 + ((sizes > SIZES[0]) & (sizes < SIZES[1]))
        boxes, masks = boxes[intersection(boxes, np.array([0, 0, SIDE, SIDE])) > 0], list[Array]()
        real, heading = len(boxes), rng.uniform(0, 360)
        for _ in range(rng.integers(1, 5)):
            sprite = self.sprites[rng.choice(len(sizes), p=chances / chances.sum())]
            centre = rng.uniform(8, SIDE - 8, 2)
            if len(boxes) and rng.random() < 0.6:
                other, way = boxes[rng.integers(len(boxes))], rng.uniform(0, 2 * np.pi)
                reach = np.hypot(*other[2:]) * rng.uniform(0.15, 0.7)
                centre = centres(other) + reach * np.array([np.cos(way), np.sin(way)])
            heading = rng.uniform(0, 360) if rng.random() < 0.7 else heading + rng.normal(0, 15)
            pixels, opacity = _placed(sprite, centre, scale, heading * self.turns, rng)
            inside = (centre > frame[:2]).all() and (centre < frame[:2] + frame[2:]).all()
            if inside and (box := cv2.boundingRect((opacity > 0.3).astype(np.uint8)))[2]:
                patch[:] = cv2.blendLinear(pixels, patch, opacity, 1 - opacity)
                boxes, masks = np.vstack([boxes, box]), [*masks, opacity]
        covered, above = np.zeros(len(boxes), bool), np.zeros((SIDE, SIDE), np.float32)
        for place, mask in reversed(list(enumerate(masks, real))):
            covered[place], above = (
                (mask * above).sum() > _HIDDEN * mask.sum(),
                np.maximum(above, mask),
            )
        return boxes, covered


def _placed(
    sprite: Sprite, centre: Array, scale: float, degrees: float, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The sprite and its opacity, in a patch's pixels."""
    layers = np.dstack([sprite.pixels, sprite.opacity])[:, :: rng.choice([1, -1])]
    extent = np.maximum(np.array(layers.shape[1::-1]) * scale * np.exp(rng.normal(0, 0.06)), 2)
    layers = cv2.resize(layers, extent.astype(int).tolist(), interpolation=cv2.INTER_AREA)
    middle = (extent.astype(int) - 1) / 2
    matrix = cv2.getRotationMatrix2D(middle.tolist(), degrees, 1)
    matrix[:, 2] += centre - middle
    shown = cv2.warpAffine(layers, matrix, (SIDE, SIDE))
    return np.ascontiguousarray(shown[..., :3]), shown[..., 3].astype(np.float32) / 255


def _worsened(patch: Array, rng: np.random.Generator) -> Array:
    """In other light, and now and then blurred by motion."""
    if rng.random() < 0.2:
        patch = cv2.blur(patch, (int(rng.choice([3, 5])), 1))
    gains = np.exp(rng.normal(0, 0.15) + rng.normal(0, 0.03, 3))
    return cv2.transform(patch, np.column_stack([np.diag(gains), np.full(3, rng.normal(0, 6))]))


def _targets(boxes: Array, kinds: Array, unsure: Array) -> Array:
    targets = np.zeros((8, len(_GRID), len(_GRID)), np.float32)
    states, sizes = centred(boxes), np.hypot(*boxes[:, 2:].T)
    own, tolerated = (
        (sizes > SIZES[0] / factor) & (sizes < SIZES[1] * factor) for factor in (_FOUND, _TOLERATED)
    )
    own &= ((states[:, :2] > 0) & (states[:, :2] < SIDE)).all(1)
    targets[COUNTS] = 1
    for x, y, width, height in np.vstack(
        [centred(unsure), states[tolerated & ~own] * [1, 1, 0.6, 0.6]]
    ):
        inside = np.abs(_GRID - y) < (height + CELL) / 2, np.abs(_GRID - x) < (width + CELL) / 2
        targets[COUNTS][np.ix_(*inside)] = 0
    for (x, y, width, height), kind in zip(states[own], kinds[own], strict=True):
        across, down = (
            np.exp(-0.5 * ((_GRID - place) / max(_SPREAD * side, _LEAST_SPREAD)) ** 2)
            for place, side in ((x, width), (y, height))
        )
        peak = np.outer(down / down.max(), across / across.max())
        rows, columns = cells = np.nonzero((peak > targets[PEAK]) & (peak > 0.02))
        targets[PEAK][cells], targets[KIND][cells] = peak[cells], kind
        targets[COUNTS][peak > 0.3] = 1
        targets[BOX_WEIGHT][cells] = peak[cells] ** 2 / (peak**2).sum()
        offsets = np.array([x - _GRID[columns], y - _GRID[rows]]) / OFFSET_PIXELS
        targets[BOXES][:2, rows, columns] = offsets
        targets[BOXES][2:, rows, columns] = np.log(np.array([[width], [height]]) / USUAL_SIDE)
    return targets
