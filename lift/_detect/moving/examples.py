"""Sorting the blobs of sample frames into lone objects, groups that touch, and noise."""

from dataclasses import dataclass
from itertools import compress

import cv2
import numpy as np

from lift._boxes import intersection
from lift._data import FILLED, Array, Detections
from lift._detect.background import median_image
from lift._detect.moving.blobs import Blob, find_blobs, relit
from lift._detect.moving.resting import resting_blobs
from lift._detect.student.lessons import Lessons, Sprite

_FAINT = 0.35  # of the usual contrast; shadows and reflections have less
_SPECK = 1 / 150  # of the large objects' area
_LIKE = np.log(1.45)  # areas within this are of one size
_GROUP = 1.55, 4.5  # a group's area, in those of its members
_COMMON, _RARE = 0.3, 0.12  # objects of one size in a frame, at least: if small, and otherwise
_MOST_SPRITES = 300


@dataclass(frozen=True)
class MovingExamples:
    lessons: Lessons
    sprites: tuple[Sprite, ...]
    turns: bool  # the objects have all headings, as when seen from above


def moving_examples(images: dict[int, Array], count: int | None) -> MovingExamples:
    """From frames all over a fixed camera's video, by their numbers. `count` is a hint."""
    background = _background(list(images.values()))
    found = _objects_in(images, background)
    frames = np.array([number for number, _ in found], np.int64)
    lone, noise = _sorted(frames, [blob for _, blob in found], len(images), count)
    examples = list(compress(found, lone))
    unsure = list(compress(found, ~lone & ~noise))
    resting = resting_blobs(background, [blob for _, blob in examples])
    # Only the count can tell that one who never moves is no part of the scenery.
    seen = np.quantile(
        np.bincount(np.searchsorted(list(images), frames[lone]), None, len(images)), 0.9
    )
    lacking = max(round(count - seen), 0) if count else 0
    examples += [(number, blob) for blob, _ in resting[:lacking] for number in images]
    unsure += [(number, blob) for blob, alike in resting[lacking:] if alike for number in images]
    lessons = Lessons.of(np.array(list(images)), _table(examples), _table(unsure))
    whole = [(n, blob) for n, blob in examples if blob.is_inside(background)] or examples
    chosen = whole[:: 1 + len(whole) // _MOST_SPRITES]
    sprites = tuple(_sprite(images[number], blob) for number, blob in chosen)
    return MovingExamples(lessons, sprites, _turn([blob for _, blob in chosen]))


def _background(images: list[Array]) -> Array:
    """The median, mended where an object rested for most of the time and then left."""
    background = median_image(images)
    for image in images[:: 1 + len(images) // 16]:
        lit = relit(background, image)
        blobs = find_blobs(image, lit)
        least = _FAINT * max((blob.contrast for blob in blobs), default=0)
        for blob in (blob for blob in blobs if blob.edge_ratio < 0.6 and blob.contrast > least):
            region, mask = blob.region, cv2.dilate(blob.mask.astype(np.uint8), np.ones((5, 5))) > 0
            if not _blends_in(image[region], background[region], mask):
                continue
            mended = background[region].astype(int) + image[region] - lit[region]
            background[region][mask] = mended[mask].clip(0, 255)
    return background


def _blends_in(image: Array, background: Array, mask: Array) -> bool:
    """Whether the masked part is more like the rest in the image than in the background."""
    if mask.all():
        return True
    now, then = (
        np.abs(i[mask].mean(0) - np.median(i[~mask], 0)).max() for i in (image, background)
    )
    return bool(now < then)


def _objects_in(images: dict[int, Array], background: Array) -> list[tuple[int, Blob]]:
    """The blobs that are no ghost, shadow, speck or part of a larger one."""
    found = {
        number: [b for b in find_blobs(image, relit(background, image)) if not b.is_ghost]
        for number, image in images.items()
    }
    leaders = [max(blobs, key=Blob.mass) for blobs in found.values() if blobs]
    if not leaders:
        return []
    contrast, area = np.median([[blob.contrast, blob.area] for blob in leaders], axis=0)
    objects = []
    for number, blobs in found.items():
        plain = [b for b in blobs if b.contrast > _FAINT * contrast and b.area > _SPECK * area]
        objects += [(number, blob) for blob in _without_parts(sorted(plain, key=Blob.mass)[::-1])]
    return objects


def _without_parts(blobs: list[Blob]) -> list[Blob]:
    """Legs and tails come apart from their bodies."""
    boxes, areas = (
        np.array([b.box for b in blobs], float).reshape(-1, 4),
        np.array([b.area for b in blobs]),
    )
    reach = 0.2 * boxes[:, 2:].max(1, keepdims=True, initial=0)
    near = (
        intersection(boxes[:, None], np.hstack([boxes[:, :2] - reach, boxes[:, 2:] + 2 * reach]))
        > 0
    )
    parts = (near & (areas[:, None] < areas / 4)).any(1)
    return [blob for blob, part in zip(blobs, parts, strict=True) if not part]


def _sorted(
    frames: Array, blobs: list[Blob], samples: int, count: int | None
) -> tuple[Array, Array]:
    """Which blobs are lone objects, and which are noise. Each frame's come by falling mass."""
    sizes = np.log([blob.area for blob in blobs])
    _, first, owners, counts = np.unique(frames, True, True, True)
    ranked = np.arange(len(frames)) - first[owners] < (count or np.inf)
    present = np.bincount(owners, ranked)[owners]
    # Where most objects are apart, blobs are likeliest to be lone.
    weights = ranked * (present / present.max(initial=1)) ** 4
    order = np.argsort(sizes)
    totals, plain = (np.r_[0, np.cumsum(w[order])] for w in (weights, ranked))

    def between(low: Array, high: Array, sums: Array = totals) -> Array:
        return sums[np.searchsorted(sizes[order], high)] - sums[np.searchsorted(sizes[order], low)]

    alike = between(sizes - _LIKE, sizes + _LIKE)
    group = between(sizes - np.log(_GROUP[1]), sizes - np.log(_GROUP[0])) > 2.5 * between(
        sizes - _LIKE / 2, sizes + _LIKE * 1.5
    )
    small = between(sizes + np.log(2.5), sizes + np.inf) > 3 * alike
    common = between(sizes - _LIKE, sizes + _LIKE, plain) / min(samples, len(counts))
    lone = ranked & ~group & (common >= np.where(small, _COMMON, _RARE))
    return lone, ~ranked & ~group & (alike < 0.1 * alike.max(initial=0))


def _sprite(image: Array, blob: Blob) -> Sprite:
    opacity = cv2.GaussianBlur(np.pad(blob.mask, 2).astype(np.uint8) * 255, (3, 3), 0)
    return Sprite(cv2.copyMakeBorder(image[blob.region], 2, 2, 2, 2, cv2.BORDER_REPLICATE), opacity)


def _turn(blobs: list[Blob]) -> bool:
    """Whether their long axes point in many directions. People and cars keep theirs."""
    axes = []
    for blob in blobs:
        moments = cv2.moments(blob.mask.astype(np.uint8), True)
        axes.append(complex(moments["mu20"] - moments["mu02"], 2 * moments["mu11"]))
    return bool(axes) and bool(np.abs(np.mean(np.exp(1j * np.angle(axes)))) < 0.8)


def _table(found: list[tuple[int, Blob]]) -> Detections:
    found = sorted(found, key=lambda item: item[0])
    frames = np.array([number for number, _ in found], np.int64)
    boxes = np.array([blob.box for _, blob in found], float).reshape(-1, 4)
    return Detections(frames, boxes, np.ones(len(found)), 0 * frames, 0 * frames + FILLED)
