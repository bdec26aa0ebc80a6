"""Detector scores of any scale, as confidences from 0 to 1."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from lift._data import Array, Detections
from lift._detect.findings import MIN_SCORE

# A detector with unbounded scores has already cut its list, so its worst box is only doubtful.
_WORST_UNBOUNDED = 0.25
_PLAIN_QUANTILE = 0.8  # of the frames' best scores; many frames may show nothing plain
_LEAST_SURE = 0.7  # so that the best of an empty scene's false boxes do not pass for plain
_SUREST = 0.9995  # higher scores differ by rounding alone
_GUESSING = 0.25  # the share of boxes under 0.5 from which scores are lowered in full
_SURE_LOG_ODDS = 5.0  # of the plainest objects, once calibrated


def confidences(scores: Array) -> tuple[Array, str]:
    """The confidence of each score, and what was decided about their scale.

    >>> confidences(np.array([0.0, 1.0, 0.0]))[0].tolist()
    [1.0, 1.0, 1.0]
    >>> confidences(np.array([0.2, 0.9]))[0].tolist()
    [0.2, 0.9]
    """
    if np.isin(scores, (-1, 0, 1)).all():
        return np.ones(len(scores)), "the boxes have no graded scores, so all count as confident"
    low, high = float(scores.min()), float(scores.max())
    if low >= 0 and high <= 1:
        return scores.astype(np.float64), "scores are probabilities"
    zero, sure = min(low, 0.0), float(np.quantile(scores, 0.9))
    share = np.clip((scores - zero) / (sure - zero), 0, 1) if sure > zero else np.ones(len(scores))
    return (
        _WORST_UNBOUNDED + (1 - _WORST_UNBOUNDED) * share,
        f"scores run from {low:.3g} to {high:.3g}; "
        f"{zero:.3g} counts as {_WORST_UNBOUNDED} and {sure:.3g} as 1",
    )


@dataclass(frozen=True)
class Calibration:
    """Maps a detector's scores, linearly in log-odds, so that 0.5 means doubtful.

    DETR gives a clear object 0.999 and a doubtful one 0.9, where YOLO gives 0.9 and 0.4. For both,
    doubtful is halfway from the weakest score to the best. A detector that lists few weak boxes,
    perhaps because it applied a threshold, has its scores lowered less.

    >>> detr, yolo = Calibration(7.3), Calibration(2.2)
    >>> detr(np.array([0.9, 0.999])).round(1).tolist(), yolo(np.array([0.4, 0.9])).round(1).tolist()
    ([0.5, 1.0], [0.5, 1.0])
    """

    sure: float  # the log-odds that this detector gives to this video's plainest objects
    distrust: float = 1.0  # from 0 to 1: how far a score may be lowered

    @classmethod
    def of(cls, seen: Detections) -> Self:
        """From the best box, of any class, in each frame."""
        if not len(seen):
            return cls(_log_odds(_SUREST))
        best = np.maximum.reduceat(seen.scores, np.unique(seen.frames, return_index=True)[1])
        sure = _log_odds(max(np.quantile(best, _PLAIN_QUANTILE), _LEAST_SURE))
        return cls(sure, min(np.mean(seen.scores < 0.5).item() / _GUESSING, 1))

    def __call__(self, scores: Array) -> Array:
        own, weakest = _log_odds(scores), _log_odds(MIN_SCORE)
        mapped = _SURE_LOG_ODDS * (2 * (own - weakest) / (self.sure - weakest) - 1)
        mapped += (1 - self.distrust) * np.maximum(own - mapped, 0)
        return 1 / (1 + np.exp(-mapped))


def _log_odds(scores: Any) -> Any:
    scores = np.minimum(scores, _SUREST)
    return np.log(scores / (1 - scores))
