"""The figures of py-motmetrics' MOTChallenge app, for those who quote that tool."""

from dataclasses import dataclass

import numpy as np

from lift._data import GroundTruth, Tracks
from lift._errors import LiftError
from lift._evaluate.comparison import compare
from lift._evaluate.matching import MIN_IOU
from lift._evaluate.metrics import Metrics

_COUNTS = {
    "FP": "num_false_positives",
    "FN": "num_misses",
    "IDSW": "num_switches",
    "Frag": "num_fragmentations",
    "MT": "mostly_tracked",
    "ML": "mostly_lost",
}
_FIELDS = [*_COUNTS.values(), "num_objects", "num_predictions", "num_detections", "idtp", "motp"]
_MOST_IDS = 4000  # it holds several square tables of all ids


@dataclass(frozen=True)
class Counts:
    """motmetrics' totals for one sequence, or for several combined."""

    totals: dict[str, float]

    @property
    def metrics(self) -> Metrics:
        """MOTP is the mean overlap, as elsewhere in lift; motmetrics itself prints the distance."""
        total = self.totals
        labels, boxes = total["num_objects"], total["num_predictions"]
        counts = {key: int(total[field]) for key, field in _COUNTS.items()}
        ratios = {
            "MOTA": (labels - counts["FP"] - counts["FN"] - counts["IDSW"], labels),
            "MOTP": (total["overlap"], total["num_detections"]),
            "IDF1": (2 * total["idtp"], labels + boxes),
            "IDP": (total["idtp"], boxes),
            "IDR": (total["idtp"], labels),
        }
        return {key: 100 * part / max(1, whole) for key, (part, whole) in ratios.items()} | counts


def score(
    truth: GroundTruth, tracks: Tracks, length: int | None = None, by_distance: bool = False
) -> Counts:
    """Score one sequence. Like that app, this knows ignored rows but no distractors."""
    import motmetrics

    comparison = compare(truth, tracks, length, "MOT15", by_distance)
    ids = len(comparison.truth_sizes) + len(comparison.track_sizes)
    if ids > _MOST_IDS:
        raise LiftError(
            f"{ids:,} identities are more than motmetrics can hold ({_MOST_IDS:,}). "
            "Use --engine trackeval."
        )
    accumulator = motmetrics.MOTAccumulator(auto_id=True)
    overlaps = comparison.overlaps
    for frame in overlaps.frames(np.union1d(truth.frames, overlaps.box_frames)):
        # Its own IoU helper calls a function that NumPy 2 removed.
        overlap = frame.matrix(overlaps.ious[frame.pairs])
        distances = np.where(overlap >= MIN_IOU, 1 - overlap, np.nan)
        people, boxes = comparison.truth_ids[frame.labels], comparison.track_ids[frame.boxes]
        accumulator.update(people, boxes, distances)
    host = motmetrics.metrics.create()
    found = host.compute(accumulator, metrics=_FIELDS, return_dataframe=False)
    counts = {field: float(np.nan_to_num(found[field])) for field in _FIELDS}
    counts["overlap"] = (1 - counts.pop("motp")) * counts["num_detections"]
    return Counts(counts)


def combine(scores: list[Counts]) -> Counts:
    return Counts({key: sum(part.totals[key] for part in scores) for key in scores[0].totals})
