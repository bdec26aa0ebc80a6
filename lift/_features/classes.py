"""Classes as evidence: which of them a video confuses, and which one a track has.

No stage links boxes of different classes. So the stages are given groups of confused classes in
place of classes, and each track's own class is voted on afterwards. Within a group, a
difference of classes counts against a link as much as the video shows that it should.

Two classes count as confused if a box changes from one to the other while it keeps its course, or
if one object gets a box of each.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse import coo_array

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
_SIZES = np.array([1, 2, 4, 8, 16])  # of the runs of boxes whose votes are compared
_STRONGEST = (
    -2.5
)  # log-odds; after a gap, an object's class changes more often than along a tracklet


@dataclass(frozen=True)
class Confusions:
    """Where some frames' boxes give one object two classes."""

    duplicates: Array  # (2, d) the stronger and the weaker of two boxes in one frame
    pairs: Array  # (2, k) distinct pairs of classes
    counts: Array  # (k,) how often each was confused


@dataclass(frozen=True)
class ClassEvidence:
    """How much a difference of classes weighs in this video."""

    log_odds: Array  # (groups, sizes) from 0 down, by the size of the shorter tracklet

    @classmethod
    def of(cls, found: Detections, classes: Array, tracklets: Array) -> Self | None:
        """From the boxes' own `classes` and sure `tracklets`; None if no group has several.

        A tracklet is cut into runs of each size. The odds are those of how often two runs half a
        tracklet apart vote differently, against how often the runs of two objects would. Closer
        runs would overrate the classes, since a detector keeps to an error for a while.
        """
        groups, scores = found.classes, found.scores
        if len(np.unique(groups)) == len(np.unique(classes)):
            return None
        rows, count = np.argsort(tracklets, kind="stable"), groups.max() + 1
        owners = tracklets[rows]
        places = np.arange(len(rows)) - np.searchsorted(owners, owners)
        lengths = np.bincount(owners)[owners]
        log_odds = np.zeros((count, len(_SIZES)))
        for column, size in enumerate(_SIZES):
            starts = places % size == 0
            votes = voted_classes(np.cumsum(starts), classes[rows], scores[rows])
            runs = np.flatnonzero(starts & (places + size <= lengths))
            apart = size * ((lengths[runs] // size + 1) // 2)
            paired, group = places[runs] >= apart, groups[rows[runs]]
            changes = np.bincount(
                group, paired & (votes[runs] != votes[runs - apart * paired]), count
            )
            expected = np.bincount(group, paired, count) * _diversity(votes[runs], group, count)
            log_odds[:, column] = np.log((changes + 1) / (expected + 1))
        log_odds = np.minimum.accumulate(log_odds, axis=1)  # more boxes never say less
        return cls(log_odds.clip(_STRONGEST, 0))

    def against(self, votes: Array, sizes: Array, groups: Array) -> Array:
        """The log-odds of links, from their ends' (2, k) votes and sizes, and their groups."""
        columns = np.searchsorted(_SIZES, sizes.min(axis=0), side="right") - 1
        telling = (votes[0] != votes[1]) & (groups < len(self.log_odds))
        return np.where(telling, self.log_odds[groups * telling, columns], 0.0)


def find_confusions(found: Detections, fps: float, settings: ClassSettings) -> Confusions:
    """Among boxes whose classes are numbered from 0."""
    boxes = duplicates = np.empty((2, 0), np.int64)
    if settings.mode != "strict":
        boxes = duplicates = np.stack(_duplicates(found, fps))
    if settings.mode == "evidence":
        boxes = np.hstack([_switches(found, fps), duplicates])
    pairs, counts = np.unique(np.sort(found.classes[boxes], axis=0), axis=1, return_counts=True)
    return Confusions(duplicates, pairs, counts)


def class_groups(confusions: list[Confusions], boxes: Array, settings: ClassSettings) -> Array:
    """Each class's group, from the confusions in all parts of a video, and each class's boxes."""
    if settings.mode == "ignore":
        return np.zeros(len(boxes), np.int64)
    from scipy.sparse.csgraph import (
        connected_components,  # slow to import, and one class needs none
    )

    pairs, counts = (
        np.hstack([c.pairs for c in confusions]),
        np.hstack([c.counts for c in confusions]),
    )
    graph = coo_array((counts, tuple(pairs)), (len(boxes), len(boxes)))
    graph.sum_duplicates()
    graph.data[graph.data < _LEAST_CONFUSION * np.minimum(boxes[graph.row], boxes[graph.col])] = 0
    graph.eliminate_zeros()
    return connected_components(graph, directed=False)[1].astype(np.int64)


def one_box_an_object(
    found: Detections, groups: Array, confusions: Confusions, max_iou: float
) -> Detections:
    """With groups for classes, and one box where an object has several of one group."""
    found, (stronger, weaker) = replace(found, classes=groups[found.classes]), confusions.duplicates
    kept = np.ones(len(found), bool)
    kept[weaker[found.classes[stronger] == found.classes[weaker]]] = False
    return suppress(found.take(kept), max_iou)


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


def _diversity(votes: Array, groups: Array, count: int) -> Array:
    """For each group, the chance that two of its votes differ."""
    _, first, tallies = np.unique(votes, return_index=True, return_counts=True)
    shares = tallies / np.bincount(groups, minlength=count)[groups[first]]
    return 1 - np.bincount(groups[first], shares**2, count)
