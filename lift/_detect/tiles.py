"""Cuts a wide frame into overlapping, nearly square tiles, and merges their detections.

DETR loses count in a crowd: it rarely reports more than 25 people in one image. Tiles find many
more of them for the same number of pixels.
"""

from dataclasses import replace

import numpy as np

from lift._boxes import iou_matrix
from lift._data import Array, Detections
from lift._detect.pairing import best_pairs

TILE_SIZE = 540
"""The shorter side at which DETR sees a tile, unless `detector.size` is set."""
_OVERLAP = 0.25  # of the frame's height
_SAME_IOU = 0.5
_EDGE = 0.02  # a box this near a tile's edge, as a share of the overlap, is cut by it


def tile_spans(width: int, height: int) -> list[tuple[int, int]]:
    """The first and the one-past-last column of each tile.

    >>> tile_spans(1920, 1080), tile_spans(640, 480)
    ([(0, 1095), (825, 1920)], [(0, 640)])
    """
    count = max(1, round(width / height))
    span = round((width + (count - 1) * _OVERLAP * height) / count)
    return [(round(x), round(x) + span) for x in np.linspace(0, width - span, count)]


def stitch(left: Detections, right: Detections, start: int, stop: int) -> Detections:
    """One list from those of two tiles that share the columns `start:stop`.

    An object that both tiles see, whole or in part, becomes one box.
    """
    overlap = iou_matrix(_clipped(left.boxes, start, stop), _clipped(right.boxes, start, stop))
    same = (overlap > _SAME_IOU) & (left.classes[:, None] == right.classes)
    a, b = best_pairs(same * overlap * np.outer(left.scores, right.scores), 0)
    joined = _joined(left.take(a), right.take(b))

    # An unmatched sliver at a tile's edge is dropped: the other tile has that place in full view.
    margin = _EDGE * (stop - start)
    keep_left = (left.boxes[:, 0] < start) | (_right_edges(left.boxes) < stop - margin)
    keep_right = (_right_edges(right.boxes) > stop) | (right.boxes[:, 0] > start + margin)
    keep_left[a] = keep_right[b] = False
    return Detections.concatenate([left.take(keep_left), joined, right.take(keep_right)])


def _joined(left: Detections, right: Detections) -> Detections:
    """Each side's edge from the tile that sees it, and the rest from the wider view."""
    boxes = np.where(left.boxes[:, 2:3] >= right.boxes[:, 2:3], left.boxes, right.boxes)
    boxes[:, 0] = left.boxes[:, 0]
    boxes[:, 2] = _right_edges(right.boxes) - boxes[:, 0]
    return replace(left, boxes=boxes, scores=np.maximum(left.scores, right.scores))


def _right_edges(boxes: Array) -> Array:
    return boxes[:, 0] + boxes[:, 2]


def _clipped(boxes: Array, start: int, stop: int) -> Array:
    clipped = boxes.copy()
    clipped[:, 0] = np.clip(boxes[:, 0], start, stop)
    clipped[:, 2] = np.clip(_right_edges(boxes), start, stop) - clipped[:, 0]
    return clipped
