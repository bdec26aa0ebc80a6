"""HOTA and identity counts in time and memory that grow with the overlaps.

trackeval keeps 19 tables of true ids by track ids for HOTA, and square tables of all ids for IDF1:
65 GB each for 90,000 ids. These functions give the same counts, in the form that it combines.
"""

from typing import Any

import numpy as np

from lift._data import Array
from lift._evaluate.comparison import Comparison
from lift._evaluate.matching import EPSILON, MIN_IOU, any_best_matching, best_matches
from lift._evaluate.overlaps import Overlaps


def sparse_counts(comparison: Comparison, thresholds: Array) -> tuple[dict[str, Any], ...]:
    """The fields that `combine_sequences` reads, for trackeval's HOTA and for its Identity."""
    overlaps, ious, width = (
        comparison.overlaps,
        comparison.overlaps.ious,
        len(comparison.track_sizes),
    )
    people, tracks = comparison.pair_ids()
    # A couple is a true id and a track id whose boxes overlap in some frame.
    couples, couple_of = np.unique(people * width + tracks, return_inverse=True)
    people, tracks = np.divmod(couples, width)
    sizes = comparison.truth_sizes[people], comparison.track_sizes[tracks]

    shared = np.bincount(couple_of, _shares(overlaps), len(couples))
    alignment = shared / (sizes[0] + sizes[1] - shared)
    matched = best_matches(overlaps, alignment[couple_of] * ious)
    matches = couple_of[matched], ious[matched]
    levels = [
        _hota_level(*matches, matches[1] >= threshold - EPSILON, *sizes) for threshold in thresholds
    ]
    hota = {field: np.array([level[field] for level in levels]) for field in levels[0]}

    together = np.bincount(couple_of[ious >= MIN_IOU], minlength=len(couples))
    right = int(together[any_best_matching(people, tracks, together.astype(float))].sum())

    labels, boxes = comparison.truth_sizes.sum(), comparison.track_sizes.sum()
    return (
        hota | {"HOTA_FN": labels - hota["HOTA_TP"], "HOTA_FP": boxes - hota["HOTA_TP"]},
        {"IDTP": right, "IDFN": labels - right, "IDFP": boxes - right},
    )


def _shares(overlaps: Overlaps) -> Array:
    """Each pair's overlap, as a share of all the overlaps of its label and its box."""
    labels, boxes, ious = overlaps.labels, overlaps.boxes, overlaps.ious
    of_label = np.bincount(labels, ious, len(overlaps.label_frames))
    # From three terms on, their order decides the last digit, and that may break a tie.
    for frame in overlaps.frames_with(np.bincount(labels)[labels] > 2):
        if frame.is_small:
            of_label[frame.labels] = frame.matrix(ious[frame.pairs]).sum(1)
    total = np.bincount(boxes, ious)[boxes] + of_label[labels] - ious
    return np.where(total > EPSILON, ious / total, 0)


def _hota_level(
    couple_of: Array, ious: Array, hits: Array, truth_sizes: Array, track_sizes: Array
) -> dict[str, float]:
    counts = np.bincount(couple_of[hits], minlength=len(truth_sizes))
    total = max(1, counts.sum())
    return {
        "HOTA_TP": counts.sum(),
        "AssA": np.sum(counts**2 / (truth_sizes + track_sizes - counts)) / total,
        "AssRe": np.sum(counts**2 / truth_sizes) / total,
        "AssPr": np.sum(counts**2 / track_sizes) / total,
        "LocA": ious[hits].sum() / total,
    }
