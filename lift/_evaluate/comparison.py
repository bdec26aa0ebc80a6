"""Labels and results side by side, frame by frame, after the benchmark's own preprocessing.

This stands in for trackeval's `MotChallenge2DBox`, which reads only files, allocates arrays as long
as the largest id, and holds every frame's overlaps as a full matrix.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from lift._boxes import areas, centres, iou_matrix
from lift._data import REGION, Array, GroundTruth, Tracks
from lift._errors import LiftError
from lift._evaluate.protocol import Protocol, distractors, scored_labels
from lift._evaluate.regions import inside

MIN_IOU = 0.5  # the benchmarks' threshold for a match
EPSILON = float(np.finfo(float).eps)  # trackeval's allowance at a threshold
_MOST_OVERLAPS = 50_000_000  # 24 bytes each


@dataclass(frozen=True)
class Frame:
    """The scored boxes of one frame. Ids count from 0 over the whole sequence."""

    truth_rows: Array  # (g,) rows of the ground truth
    track_rows: Array  # (t,) rows of the tracks
    truth_ids: Array  # (g,)
    track_ids: Array  # (t,)
    pairs: tuple[Array, ...]  # (p,) and (p,): the labels and boxes that overlap, within the frame
    ious: Array  # (p,)

    def matrix(self, values: Array) -> Array:
        """(p,) values of the overlapping pairs -> (g, t)."""
        full = np.zeros((len(self.truth_rows), len(self.track_rows)))
        full[self.pairs] = values
        return full


@dataclass(frozen=True)
class Comparison:
    """A sequence's scored labels and boxes, and their overlaps."""

    frames: list[Frame]  # those that hold a box; no metric depends on the others
    truth_sizes: Array  # scored boxes of each true identity
    track_sizes: Array  # scored boxes of each track


def compare(
    truth: GroundTruth,
    tracks: Tracks,
    length: int | None = None,
    protocol: Protocol | None = None,
    by_distance: bool = False,
) -> Comparison:
    """The comparison, without ignored labels, forgiven boxes and boxes after `length`."""
    similarity = closeness if by_distance else iou_matrix
    scored, distracting = scored_labels(truth, protocol), distractors(truth, protocol)
    truth_boxes, track_boxes = _through_corners(truth.boxes), _through_corners(tracks.boxes)
    numbers = np.union1d(truth.frames, tracks.frames)
    if length is not None:
        numbers = numbers[numbers <= truth.frames.max(initial=length)]

    frames, overlaps = [], 0
    kept = np.zeros(len(tracks), bool)
    for labels, boxes in zip(_rows(truth, numbers), _rows(tracks, numbers), strict=True):
        overlap = similarity(truth_boxes[labels], track_boxes[boxes])
        wanted, counted = scored[labels], ~_on_distractors(overlap, distracting[labels])
        if len(regions := labels[truth.classes[labels] == REGION]):
            forgiven = inside(track_boxes[boxes], truth_boxes[regions])
            forgiven[best_matches(overlap[wanted])[1]] = False
            counted &= ~forgiven
        labels, boxes, overlap = labels[wanted], boxes[counted], overlap[wanted][:, counted]
        pairs = np.nonzero(overlap)
        if (overlaps := overlaps + len(pairs[0])) > _MOST_OVERLAPS:
            raise LiftError(
                f"labels and boxes overlap in more than the limit of {_MOST_OVERLAPS:,} pairs. "
                "Check the box columns, or score the video in parts."
            )
        kept[boxes] = True
        frames.append(
            Frame(labels, boxes, truth.ids[labels], tracks.ids[boxes], pairs, overlap[pairs])
        )

    truth_ids, truth_sizes = np.unique(truth.ids[scored], return_counts=True)
    track_ids, track_sizes = np.unique(tracks.ids[kept], return_counts=True)
    renumbered = [
        replace(
            frame,
            truth_ids=truth_ids.searchsorted(frame.truth_ids),
            track_ids=track_ids.searchsorted(frame.track_ids),
        )
        for frame in frames
    ]
    return Comparison(renumbered, truth_sizes, track_sizes)


def closeness(labels: Array, boxes: Array) -> Array:
    """(g, t) what stands for overlap between points: 1 less the distance in label sizes, or 0.

    >>> closeness(np.array([[0.0, 0, 10, 10]]), np.array([[7.0, 8, 2, 2], [4, 4, 2, 2]])).tolist()
    [[0.5, 1.0]]
    """
    return np.maximum(
        1 - cdist(centres(labels), centres(boxes)) / np.sqrt(areas(labels))[:, None], 0
    )


def best_matches(overlap: Array, bonus: Array | float = 0.0) -> tuple[Array, Array]:
    """The matching of greatest overlap plus bonus, among pairs of at least MIN_IOU."""
    gain = np.where(overlap < MIN_IOU - EPSILON, 0, overlap + bonus)
    labels, boxes = linear_sum_assignment(-gain)
    close = gain[labels, boxes] > 0
    return labels[close], boxes[close]


def _on_distractors(overlap: Array, distracting: Array) -> Array:
    """(g, t), (g,) -> (t,) bool."""
    found = np.zeros(overlap.shape[1], bool)
    if distracting.any():
        labels, boxes = best_matches(overlap)
        found[boxes[distracting[labels]]] = True
    return found


def _through_corners(boxes: Array) -> Array:
    """Round sizes as trackeval does, so that an overlap of exactly a threshold falls its way."""
    return np.hstack([boxes[:, :2], (boxes[:, :2] + boxes[:, 2:]) - boxes[:, :2]])


def _rows(table: GroundTruth | Tracks, numbers: Array) -> list[Array]:
    starts = np.searchsorted(table.frames, numbers)
    stops = np.searchsorted(table.frames, numbers, side="right")
    return [np.arange(start, stop) for start, stop in zip(starts, stops, strict=True)]
