"""Divides a recording into windows. They depend neither on `--jobs` nor on the machine.

The windows' *cores* follow each other without gap or overlap. Each window adds a margin on both
sides, so that what it decides at the ends of its core is decided in context.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from lift._config.settings import Settings
from lift._data import Array

# A core holds about this much, so that memory is bounded and the model follows the daylight.
_BOXES, _SECONDS, _LEAST_TICKS = 100_000, 1800.0, 120
# A margin is the longer of these two, each of at most so many seconds and boxes.
_MARGINS = (32.0, 8_000), (6.0, 40_000)
_LEAST_MARGIN_TICKS = 15
_FILLING_MARGIN = 14.0, 40_000  # the longest gap that is filled, and the lines at its ends
_SAMPLE_BOXES = 20_000  # a window with under half as many has its model fitted on more than itself


@dataclass(frozen=True)
class WindowPlan:
    """Ranges of ticks, and the rows of the boxes in them."""

    starts: Array  # (ticks + 2,) see `frame_starts`
    fps: float
    settings: Settings  # with times in the seconds of `fps`

    @cached_property
    def cores(self) -> list[range]:
        """Each takes about the same work."""
        seconds = self.settings.window.seconds
        shares = np.clip(np.diff(self.starts[1:]) / _BOXES, None, 1 / _LEAST_TICKS)
        filled = np.cumsum(np.maximum(shares, 1 / max((seconds or _SECONDS) * self.fps, 1)))
        if seconds is None:
            count = 1 if filled[-1] < 1.5 else 2 * round(filled[-1] / 2)  # cores come in pairs
        else:
            count = int(np.ceil(filled[-1] - 1e-6)) or 1
        cuts = np.searchsorted(filled, filled[-1] * np.arange(1, count) / count - 1e-9) + 2
        return [range(*ends) for ends in pairwise(np.unique([1, *cuts, len(filled) + 1]).tolist())]

    def window(self, core: range) -> range:
        """The core with its margins."""
        longest = (self.settings.window.seconds or np.inf) / 2
        edges = max(self.settings.graph.horizon * self.fps, _LEAST_MARGIN_TICKS) / self.fps
        options = [self._widened(core, min(s, longest), boxes) for s, boxes in _MARGINS]
        options.append(self._widened(core, edges, self.starts[-1] + 1))
        return range(min(ticks.start for ticks in options), max(ticks.stop for ticks in options))

    def sample(self, window: range) -> range:
        """Where the model for this window is fitted."""
        rows = self.rows(window)
        lacking = _SAMPLE_BOXES - (rows.stop - rows.start)
        return (
            self._widened(window, _SECONDS, lacking // 2) if 2 * lacking > _SAMPLE_BOXES else window
        )

    def filling(self, core: range) -> range:
        """The core with what smoothing and filling need to see."""
        ticks, end = self._widened(core, *_FILLING_MARGIN), len(self.starts) - 1
        return range(
            min(ticks.start, max(core.start - 1, 1)), max(ticks.stop, min(core.stop + 1, end))
        )

    def rows(self, ticks: range) -> slice:
        return slice(int(self.starts[ticks.start]), int(self.starts[ticks.stop]))

    def ticks_of_boxes(self, ticks: range | None = None) -> Array:
        """int32: the tick of each box in these ticks, or in all."""
        ticks = ticks or range(1, len(self.starts) - 1)
        counts = np.diff(self.starts[ticks.start : ticks.stop + 1])
        return np.repeat(np.arange(ticks.start, ticks.stop, dtype=np.int32), counts)

    def _widened(self, ticks: range, seconds: float, boxes: int) -> range:
        """By `seconds` on each side, or by as many ticks as hold `boxes` if those are fewer."""
        rows, most, end = self.rows(ticks), round(seconds * self.fps), len(self.starts) - 1
        first = int(np.searchsorted(self.starts, rows.start - boxes))
        stop = int(np.searchsorted(self.starts, rows.stop + boxes, "right")) - 1
        return range(max(first, ticks.start - most, 1), min(stop, ticks.stop + most, end))
