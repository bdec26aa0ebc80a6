"""The CLEAR matching and its counts, as trackeval's `CLEAR` makes them, from overlapping pairs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lift._data import Array
from lift._evaluate.comparison import Comparison
from lift._evaluate.matching import EPSILON, MIN_IOU, frame_matches, rival_totals

_CONTINUITY_BONUS = 1000  # keeping the last frame's match outweighs any overlap
_MOSTLY_TRACKED, _MOSTLY_LOST = 0.8, 0.2  # of an identity's labels


@dataclass(frozen=True)
class Matches:
    """The matched pairs of a `Comparison`, by true id and then frame."""

    pairs: Array  # (m,) positions among its overlaps
    switched: Array  # (m,) bool: another track had this identity last
    resumed: Array  # (m,) bool: the identity was matched before, but not in the last step


def clear_matches(comparison: Comparison) -> Matches:
    """Each frame's matching: first keeping the last step's matches, then of greatest overlap."""
    overlaps, (people, tracks) = comparison.overlaps, comparison.pair_ids()
    # A frame without labels or without boxes is no step: matches last across it.
    shared = np.intersect1d(overlaps.label_frames, overlaps.box_frames)
    steps = shared.searchsorted(overlaps.label_frames)[overlaps.labels]
    close = overlaps.ious >= MIN_IOU - EPSILON

    order = np.flatnonzero(close)
    order = order[np.lexsort((tracks[order], people[order]))]
    same = (np.diff(people[order]) == 0) & (np.diff(tracks[order]) == 0)
    follows = same & (np.diff(steps[order]) == 1)
    previous = np.full(len(close), -1)  # the pair of the same two ids in the step before
    previous[order[1:][follows]] = order[:-1][follows]

    matched = np.append(close, False)  # the last stands for no pair
    contested = close & (rival_totals(overlaps.labels, overlaps.boxes, close) > 0)
    for frame in overlaps.frames_with(contested):
        gains = _CONTINUITY_BONUS * matched[previous[frame.pairs]] + overlaps.ious[frame.pairs]
        matched[frame.pairs] = frame_matches(frame, gains * close[frame.pairs])

    pairs = np.flatnonzero(matched)
    pairs = pairs[np.argsort(people[pairs], kind="stable")]
    again, switched, waited = (np.diff(side[pairs], prepend=-1) for side in (people, tracks, steps))
    return Matches(pairs, (again == 0) & (switched != 0), (again == 0) & (waited > 1))


def clear_counts(comparison: Comparison) -> dict[str, Any]:
    """The fields that `combine_sequences` reads, for trackeval's CLEAR."""
    matches, overlaps, sizes = (
        clear_matches(comparison),
        comparison.overlaps,
        comparison.truth_sizes,
    )
    people = comparison.truth_ids[overlaps.labels[matches.pairs]]
    tracked = np.bincount(people, minlength=len(sizes)) / sizes
    mostly, lost = np.sum(tracked > _MOSTLY_TRACKED), np.sum(tracked < _MOSTLY_LOST)
    return {
        "CLR_TP": len(people),
        "CLR_FN": len(comparison.truth_rows) - len(people),
        "CLR_FP": len(comparison.track_rows) - len(people),
        "IDSW": matches.switched.sum(),
        "Frag": matches.resumed.sum(),
        "MT": mostly,
        "PT": len(sizes) - mostly - lost,
        "ML": lost,
        "MOTP_sum": overlaps.ious[matches.pairs].sum(),
        "CLR_Frames": len(np.union1d(overlaps.label_frames, overlaps.box_frames)),
    }
