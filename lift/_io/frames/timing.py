"""A video's frame rate and pauses, from the timestamps of its pictures."""

from collections.abc import Iterable

import numpy as np

from lift._data import Array
from lift._io.files import limits

# A pause is far longer than most steps, and long to a viewer too. Phones in dim light and
# network cameras stretch single steps by less.
_PAUSE_STEPS = 5
_PAUSE_SECONDS = 0.5
_MOST_STEPS = 0.75  # not the median, which is near 0 where pictures were stamped in bursts
_AGREEMENT = 0.01  # a stated rate this near the measured one is the more exact of the two
_SLIP = 2  # frames by which rounded, guessed or cut-off timestamps may misstate a whole stream
_MOST_SLIP = 0.1  # as a share of a very short one


def is_pause(steps: Array) -> Array:
    """Which of the `steps` between pictures, in seconds, are no mere variation of the rate."""
    forward = steps[steps > 0]
    usual = np.quantile(forward, _MOST_STEPS, method="lower") if len(forward) else np.inf
    return steps > max(_PAUSE_STEPS * usual, usual + _PAUSE_SECONDS)


def frame_rate(times: Array, stated: Iterable[float]) -> float | None:
    """Frames a second while the recording runs, or None if the `times` do not tell.

    `stated` are the header's rates.

    >>> frame_rate(np.array([0, 0.04, 0.08, 60, 60.04]), [1000, 25])
    25
    """
    steps = np.diff(times)
    steps = steps[(steps >= 0) & ~is_pause(steps)]
    if not (seconds := float(steps.sum())):
        return None
    measured = len(steps) / seconds
    nearest = min(stated, key=lambda rate: abs(rate - measured), default=measured)
    if abs(measured / nearest - 1) <= _AGREEMENT + min(_SLIP / len(steps), _MOST_SLIP):
        return nearest
    return measured if limits.FPS[0] <= measured <= limits.FPS[1] else None


def pauses(times: Array, fps: float) -> tuple[tuple[int, float], ...]:
    """The frame that follows each pause, and the seconds lost beyond one frame period.

    >>> pauses(np.array([0, 0.04, 0.08, 60.12, 60.16]), 25)
    ((4, 60.0),)
    """
    steps = np.diff(times)
    found = np.flatnonzero(is_pause(steps) & (steps > 1 / fps))
    return tuple((int(step) + 2, round(float(steps[step]) - 1 / fps, 6)) for step in found)
