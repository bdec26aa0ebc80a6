"""HOTA, CLEAR and identity metrics, which trackeval computes from our counts."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from lift._data import GroundTruth, Tracks
from lift._evaluate.clear import clear_counts
from lift._evaluate.comparison import compare
from lift._evaluate.protocol import Protocol
from lift._evaluate.sparse import sparse_counts

Metrics = dict[str, float]

_PERCENTAGES = ("HOTA", "DetA", "AssA", "MOTA", "MOTP", "IDF1", "IDP", "IDR")
_COUNTS = {"FP": "CLR_FP", "FN": "CLR_FN", "IDSW": "IDSW", "Frag": "Frag", "MT": "MT", "ML": "ML"}


@dataclass(frozen=True)
class Scores:
    """trackeval's results for one sequence, or for several combined."""

    fields: dict[str, Any]

    @property
    def metrics(self) -> Metrics:
        """Percentages as floats, then counts as ints."""
        # Rounding sheds the float error that could lift a perfect score above 100.
        shares = {key: round(100 * float(np.mean(self.fields[key])), 10) for key in _PERCENTAGES}
        return shares | {key: int(self.fields[field]) for key, field in _COUNTS.items()}


def score(
    truth: GroundTruth,
    tracks: Tracks,
    length: int | None = None,
    protocol: Protocol | None = None,
    by_distance: bool = False,
) -> Scores:
    """Score one sequence under the official protocol. No id may occur twice in a frame.

    Boxes after frame `length` are left out.
    """
    comparison = compare(truth, tracks, length, protocol, by_distance)
    families, fields = _families(), dict[str, Any]()
    labels, boxes = len(comparison.truth_rows), len(comparison.track_rows)
    if labels and boxes:
        counts = *sparse_counts(comparison, families[0].array_labels), clear_counts(comparison)
        for family, part in zip(families, counts, strict=True):
            fields |= family.combine_sequences({0: part})
    else:  # trackeval has figures of its own for an empty side, and needs only the totals
        people = len(comparison.truth_sizes)
        totals = {"num_gt_dets": labels, "num_tracker_dets": boxes, "num_gt_ids": people}
        for family in families:
            fields |= family.eval_sequence(totals)
    return Scores(fields)


def combine(scores: list[Scores]) -> Scores:
    """Pool the sequences' counts, as the benchmarks do. This is not a mean of their metrics."""
    sequences = {index: part.fields for index, part in enumerate(scores)}
    fields: dict[str, Any] = {}
    for family in _families():
        fields |= family.combine_sequences(sequences)
    return Scores(fields)


@cache
def _families() -> tuple[Any, Any, Any]:
    from trackeval.metrics import CLEAR, HOTA, Identity

    return HOTA(), Identity({"PRINT_CONFIG": False}), CLEAR({"PRINT_CONFIG": False})
