"""Classes as evidence: which of them a video confuses, and which one a track has.

No stage links boxes of different classes. So the stages are given groups of confused classes in
place of classes, and each track's own class is voted on afterwards.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from lift._boxes import iou, iou_matrix, shared_frames
from lift._config.classes import ClassSettings
from lift._data import Array, Detections
from lift._detect.filter import suppress
from lift._features.motion.sure import sure_tracklets

_IN_LINE = (
    0.7  # overlap with where the box was, or was heading: the same object, whatever its class
)
_TWIN = 0.8  # overlap of two boxes in a frame; a rider and a bicycle share less
_MOSTLY = 0.8  # of a tracklet's boxes; objects that only pass each other are twins for fewer
_BOTH_BELIEVED = 1.5  # sum of two twins' scores; rival names for one object share their belief
_LASTING_SECONDS = 1.0
_LEAST_CONFUSION = 1 / 500  # of the rarer class's boxes; tracklets slip about this often


@dataclass(frozen=True)
class Grouping:
    """The boxes as the stages see them, and the classes that they came with."""

    detections: Detections  # `classes` are groups
    classes: Array  # (n,)


def group_classes(
    found: Detections, fps: float, settings: ClassSettings, max_iou: float
) -> Grouping:
    """Group the classes, and keep one box where an object has several of one group."""
    distinct, codes = np.unique(found.classes, return_inverse=True)
    if len(distinct) < 2:
        return Grouping(found, found.classes)
    coded = replace(found, classes=codes, rows=np.arange(len(found)))
    if settings.mode != "strict":
        stronger, weaker = _duplicates(coded, fps)
        groups = np.zeros(len(distinct), np.int64)
        if settings.mode == "evidence":
            pairs = np.hstack([_switches(coded, fps), [stronger, weaker]])
            groups = _confused_groups(codes[pairs], np.bincount(codes))
        groups = groups[codes]
        kept = np.setdiff1d(coded.rows, weaker[groups[stronger] == groups[weaker]])
        coded = suppress(replace(coded, classes=groups).take(kept), max_iou)
    return Grouping(replace(coded, rows=found.rows[coded.rows]), found.classes[coded.rows])


def voted_classes(labels: Array, classes: Array, scores: Array) -> Array:
    """(n,) for each box, the class with the greatest total score among the boxes of its label.

    >>> labels, scores = np.array([5, 5, 5, 9]), np.array([0.3, 0.9, 0.4, 0.5])
    >>> voted_classes(labels, np.array([7, 2, 7, 7]), scores).tolist()
    [2, 2, 2, 7]
    """
    ballots, inverse = np.unique(labels + 1j * classes, return_inverse=True)
    # A tie goes to the lower class.
    ranked = ballots[np.lexsort((-np.bincount(inverse, scores), ballots.real))]
    return ranked.imag[np.searchsorted(ranked.real, labels)].astype(np.int64)


def _switches(found: Detections, fps: float) -> Array:
    """(2, k) successive boxes of one object that differ in class."""
    labels = sure_tracklets(replace(found, classes=np.zeros_like(found.classes)), fps)
    rows = np.argsort(labels, kind="stable")
    boxes, joined = found.boxes[rows], np.diff(labels[rows]) == 0
    in_line = iou(boxes[:-1], boxes[1:]) >= _IN_LINE
    heading = np.hstack([2 * boxes[1:-1, :2] - boxes[:-2, :2], boxes[1:-1, 2:]])
    in_line[1:] |= joined[:-1] & (iou(heading, boxes[2:]) >= _IN_LINE)
    steps = np.stack([rows[:-1], rows[1:]])
    return steps[:, joined & in_line & (np.diff(found.classes[rows]) != 0)]


def _duplicates(found: Detections, fps: float) -> tuple[Array, Array]:
    """The stronger and the weaker of boxes in one frame that give one object two classes."""
    twin = np.full(len(found), -1)
    rank = np.argsort(np.argsort(found.scores, kind="stable"))
    for rows, _ in shared_frames(found.frames, found.frames):
        boxes, classes = found.boxes[rows], found.classes[rows]
        rivals = (rank[rows, None] < rank[rows]) & (classes[:, None] != classes)
        overlap = iou_matrix(boxes, boxes) * rivals
        twin[rows] = np.where(overlap.max(1) > _TWIN, rows.start + overlap.argmax(1), -1)
    weaker = np.flatnonzero(twin >= 0)
    if not len(weaker):
        return weaker, weaker
    stronger, labels = twin[weaker], sure_tracklets(found, fps)
    sizes, own = np.bincount(labels), labels[weaker]
    twinned = np.bincount(labels[np.union1d(stronger, weaker)], minlength=len(sizes)) / sizes
    belief = np.bincount(own, found.scores[stronger] + found.scores[weaker])[own]
    two_objects = (belief > _BOTH_BELIEVED * np.bincount(own)[own]) & (
        sizes[own] >= _LASTING_SECONDS * fps
    )
    # Where two objects pass each other, both go on alone.
    shadow = np.maximum(twinned[own], twinned[labels[stronger]]) >= _MOSTLY
    return stronger[shadow & ~two_objects], weaker[shadow & ~two_objects]


def _confused_groups(pairs: Array, boxes: Array) -> Array:
    """Each class's group, from (2, k) classes that were confused and each class's boxes."""
    (low, high), counts = np.unique(np.sort(pairs, axis=0), axis=1, return_counts=True)
    often = counts >= _LEAST_CONFUSION * np.minimum(boxes[low], boxes[high])
    graph = coo_array((counts[often], (low[often], high[often])), (len(boxes), len(boxes)))
    return connected_components(graph, directed=False)[1].astype(np.int64)
