"""A recording's tracks before any correction, and what lift knows of their weak points."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lift._costs.inputs.identity import PieceEvidence, place_log_odds
from lift._costs.links import Links
from lift._costs.network import Network
from lift._data import Array, Detections
from lift._features.pieces import Pieces, successors_along
from lift._features.tracklets import END, START
from lift._ldp.adjacency import group

_UNEXPLAINED = 0.5  # log-odds of a link that motion did not offer
_FIRMNESS = 1.5  # log-odds, for the root of a margin
_NEXT_PIECES, _SPARE_LINKS = 10, 4
_SPARE = -6.0  # their log-odds, at best


@dataclass(frozen=True)
class Cut:
    """Tracks in pieces."""

    pieces: Pieces
    owners: Array  # (n,) int32: each box's piece, or -1
    clarity: Array  # (n,) float16, from 0 to 1


@dataclass(frozen=True)
class Draft:
    cut: Cut
    tracks: Array  # (p,) each piece's
    frames: Array  # (n,) of the boxes, as in the video
    boxes: Callable[[Array], Detections]  # of some rows, with groups for classes
    tracklets: Array  # (n,) the sure ones
    fps: float
    # If appearance decided who is who: what it rested on, and each piece's margin.
    judge: tuple[PieceEvidence, Network, Array] | None = None

    def __len__(self) -> int:
        return len(self.frames)

    @cached_property
    def labels(self) -> Array:
        """(n,) int32: each box's track, or -1."""
        return np.append(self.tracks, -1).astype(np.int32)[self.cut.owners]

    @cached_property
    def links(self) -> tuple[Array, Array]:
        """(m, 2) pieces that may follow each other, with those that do; and their log-odds."""
        pieces, successors = self.cut.pieces, successors_along(self.tracks)
        tails = np.flatnonzero(successors >= 0)
        made = pieces.log_odds_along(self.tracks)[successors[tails]]
        made = np.where(np.isfinite(made), made, _UNEXPLAINED)
        others = successors[pieces.links[:, 0]] != pieces.links[:, 1]
        ends = np.r_[np.column_stack([tails, successors[tails]]), pieces.links[others]]
        return ends, np.r_[made, pieces.log_odds[others]]

    @cached_property
    def firmness(self) -> Array:
        """(m,) what appearance adds to each of the `links` that are made."""
        if not self.judge:
            return np.zeros(len(self.links[1]))
        tails, heads = self.links[0].T
        made = successors_along(self.tracks)[tails] == heads
        return made * _FIRMNESS * np.sqrt(self.judge[2].clip(0))[heads]

    @cached_property
    def spare_links(self) -> tuple[Array, Array]:
        """Likewise, from each piece to the nearest of the next few, even if motion ruled it out."""
        summaries = self.cut.pieces.summaries
        (first, last), places = summaries.frames, summaries.states[..., :2] @ [1, 1j]
        later = np.searchsorted(first, last, "right")[:, None] + np.arange(_NEXT_PIECES)
        later = np.minimum(later, len(first) - 1)
        nearest = np.abs(places[START, later] - places[END, :, None]).argsort(1, kind="stable")
        heads = np.take_along_axis(later, nearest[:, :_SPARE_LINKS], 1)
        links = Links(np.repeat(np.arange(len(first)), _SPARE_LINKS), heads.ravel())
        links = links.take(first[links.heads] > last[links.tails])
        log_odds = _SPARE + place_log_odds(self.cut.pieces, links)
        return np.column_stack([links.tails, links.heads]), log_odds

    @cached_property
    def by_piece(self) -> tuple[Array, Array]:
        """The rows of piece k are `rows[bounds[k]:bounds[k + 1]]`; gives those two."""
        bounds, rows = group(self.cut.owners.astype(np.int64) + 1, len(self.tracks) + 1)
        return bounds[1:] - bounds[1], rows[bounds[1] :]

    def rows_between(self, first: int, last: int) -> Array:
        """The boxes on the track of `first` from there to `last`, and those two."""
        rows = first + np.flatnonzero(self.labels[first : last + 1] == self.labels[first])
        if self.labels[first] < 0:
            rows = rows[self.tracklets[rows] == self.tracklets[first]]
        return np.union1d(rows[self.frames[rows] < self.frames[last]], [first, last])
