"""Which boxes the CLEAR counts blame. trackeval matches in the same way, but keeps only totals."""

from dataclasses import dataclass

import numpy as np

from lift._data import Array, GroundTruth, Tracks
from lift._evaluate.clear import clear_matches
from lift._evaluate.comparison import compare
from lift._evaluate.protocol import Protocol


@dataclass(frozen=True)
class FrameErrors:
    """Masks over rows. `missed`, `false` and `switched` sum to the official FN, FP and IDSW."""

    missed: Array  # (labels,) bool
    false: Array  # (boxes,) bool
    ignored: Array  # (boxes,) bool: forgiven or past the end, so neither right nor wrong
    switched: Array  # (boxes,) bool: on a person whom another id covered last
    partners: Array  # (boxes,) int64: the row of the matched label, or -1


def frame_errors(
    truth: GroundTruth,
    tracks: Tracks,
    length: int | None = None,
    protocol: Protocol | None = None,
    by_distance: bool = False,
) -> FrameErrors:
    comparison = compare(truth, tracks, length, protocol, by_distance)
    matches, overlaps = clear_matches(comparison), comparison.overlaps
    labels = comparison.truth_rows[overlaps.labels[matches.pairs]]
    boxes = comparison.track_rows[overlaps.boxes[matches.pairs]]
    missed, ignored = np.zeros(len(truth), bool), np.ones(len(tracks), bool)
    missed[comparison.truth_rows] = True
    missed[labels] = ignored[comparison.track_rows] = False
    switched, partners = np.zeros(len(tracks), bool), np.full(len(tracks), -1, np.int64)
    switched[boxes], partners[boxes] = matches.switched, labels
    return FrameErrors(missed, ~ignored & (partners < 0), ignored, switched, partners)
