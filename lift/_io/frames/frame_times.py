"""From frames to seconds, and from seconds to clock times."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from lift._data import Array
from lift._errors import LiftError

_FINEST_FPS = 1000  # that milliseconds tell apart


@dataclass(frozen=True)
class FrameTimes:
    """When each frame of a recording was taken.

    >>> times = FrameTimes(25, ((3, 60.0),), parse_time("2024-05-01 08:00+02:00"))
    >>> times.seconds(np.array([1, 2, 3])).tolist()
    [0.0, 0.04, 60.08]
    >>> times.iso(times.seconds(np.array([3])))
    ['2024-05-01T08:01:00.080+02:00']
    """

    fps: float
    pauses: tuple[tuple[int, float], ...] = ()  # as in `Scene`
    start: datetime | None = None  # the clock time of frame 1

    def seconds(self, frames: Array) -> Array:
        """Since frame 1, with the pauses."""
        after, lost = np.reshape(self.pauses, (-1, 2)).T
        paused = np.r_[0, np.cumsum(lost)][np.searchsorted(after, frames, "right")]
        return (frames - 1) / self.fps + paused

    def clock(self, seconds: Array) -> Array:
        """datetime64 in the zone of `start`, whose offset holds throughout; NaT without one."""
        start = np.datetime64(self.start and self.start.replace(tzinfo=None), "us")
        return start + np.rint(seconds * 1e6).astype("timedelta64[us]")

    def iso(self, seconds: Array) -> list[str | None]:
        """The clock times in ISO 8601, with a zone if `start` has one."""
        if self.start is None:
            return [None] * len(seconds)
        zone = self.start.isoformat().removeprefix(self.start.replace(tzinfo=None).isoformat())
        times = self.clock(seconds)
        if self.fps <= _FINEST_FPS:
            times = (times + np.timedelta64(500, "us")).astype("datetime64[ms]")
        return [text + zone for text in np.datetime_as_string(times).tolist()]


def parse_time(time: object, source: str = "--start") -> datetime:
    """A date and time in ISO 8601, with or without a zone, or a `datetime`."""
    try:
        return datetime.fromisoformat(str(time).strip().upper())
    except ValueError:
        raise LiftError(
            f"{source}: {time!r:.60} is not a date and time in ISO 8601. "
            "Write it as 2024-05-01T08:30:00, or with a zone as 2024-05-01T08:30:00+02:00."
        ) from None
