"""Pieces: tracks, cut wherever an exchange could have happened."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from lift._data import Array
from lift._features.likeness import Likeness
from lift._features.motion.lines import W, box_sizes
from lift._features.motion.model import MOVE, MotionModel
from lift._features.summaries import Summaries
from lift._features.tracklets import END, START
from lift._ldp.problem import SINK

_SEAM_TICKS, _SEAM_LOG_ODDS = 2, (1.0, 8.0)  # of a link between cores: longer, and that short


@dataclass(frozen=True)
class Pieces:
    """The `p` pieces of a recording, in order of their first frames, and what motion says."""

    summaries: Summaries
    tracks: Array  # (p,) that they were cut from
    clearest: Array  # (p,) the row of the box that shows each one best
    links: Array  # (m, 2) tails and heads
    log_odds: Array  # (m,)
    motion: MotionModel

    def __len__(self) -> int:
        return len(self.tracks)

    @classmethod
    def concatenate(cls, parts: list[Self]) -> Self:
        """From consecutive cores, whose rows and frames are numbered as in the recording."""
        firsts = np.cumsum([0, *map(len, parts[:-1])])
        summaries = Summaries.concatenate([part.summaries for part in parts])
        tracks, clearest = (
            np.concatenate([getattr(p, name) for p in parts]) for name in ("tracks", "clearest")
        )
        successors, cores = successors_along(tracks), np.repeat(firsts, list(map(len, parts)))
        tails = np.flatnonzero((successors >= 0) & (cores != cores[successors]))
        brief = (
            summaries.frames[START, successors[tails]] - summaries.frames[END, tails] <= _SEAM_TICKS
        )
        links = [part.links + first for part, first in zip(parts, firsts, strict=True)]
        links.append(np.column_stack([tails, successors[tails]]))
        log_odds = np.concatenate(
            [*(part.log_odds for part in parts), np.take(_SEAM_LOG_ODDS, brief)]
        )
        return cls(
            summaries, tracks, clearest, np.concatenate(links), log_odds, max(parts, key=len).motion
        )

    @classmethod
    def none(cls, motion: MotionModel, fps: float) -> Self:
        rows = np.empty(0, np.int64)
        return cls(Summaries.none(fps), rows, rows, rows.reshape(0, 2), np.empty(0), motion)

    def moved(self, rows: int, frames: int) -> Self:
        """With so many rows and frames before its own."""
        own = self.summaries
        summaries = replace(own, rows=own.rows + rows, frames=own.frames + frames)
        return replace(self, summaries=summaries, clearest=self.clearest + rows)

    @cached_property
    def successors(self) -> Array:
        return successors_along(self.tracks)

    def log_odds_along(self, tracks: Array) -> Array:
        """(p,) of the link by motion that leads to each on these tracks; -inf if there is none."""
        (tails, heads), log_odds = self.links.T, np.full(len(self), -np.inf)
        made = successors_along(tracks)[tails] == heads
        log_odds[heads[made]] = self.log_odds[made]
        return log_odds

    @cached_property
    def likeness(self) -> Likeness:
        return Likeness(self.summaries)


def successors_along(tracks: Array) -> Array:
    """For each item, the next of the same track, or `SINK`.

    >>> successors_along(np.array([4, 7, 4])).tolist()
    [2, -1, -1]
    """
    order, successors = np.argsort(tracks, kind="stable"), np.full(len(tracks), SINK, np.int32)
    follows = np.diff(tracks[order]) == 0
    successors[order[:-1][follows]] = order[1:][follows]
    return successors


def displacement(
    tracks: Summaries, tails: Array, heads: Array, motion: MotionModel
) -> tuple[Array, Array, Array]:
    """The way from each tail to its head in box sizes, the usual one, and the log growth."""
    tail, head = tracks.states[END, tails], tracks.states[START, heads]
    steps = tracks.frames[START, heads] - tracks.frames[END, tails]
    sizes = box_sizes(tail), box_sizes(head)
    way = np.hypot(*(head - tail)[:, :W].T) / np.mean(sizes, axis=0)
    usual = np.hypot(*motion.spreads(steps, tracks.groups[tails])[MOVE])
    return way, usual, np.abs(np.log(sizes[1] / sizes[0]))
