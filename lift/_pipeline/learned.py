"""A model of the video, in units that a person can read."""

from typing import Any

import numpy as np

from lift._associate.linking import Linking
from lift._data import Array
from lift._features.motion.model import AREA, MOVE, ONE_END
from lift._pipeline.time_base import TimeBase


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
