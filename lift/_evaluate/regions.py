"""Ignored regions: parts of the image in which nothing was labelled, as in KITTI and VisDrone."""

from dataclasses import replace

import numpy as np

from lift._boxes import areas, intersection, shared_frames
from lift._data import REGION, Array, GroundTruth

_INSIDE = 0.5  # of a box's area; both benchmarks use this share


def inside(boxes: Array, regions: Array) -> Array:
    """(n,) bool: the boxes that lie mostly within the regions, taken together.

    >>> halves = np.array([[0.0, 0, 4, 10], [0, 0, 4, 10], [4, 0, 2, 10]])
    >>> boxes = np.array([[0.0, 0, 10, 10], [2, 0, 10, 10]])
    >>> inside(boxes, halves).tolist()
    [True, False]
    """
    shared, needed = intersection(boxes[:, None], regions), _INSIDE * areas(boxes)
    found = shared.max(axis=1, initial=0) > needed
    for row in np.flatnonzero(~found & (shared.sum(axis=1) > needed)):
        found[row] = _covered_area(boxes[row], regions[shared[row] > 0]) > needed[row]
    return found


def without_labels_in_regions(truth: GroundTruth) -> GroundTruth:
    """The labels, of which those inside a region no longer count."""
    regions, considered = truth.take(truth.classes == REGION), truth.considered.copy()
    for rows, others in shared_frames(truth.frames, regions.frames):
        considered[rows] &= ~inside(truth.boxes[rows], regions.boxes[others])
    return replace(truth, considered=considered)


def _covered_area(box: Array, regions: Array) -> float:
    """The regions' edges cut the box into cells, each of which is covered wholly or not at all."""
    spans, sides = [], []
    for axis in (0, 1):
        low, high = regions[:, axis, None], regions[:, axis, None] + regions[:, axis + 2, None]
        edges = np.unique(np.clip([low, high], box[axis], box[axis] + box[axis + 2]))
        spans.append((low <= edges[:-1]) & (edges[1:] <= high))
        sides.append(np.diff(edges))
    return float(sides[0] @ (spans[0].T @ spans[1]) @ sides[1])
