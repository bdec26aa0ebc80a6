"""What a video taught of itself, in units that a person can read."""

from typing import Any

import numpy as np

from lift._data import Array
from lift._features.cues import Cues
from lift._features.motion.lines import box_sizes
from lift._features.motion.model import AREA, MOVE, ONE_END
from lift._features.surroundings import Surroundings
from lift._features.tracklets import Tracklets
from lift._pipeline.clock import Clock


def learned(
    cues: Cues, labels: Array, clock: Clock, names: dict[int, str]
) -> dict[str, Any] | None:
    """The summary's `learned`, from the tracks of these `labels`; None if nothing was."""
    if not cues.learns or not (labels >= 0).any():
        return None
    motion, around = cues.motion, Surroundings(Tracklets.of(cues, labels))
    rows = zip([*motion.classes.tolist(), None], np.exp(motion.log_spreads), strict=True)
    return {
        "pairs_of_boxes": motion.pairs,
        "frames_between_detections": clock.step,
        "box_size_pixels": _rounded(np.median(box_sizes(cues.detections.boxes[labels >= 0]))),
        "jitter_box_sizes": _rounded(motion.jitter),
        "speed_box_sizes_a_second": _rounded(motion.speed / clock.haste),
        "nearer_side": cues.perspective.side,
        "track_ends_a_minute": _rounded(60 * around.turnover / clock.haste),
        "share_of_ends_at_a_border": _rounded(around.border_share),
        "share_of_lasting_boxes_by_tenth_of_score": [_rounded(s) for s in cues.score_reliability],
        "motion": [
            {
                "class": names.get(kind, kind) if kind is not None else None,
                "gaps": _gaps(spreads, clock),
            }
            for kind, spreads in rows
        ],
    }


def _gaps(spreads: Array, clock: Clock) -> list[dict[str, float]]:
    return [
        {
            "seconds": _rounded(2**rung / clock.scene.fps * clock.haste),
            "move_box_sizes": _rounded(np.hypot(*row[MOVE])),
            "miss_box_sizes": _rounded(np.hypot(*row[ONE_END])),
            "size_change_percent": _rounded(100 * row[AREA]),
        }
        for rung, row in enumerate(spreads)
    ]


def _rounded(value: Any) -> float:
    return float(f"{value:.3g}")
