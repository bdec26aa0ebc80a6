"""Videos with stretches cut out, whose timestamps show the pauses."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from lift._data import Array
from scripts.reference_data.clips import Clip
from scripts.reference_data.layout import Layout, Recipe, read_frame

_PERIOD, _CUT_OUT = 10, 3  # seconds; the cut is at the end of each period
_ENCODER = {"crf": "16", "preset": "veryfast", "threads": "4"}


def paused(name: str, *sequences: str) -> Recipe:
    """For these sequences of the set `name`."""

    def recipe(layout: Layout, folder: Path) -> None:
        for sequence in sequences:
            source = layout.need(name) / sequence
            clip = Clip.load(source)
            _write_video(with_pauses(clip).write(folder) / "video.mp4", source, clip)

    return recipe


def with_pauses(clip: Clip) -> Clip:
    """Without the boxes of the frames that are cut out. The others are numbered on."""
    kept = _kept_frames(clip)

    def renumbered(rows: Array) -> Array:
        rows = rows[np.isin(rows[:, 0], kept)]
        return np.column_stack([np.searchsorted(kept, rows[:, 0]) + 1, rows[:, 1:]])

    assert clip.truth is not None
    found, truth = renumbered(clip.found), renumbered(clip.truth)
    return replace(clip, length=len(kept), found=found, truth=truth)


def _kept_frames(clip: Clip) -> Array:
    return 1 + np.flatnonzero(np.arange(clip.length) / clip.fps % _PERIOD < _PERIOD - _CUT_OUT)


def _write_video(path: Path, source: Path, clip: Clip) -> None:
    rate = Fraction(clip.fps).limit_denominator(1001)
    with av.open(path, "w") as container:
        stream = container.add_stream("libx264", rate, _ENCODER)
        stream.width, stream.height = clip.size
        for number in _kept_frames(clip).tolist():
            frame = av.VideoFrame.from_ndarray(read_frame(source, number), "bgr24")
            frame.pts, frame.time_base = number - 1, 1 / rate
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
