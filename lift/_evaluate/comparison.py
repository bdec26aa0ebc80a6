"""Labels and results side by side, after the benchmark's own preprocessing.

This stands in for trackeval's `MotChallenge2DBox`, which reads only files, allocates arrays as long
as the largest id, and holds every frame's overlaps as a full matrix.
"""

from dataclasses import dataclass

import numpy as np

from lift._boxes import shared_frames
from lift._data import REGION, Array, GroundTruth, Tracks
from lift._evaluate.matching import close_matches
from lift._evaluate.overlaps import Overlaps, find_overlaps
from lift._evaluate.protocol import Protocol, distractors, scored_labels
from lift._evaluate.regions import inside


@dataclass(frozen=True)
class Comparison:
    """A sequence's scored labels and boxes, and their overlaps. Ids count from 0."""

    overlaps: Overlaps
    truth_rows: Array  # (g,) rows of the ground truth
    truth_ids: Array  # (g,)
    truth_sizes: Array  # scored boxes of each true identity
    track_rows: Array  # (t,) rows of the tracks
    track_ids: Array  # (t,)
    track_sizes: Array  # scored boxes of each track

    def pair_ids(self) -> tuple[Array, Array]:
        """(p,) the true id and (p,) the track id of each overlapping pair."""
        return self.truth_ids[self.overlaps.labels], self.track_ids[self.overlaps.boxes]


def compare(
    truth: GroundTruth,
    tracks: Tracks,
    length: int | None = None,
    protocol: Protocol | None = None,
    by_distance: bool = False,
) -> Comparison:
    """The comparison, without ignored labels, forgiven boxes and boxes after `length`."""
    scored, distracting = scored_labels(truth, protocol), distractors(truth, protocol)
    if length is not None:
        end = truth.frames.max(initial=length)
        tracks = tracks.take(slice(tracks.frames.searchsorted(end, "right")))
    # Any label may keep a box from a distractor. Without those, only the scored labels matter.
    rows = np.flatnonzero(scored | distracting.any())
    labels, boxes = _through_corners(truth.boxes[rows]), _through_corners(tracks.boxes)
    overlaps = find_overlaps(truth.frames[rows], labels, tracks.frames, boxes, by_distance)

    counted = ~_in_regions(tracks.frames, boxes, truth.take(truth.classes == REGION))
    if not counted.all():  # a box that matches a label counts wherever it is
        wanted = overlaps.among(scored[rows], np.ones(len(tracks), bool))
        counted[wanted.boxes[close_matches(wanted)]] = True
    if distracting.any():
        counted[overlaps.boxes[close_matches(overlaps) & distracting[overlaps.labels]]] = False
    return Comparison(
        overlaps.among(scored[rows], counted),
        *_identities(truth.ids, scored),
        *_identities(tracks.ids, counted),
    )


def _identities(ids: Array, kept: Array) -> tuple[Array, Array, Array]:
    """The rows of the mask `kept`, their ids counted from 0, and how many rows each id has."""
    _, numbers, sizes = np.unique(ids[kept], return_inverse=True, return_counts=True)
    return np.flatnonzero(kept), numbers, sizes


def _in_regions(frames: Array, boxes: Array, regions: GroundTruth) -> Array:
    found, outlines = np.zeros(len(boxes), bool), _through_corners(regions.boxes)
    for rows, others in shared_frames(frames, regions.frames):
        found[rows] = inside(boxes[rows], outlines[others])
    return found


def _through_corners(boxes: Array) -> Array:
    """Round sizes as trackeval does, so that an overlap of exactly a threshold falls its way."""
    return np.hstack([boxes[:, :2], (boxes[:, :2] + boxes[:, 2:]) - boxes[:, :2]])
