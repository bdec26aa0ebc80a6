"""How long a stage will take."""

import logging
import time

from lift._pipeline.context import Context

_LONG_RUN = 20  # seconds
_log = logging.getLogger("lift")


class Pace:
    """Tells the time ahead once a stage has run for a while, and again if that proves wrong."""

    def __init__(self, context: Context, activity: str, told: float = 0.0) -> None:
        self._name, self._activity = context.sequence.name, activity
        self._started, self._told = time.monotonic(), told

    def tell(self, done: float, left: float) -> None:
        elapsed = time.monotonic() - self._started
        # In a short run, the time to start up would pass for a slow pace.
        if elapsed < _LONG_RUN or not done:
            return
        rest = elapsed * left / done
        worth_telling = rest >= (10 if self._told else 1) * _LONG_RUN
        if worth_telling and not 0.5 < (elapsed + rest) / max(self._told, 1) < 1.5:
            self._told = elapsed + rest
            what = self._name, self._activity, _duration(rest)
            _log.info("%s: at this pace, %s takes %s more", *what)


class Forecast:
    """The detector's time, which is known roughly before it starts."""

    def __init__(self, context: Context, seconds_a_frame: float) -> None:
        self._context, self._seconds_a_frame = context, seconds_a_frame
        self._done, self._frames, self._later = 0, 0, 0.0
        self._pace = Pace(context, "detecting")

    def begin(self, frames: int, later: float) -> None:
        """`frames` are to be detected in now, and probably `later` more after them."""
        if not self._frames:
            seconds = (frames + later) * self._seconds_a_frame
            self._pace = Pace(self._context, "detecting", seconds)
            if seconds >= _LONG_RUN:
                _log.info(
                    "%s: detecting in %d frames%s; expect about %s on one CPU core, less on "
                    "several or on a GPU. If you stop it, the same command resumes",
                    self._context.sequence.name,
                    frames,
                    ", then in more where tracks are in doubt" if later else "",
                    _duration(seconds),
                )
        self._frames, self._later = self._frames + frames, later
        self.advance(0)

    def advance(self, frames: int) -> None:
        self._done += frames
        self._context.progress("detect", self._done, self._frames)
        self._pace.tell(self._done, self._frames + self._later - self._done)


def _duration(seconds: float) -> str:
    """
    >>> _duration(42), _duration(400), _duration(9000)
    ('42 s', '7 min', '2.5 h')
    """
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
