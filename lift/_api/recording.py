"""The arguments `join`, `start`, `first` and `last` of `lift.track`."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import pandas as pd

from lift._config.input import InputSettings
from lift._errors import LiftError
from lift._io.frames.frame_times import parse_time
from lift._io.sequences.excerpt import excerpt
from lift._io.sequences.memory import recording_from, sequence_from
from lift._io.sequences.sequence import Sequence


def requested_sequence(
    detections: Any,
    frames: Any,
    fps: float | None,
    settings: InputSettings,
    detects: bool,
    join: bool,
    start: object,
    first: object,
    last: object,
) -> Sequence:
    """The sequence to track. If the caller `detects`, a named video goes without its table."""
    span = _frame("first", first), _frame("last", last)
    time = None if start is None else parse_time(start, "start")
    load = recording_from if join else sequence_from
    whole = load(detections, frames, fps, settings, not detects)
    return excerpt(replace(whole, start=time or whole.start), *span, base=1 - whole.frame_shift)


def with_recording(table: pd.DataFrame, sequence: Sequence) -> pd.DataFrame:
    """The table of tracks, with the clock times and the files of the recording, if it has any."""
    if sequence.start:
        times, frames = sequence.times, table["frame"].to_numpy() + sequence.frame_shift
        clock = pd.DatetimeIndex(times.clock(times.seconds(frames)))
        table["time"] = clock.tz_localize(sequence.start.tzinfo).array
    if sequence.parts:
        table.attrs["files"] = [
            {
                "name": p.name,
                "first_frame": p.first_frame - sequence.frame_shift,
                "frames": p.frames,
            }
            for p in sequence.parts
        ]
    return table


def _frame(name: str, value: object) -> int | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise LiftError(f"{name} is {value!r:.40}. Give a frame's number.")
    return int(value)
