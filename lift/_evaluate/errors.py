"""Which boxes the CLEAR counts blame. trackeval matches in the same way, but keeps only totals."""

from dataclasses import dataclass

import numpy as np

from lift._data import Array, GroundTruth, Tracks
from lift._evaluate.comparison import best_matches, compare
from lift._evaluate.protocol import Protocol

_CONTINUITY_BONUS = 1000  # keeping the last frame's match outweighs any overlap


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
    missed = np.zeros(len(truth), bool)
    ignored = np.ones(len(tracks), bool)
    switched = np.zeros(len(tracks), bool)
    partners = np.full(len(tracks), -1, np.int64)
    last_track = np.full(len(comparison.truth_sizes), -1)  # of each person, however long ago
    current_track = last_track.copy()  # in the last frame that had both labels and boxes

    for frame in comparison.frames:
        missed[frame.truth_rows] = True
        ignored[frame.track_rows] = False
        if not (len(frame.truth_rows) and len(frame.track_rows)):
            continue
        continues = current_track[frame.truth_ids, None] == frame.track_ids
        labels, boxes = best_matches(frame.matrix(frame.ious), _CONTINUITY_BONUS * continues)
        people, ids, rows = frame.truth_ids[labels], frame.track_ids[boxes], frame.track_rows[boxes]
        missed[frame.truth_rows[labels]] = False
        partners[rows] = frame.truth_rows[labels]
        switched[rows] = (last_track[people] >= 0) & (last_track[people] != ids)
        current_track[:] = -1
        current_track[people] = last_track[people] = ids
    return FrameErrors(missed, ~ignored & (partners < 0), ignored, switched, partners)
