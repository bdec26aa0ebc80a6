"""The pairs of a label and a box that overlap, over a whole sequence."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from lift._boxes import areas, centres, iou
from lift._data import Array
from lift._errors import LiftError
from lift._evaluate.neighbours import touching

_MOST_OVERLAPS = 50_000_000  # 24 bytes each
_LABELS_A_BLOCK = 2**13
_MOST_DENSE_CELLS = 40_000  # up to here, a frame's whole matrix is as quick as its pairs


@dataclass(frozen=True)
class Frame:
    """One frame's part of `Overlaps`."""

    labels: slice
    boxes: slice
    pairs: slice
    cells: tuple[Array, Array]  # (p,) and (p,): each pair's label and box, counted within the frame

    @property
    def shape(self) -> tuple[int, int]:
        return self.labels.stop - self.labels.start, self.boxes.stop - self.boxes.start

    @property
    def is_small(self) -> bool:
        height, width = self.shape
        return height * width <= _MOST_DENSE_CELLS

    def matrix(self, values: Array) -> Array:
        """(p,) values of the frame's pairs -> (labels, boxes)."""
        full = np.zeros(self.shape)
        full[self.cells] = values
        return full


@dataclass(frozen=True)
class Overlaps:
    """Labels and boxes, both sorted by frame, and their overlapping pairs by label and box."""

    label_frames: Array  # (g,)
    box_frames: Array  # (t,)
    labels: Array  # (p,)
    boxes: Array  # (p,)
    ious: Array  # (p,) above 0; for points, their closeness

    def among(self, labels: Array, boxes: Array) -> Self:
        """Only the labels and boxes of two masks, counted anew."""
        kept = labels[self.labels] & boxes[self.boxes]
        return type(self)(
            self.label_frames[labels],
            self.box_frames[boxes],
            (labels.cumsum() - 1)[self.labels[kept]],
            (boxes.cumsum() - 1)[self.boxes[kept]],
            self.ious[kept],
        )

    def frames(self, numbers: Array) -> Iterator[Frame]:
        """The frames with these numbers."""
        ends = np.stack([numbers, numbers + 1])
        labels, boxes = self.label_frames.searchsorted(ends), self.box_frames.searchsorted(ends)
        bounds = np.vstack([labels, boxes, self.labels.searchsorted(labels)])
        for label, last_label, box, last_box, pair, last_pair in bounds.T.tolist():
            pairs = slice(pair, last_pair)
            cells = self.labels[pairs] - label, self.boxes[pairs] - box
            yield Frame(slice(label, last_label), slice(box, last_box), pairs, cells)

    def frames_with(self, pairs: Array) -> Iterator[Frame]:
        """In order, the frames that hold a pair of the mask `pairs`."""
        return self.frames(np.unique(self.label_frames[self.labels[pairs]]))


def find_overlaps(
    label_frames: Array, labels: Array, box_frames: Array, boxes: Array, by_distance: bool = False
) -> Overlaps:
    """The overlaps of (g, 4) labels and (t, 4) boxes, both sorted by frame."""
    similarity = closeness if by_distance else iou
    label_corners, box_corners = _extents(labels, boxes, by_distance)
    codes, values, count = [np.zeros(0, np.int64)], [np.zeros(0)], 0
    firsts = np.unique(label_frames[::_LABELS_A_BLOCK])
    for ends in pairwise([*firsts, label_frames.max(initial=0) + 1]):
        mine, theirs = (slice(*side.searchsorted(ends)) for side in (label_frames, box_frames))
        sides = label_frames[mine], label_corners[mine], box_frames[theirs], box_corners[theirs]
        for a, b in touching(*sides):
            found = similarity(labels[mine][a], boxes[theirs][b])
            codes.append(((a + mine.start) * len(boxes) + b + theirs.start)[found > 0])
            values.append(found[found > 0])
            if (count := count + len(values[-1])) > _MOST_OVERLAPS:
                raise LiftError(
                    f"labels and boxes overlap in more than the limit of {_MOST_OVERLAPS:,} pairs. "
                    "Check the box columns, or score the video in parts."
                )
    order = np.argsort(pairs := np.concatenate(codes))
    rows = np.divmod(pairs[order], len(boxes))
    return Overlaps(label_frames, box_frames, *rows, np.concatenate(values)[order])


def closeness(labels: Array, boxes: Array) -> Array:
    """(n,) what stands for overlap between points: 1 less the distance in label sizes, or 0.

    >>> closeness(np.array([[0.0, 0, 10, 10]]), np.array([[7.0, 8, 2, 2], [4, 4, 2, 2]])).tolist()
    [0.5, 1.0]
    """
    across, down = (centres(labels) - centres(boxes)).T
    return np.maximum(1 - np.sqrt(across**2 + down**2) / np.sqrt(areas(labels)), 0)


def _extents(labels: Array, boxes: Array, by_distance: bool) -> list[Array]:
    """For each side, corners of rectangles that touch wherever the similarity is above 0."""
    if not by_distance:
        return [np.hstack([s[:, :2], s[:, :2] + s[:, 2:].clip(0)]) for s in (labels, boxes)]
    middles, reach = centres(labels), 1.001 * np.sqrt(areas(labels))[:, None]  # room for rounding
    return [np.hstack([middles - reach, middles + reach]), np.tile(centres(boxes), 2)]
