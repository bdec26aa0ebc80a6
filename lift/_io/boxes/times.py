"""Timestamps in place of frame numbers."""

import logging
import re
from dataclasses import replace

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.header import plain
from lift._io.boxes.table import Table

_log = logging.getLogger("lift")
_UNITS = {  # seconds in each, and how a column's title says so
    "seconds": (1.0, r"(?<![a-z])(s|secs?|seconds?)\b"),
    "milliseconds": (1e-3, r"(?<![a-z])(ms|msec|millis\w*)\b"),
    "microseconds": (1e-6, r"(?<![a-z])([uµμ]s|usec|micros\w*)\b"),
    "nanoseconds": (1e-9, r"(?<![a-z])(ns|nsec|nanos\w*)\b"),
}
_LEAST_STEP = 0.5  # frames between successive times; units differ by 1,000, so one alone fits
_SLOWEST_GUESS = 4.0  # seconds; without a frame rate, a longer step is in a smaller unit
_LATEST_START = 86_400.0  # seconds; a later first time is by the calendar, not within the video
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d{1,6}):(\d\d(?:[.,]\d+)?)")


def with_times(table: Table, cells: Array, title: str, fps: float | None) -> Table:
    """`table` with frames from 0 for the times in `cells`. Without `fps`, they give that too."""
    if cells.dtype == object:
        times, unit = _seconds(table, cells), "seconds"
    else:
        stated = (name for name, (_, sign) in _UNITS.items() if re.search(sign, title.lower()))
        times, unit = cells, next(stated, "")
    if plain(title) == "t" and not unit and (times == np.floor(times)).all():  # an array's axis
        return replace(table, columns=table.columns | {"frame": times})
    table.refuse(~(np.abs(times) < 1e30), times, "time {} is no time. Correct or remove the row.")
    distinct, inverse = np.unique(times, return_inverse=True)
    steps = np.diff(distinct)
    step = float(np.quantile(steps, 0.25)) if len(steps) else 1.0  # frames without boxes add gaps
    unit = unit or _likely_unit(step, fps)
    seconds, step = distinct * _UNITS[unit][0], step * _UNITS[unit][0]
    if len(seconds) and not 0 <= seconds[0] < _LATEST_START:
        seconds = seconds - seconds[0]
        _log.info("%s: the first time is taken for the first frame", table.source)
    rate = fps or _rate(seconds, step)
    if step * rate < _LEAST_STEP and len(steps):
        raise LiftError(
            f"{table.source}: the times are {step:.3g} s apart, which is less than a frame at "
            f"{rate:g} frames a second. Correct --fps, or the unit in the name {title!r}."
        )
    # Times that jitter may round to one frame, but each belongs to its own.
    order = np.arange(len(seconds))
    frames = np.maximum.accumulate(np.round(seconds * rate) - order) + order
    _log.info("%s: times are read as %s, at %g frames a second", table.source, unit, rate)
    columns = table.columns | {"frame": frames[inverse]}
    return replace(table, columns=columns, zero_based=True, fps=rate if len(steps) else None)


def _likely_unit(step: float, fps: float | None) -> str:
    longest = 1000 * _LEAST_STEP / fps if fps else _SLOWEST_GUESS
    return next((name for name, (size, _) in _UNITS.items() if step * size < longest), "seconds")


def _rate(seconds: Array, step: float) -> float:
    """Frames a second, from the whole span, since single steps are rounded."""
    steps = np.diff(seconds)
    if not len(steps):
        return 1 / step
    usual = steps[np.abs(steps / step - 1) < 0.5]
    frames = np.maximum(np.round(steps / (usual.mean() if len(usual) else step)), 1).sum()
    return float(f"{frames / steps.sum():.6g}")


def _seconds(table: Table, cells: Array) -> Array:
    """Of clock times such as 00:01:02.5, of ISO dates, and of the same as Python's objects."""
    import pandas as pd

    words = pd.Series([str(cell).strip().removeprefix("0 days ") for cell in cells])
    if _CLOCK.fullmatch(words[0]):
        parts = words.str.replace(",", ".").str.extract(f"^{_CLOCK.pattern}$").astype(float)
        seconds = 3600 * parts[0].fillna(0) + 60 * parts[1] + parts[2]
    else:
        dates = pd.to_datetime(words, format="ISO8601", utc=True, errors="coerce")
        seconds = (dates - dates.min()).dt.total_seconds()
    if seconds.isna().any():
        row = int(np.argmax(seconds.isna()))
        raise LiftError(
            f"{table.where(row)}: {words[row][:40]!r} is no time. "
            "Write seconds, 00:01:02.5 or 2024-12-31 00:01:02.5, the same way in every row."
        )
    return seconds.to_numpy(np.float64)
