"""A model of the video, in units that a person can read."""

from typing import Any

import numpy as np

from lift._associate.linking import Linking
from lift._data import Array
from lift._features.motion.model import AREA, MOVE, ONE_END
from lift._pipeline.recognition import Recognition
from lift._pipeline.time_base import TimeBase

VERDICTS = {
    "used": "Appearance decided who is who.",
    "too_alike": "The individuals look too alike, so they were tracked by motion alone.",
    "too_few_together": "Too few individuals are seen together to learn how they differ.",
    "no_doubt": "No track could be mistaken for another, so nothing was trained.",
    "turned_off": "These settings, or this model, train no network on the video.",
    "no_appearance": "There is no appearance, so identities rest on motion alone.",
}


def learned(linking: Linking, time_base: TimeBase, names: dict[int, str]) -> dict[str, Any] | None:
    """The summary's `learned`, for one window; None if nothing was."""
    video, motion = linking.video, linking.video.motion
    if not video.learns or not linking.tracks:
        return None
    rows = zip([*motion.classes.tolist(), None], np.exp(motion.log_spreads), strict=True)
    return {
        "pairs_of_boxes": motion.pairs,
        "frames_between_detections": time_base.step,
        **main_figures(linking, time_base),
        "nearer_side": video.perspective.side,
        "track_ends_a_minute": _rounded(60 * linking.turnover / time_base.time_scale),
        "share_of_ends_at_a_border": _rounded(linking.border_share),
        "share_of_lasting_boxes_by_tenth_of_score": [_rounded(s) for s in video.score_reliability],
        "motion": [
            {
                "class": names.get(kind, kind) if kind is not None else None,
                "gaps": _gaps(spreads, time_base),
            }
            for kind, spreads in rows
        ],
    }


def identity_summary(found: Recognition, labels: set[int]) -> dict[str, Any]:
    """The summary's `identity`, with the confidence of the tracks that have these labels."""
    summary: dict[str, Any] = {"outcome": found.outcome, "verdict": VERDICTS[found.outcome]}
    if (test := found.separation) is None:
        return summary
    summary["verdict"] += (
        f" In views held back from training, the network picked the right individual "
        f"{test.accuracy:.0%} of the time, where guessing would reach {test.chance:.0%}."
    )
    return summary | {
        "trials": test.trials,
        "accuracy": _rounded(test.accuracy),
        "chance": _rounded(test.chance),
        "steps": found.steps,
        "confidence": [[k + 1, _rounded(v)] for k, v in enumerate(found.confidence) if k in labels],
    }


def main_figures(linking: Linking, time_base: TimeBase) -> dict[str, float]:
    """Those that show how a recording changes."""
    video = linking.video
    return {
        "box_size_pixels": _rounded(np.exp(video.log_size)),
        "jitter_box_sizes": _rounded(video.motion.jitter),
        "speed_box_sizes_a_second": _rounded(video.motion.speed / time_base.time_scale),
    }


def _gaps(spreads: Array, time_base: TimeBase) -> list[dict[str, float]]:
    return [
        {
            "seconds": _rounded(2**rung / time_base.scene.fps * time_base.time_scale),
            "move_box_sizes": _rounded(np.hypot(*row[MOVE])),
            "miss_box_sizes": _rounded(np.hypot(*row[ONE_END])),
            "size_change_percent": _rounded(100 * row[AREA]),
        }
        for rung, row in enumerate(spreads)
    ]


def _rounded(value: Any) -> float:
    return float(f"{value:.3g}")
