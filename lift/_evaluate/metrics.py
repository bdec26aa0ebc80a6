"""HOTA, CLEAR and identity metrics, computed by trackeval."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from lift._data import Array, GroundTruth, Tracks
from lift._evaluate.comparison import Comparison, Frame, compare
from lift._evaluate.protocol import Protocol
from lift._evaluate.sparse import sparse_counts

Metrics = dict[str, float]

_PERCENTAGES = ("HOTA", "DetA", "AssA", "MOTA", "MOTP", "IDF1", "IDP", "IDR")
_COUNTS = {"FP": "CLR_FP", "FN": "CLR_FN", "IDSW": "IDSW", "Frag": "Frag", "MT": "MT", "ML": "ML"}
_MOST_DENSE_IDS = 2000  # trackeval's tables then take about 200 MB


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
    *,
    quick: bool = True,
) -> Scores:
    """Score one sequence under the official protocol. No id may occur twice in a frame.

    Boxes after frame `length` are left out. `quick` takes the counts behind HOTA and IDF1 from
    `sparse_counts`: the same figures in a third of the time. Otherwise trackeval counts those too,
    unless the ids are too many for its tables.
    """
    comparison = compare(truth, tracks, length, protocol, by_distance)
    data = _trackeval_data(comparison)
    hota, identity, clear = _families()
    people, track_ids = len(comparison.truth_sizes), len(comparison.track_sizes)
    if people and track_ids and (quick or people + track_ids > _MOST_DENSE_IDS):
        hota_counts, identity_counts = sparse_counts(comparison, hota.array_labels)
        fields = hota.combine_sequences({0: hota_counts})
        fields |= identity.combine_sequences({0: identity_counts})
    else:
        fields = hota.eval_sequence(data) | identity.eval_sequence(data)
    return Scores(fields | clear.eval_sequence(data))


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


@dataclass(frozen=True)
class _Overlaps:
    """Gives trackeval one frame's matrix at a time; all of a dense crowd's take over 1 GB."""

    frames: list[Frame]

    def __getitem__(self, index: int) -> Array:
        frame = self.frames[index]
        return frame.matrix(frame.ious)


def _trackeval_data(comparison: Comparison) -> dict[str, Any]:
    return {
        "num_timesteps": len(comparison.frames),
        "num_gt_ids": len(comparison.truth_sizes),
        "num_tracker_ids": len(comparison.track_sizes),
        "num_gt_dets": int(comparison.truth_sizes.sum()),
        "num_tracker_dets": int(comparison.track_sizes.sum()),
        "gt_ids": [frame.truth_ids for frame in comparison.frames],
        "tracker_ids": [frame.track_ids for frame in comparison.frames],
        "similarity_scores": _Overlaps(comparison.frames),
    }
