"""Two ways to match points between the boxes of a pair, behind one interface."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from lift._data import Array, Columns, Scene
from lift._features.crops import cut, in_view, pixel_scale, small_grey
from lift._features.points.deepmatching import PATCH, deep_match, describe
from lift._features.points.flow import carry
from lift._features.points.match_features import GRID, in_box_units, surroundings

FLOW_REACH = 2.0  # seconds; chained flow has drifted off its person by then
_FLOW_SIDE = 640  # pixels along the longer side of the images
_LEAST_CORRELATION = 0.9  # DeepMatching finds a place for every patch, however poor


@dataclass(frozen=True)
class Pairs(Columns):
    tail_frames: Array  # (m,) int64
    tail_boxes: Array  # (m, 4)
    head_frames: Array  # (m,) int64, later than the tail's
    head_boxes: Array  # (m, 4)


Read = Callable[[Array], Iterator[Array | None]]
"""Ascending frame numbers -> their BGR images, None where missing."""
Matches = Iterator[tuple[int, Array, Array]]
"""For each pair that could be matched: its row, and (p, 2) points as fractions of either box."""
PairMatcher = Callable[[Read, Scene, Pairs], Matches]


def by_deepmatching(read: Read, scene: Scene, pairs: Pairs) -> Matches:
    """Match the two crops directly, whatever lies between them."""
    places, members = _distinct(
        np.concatenate([pairs.tail_frames, pairs.head_frames]),
        np.concatenate([pairs.tail_boxes, pairs.head_boxes]),
    )
    size = PATCH * np.array(GRID)
    frames, visible = places[:, 0].astype(np.int64), in_view(places[:, 1:], scene)
    numbers = np.unique(frames[visible])
    crops = {}
    for number, image in zip(numbers, read(numbers), strict=True):
        if image is None:
            continue
        for row in np.flatnonzero(visible & (frames == number)).tolist():
            crop = cut(image, scene, surroundings(places[row, 1:]), int(size[1]))
            crops[row] = cv2.cvtColor(crop, cv2.COLOR_BGR2GRAY)

    described = lru_cache(maxsize=256)(lambda row: describe(crops[row]))
    for pair, (tail, head) in enumerate(members.reshape(2, -1).T.tolist()):
        if tail in crops and head in crops:
            starts, ends, correlations = deep_match(described(tail), described(head))
            good = correlations >= _LEAST_CORRELATION
            yield pair, in_box_units(starts[good] / size), in_box_units(ends[good] / size)


def by_flow(read: Read, scene: Scene, pairs: Pairs) -> Matches:
    """Carry a grid of points from each tail through every frame up to its heads."""
    reach = max(1, round(FLOW_REACH * scene.fps))
    near = pairs.head_frames - pairs.tail_frames <= reach
    rows = np.flatnonzero(near & in_view(pairs.tail_boxes, scene))
    if not len(rows):
        return
    tails, tail_of = _distinct(pairs.tail_frames[rows], pairs.tail_boxes[rows])
    first, last = tails[:, 0].astype(np.int64), np.zeros(len(tails), np.int64)
    np.maximum.at(last, tail_of, pairs.head_frames[rows])
    grid = in_box_units((np.indices(GRID).reshape(2, -1).T + 0.5) / GRID)
    points = tails[:, None, 1:3] + grid * tails[:, None, 3:]
    unbroken = np.ones(len(tails), bool)

    numbers = np.unique(np.concatenate(list(map(np.arange, first, last + 1))))
    before = None
    for number, image in zip(numbers, read(numbers), strict=True):
        after = None if image is None else small_grey(image, _FLOW_SIDE)
        moving = (first < number) & (number <= last) & unbroken
        if before is None or after is None:
            unbroken[moving] = False
        elif moving.any():
            scale = pixel_scale(after, scene)
            points[moving] = carry(points[moving] * scale, before, after) / scale
        before = after
        for k in np.flatnonzero((pairs.head_frames[rows] == number) & unbroken[tail_of]):
            ends, box = points[tail_of[k]], pairs.head_boxes[rows[k]]
            kept = np.isfinite(ends[:, 0])
            yield int(rows[k]), grid[kept], (ends[kept] - box[:2]) / box[2:]


PAIR_MATCHERS: dict[str, PairMatcher] = {"flow": by_flow, "deepmatching": by_deepmatching}


def _distinct(frames: Array, boxes: Array) -> tuple[Array, Array]:
    """The distinct rows `frame, x, y, width, height`, and which of them each input is."""
    return np.unique(np.column_stack([frames, boxes]), axis=0, return_inverse=True)
