"""The order of a recording's files, and the time that passed between them."""

import re
from datetime import UTC, datetime
from pathlib import PurePath

import numpy as np

from lift._data import Array

_NUMBER = re.compile(r"[0-9]+")
# GoPro puts the chapter before the recording: GX020001 follows GX010001, and GP010001 GOPR0001.
_GOPRO = re.compile(r"^G(?:OPR|[HXSP](\d\d))(\d{4})(?=\.|$)", re.IGNORECASE)
_SHORTEST_GAP = 0.5  # seconds, as for a pause within a file
_LONGEST_GAP = 366 * 86_400.0  # a longer one is a clock that was set in between


def by_name(path: PurePath) -> tuple[list[str], str]:
    """A key for the natural order, with 2 before 10."""
    names = (_GOPRO.sub(lambda m: f"G{m[2]}-{m[1] or 0}", name) for name in path.parts)
    return [_NUMBER.sub(lambda m: m[0].zfill(20), name).casefold() for name in names], str(path)


def by_time(times: list[datetime | None]) -> list[int] | None:
    """The positions in the order of the `times`, if every file has one of its own."""
    stamps = _stamps(times)
    known = len(np.unique(stamps[np.isfinite(stamps)]))
    return np.argsort(stamps).tolist() if known == len(times) else None


def gaps_before(times: list[datetime | None], durations: Array, fps: float) -> tuple[Array, float]:
    """The seconds lost before each file, and by how many the first time is past the first frame.

    `times` are the containers', in the files' order. Cameras stamp a file's start or its end.
    """
    stamps = _stamps(times)
    # A time that is no later than an earlier file's says nothing: chapters repeat the first one's.
    latest = np.fmax.accumulate(np.r_[-np.inf, stamps[:-1]])
    stamped = np.flatnonzero(stamps > latest)
    gaps = np.zeros(len(times))
    if len(stamped) < 2:
        return gaps, 0.0
    stamps, spans = stamps[stamped] - stamps[stamped[0]], np.add.reduceat(durations, stamped)
    whole_seconds = not any(time and time.microsecond for time in times)
    slack = whole_seconds + max(_SHORTEST_GAP, 1 / fps)
    as_starts, as_ends = (_misfits(starts, spans, slack) for starts in (stamps, stamps - spans))
    at_end = np.count_nonzero(as_ends) < np.count_nonzero(as_starts)
    misfits = as_ends if at_end else as_starts
    gaps[stamped] = np.where((misfits > 0) & (misfits <= _LONGEST_GAP), misfits, 0)
    return gaps.round(6), float(spans[0]) * at_end


def _misfits(starts: Array, spans: Array, slack: float) -> Array:
    """By how much each start is later than the frames before it imply; 0 if within `slack`.

    Time runs on from the last misfit, so that small losses add up and roundings do not.
    """
    misfits, now = np.zeros(len(starts)), starts[0]
    for at, (start, span) in enumerate(zip(starts, spans, strict=True)):
        if abs(start - now) > slack:
            misfits[at], now = start - now, start
        now += span
    return misfits


def _stamps(times: list[datetime | None]) -> Array:
    """In seconds; NaN where there is none."""
    return np.array([t and t.replace(tzinfo=t.tzinfo or UTC).timestamp() for t in times], float)
