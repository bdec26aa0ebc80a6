"""The nodes of one identity problem: a bounded run of pieces, and what is settled around it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lift._costs.inputs.identity import PieceEvidence
from lift._data import Array
from lift._features.pieces import successors_along

_PIECES, _LOOKAHEAD = 500, 200  # that a block settles, and that it sees beyond them
_ABSENT = 80  # earlier individuals that are offered to a block for their looks
_VOTERS = 600  # earlier pieces that vote in a block


def runs(count: int) -> list[range]:
    """Overlapping runs that cover so many pieces."""
    starts = range(0, max(count - _LOOKAHEAD, 1), _PIECES)
    return [range(start, min(start + _PIECES + _LOOKAHEAD, count)) for start in starts]


@dataclass(frozen=True)
class Block:
    """An earlier individual takes part by its last piece and its clearest ones, which stay joined.

    One that goes on after the run takes part by its next piece, which brings the rest along.
    """

    run: range
    nodes: Array  # (n,) ascending pieces
    tracks: Array  # (p,) of all pieces, as they stand

    @classmethod
    def of(cls, run: range, tracks: Array, evidence: PieceEvidence) -> Self:
        before, within, after = (
            tracks[: run.start],
            tracks[run.start : run.stop],
            tracks[run.stop :],
        )
        tails, heads = evidence.pieces.links.T
        arriving = tails[(tails < run.start) & (heads >= run.start) & (heads < run.stop)]
        taking_part = np.union1d(
            np.r_[within, tracks[arriving]], _lookalikes(run, tracks, evidence)
        )
        earlier = np.flatnonzero(np.isin(before, taking_part))
        last = earlier[successors_along(before[earlier]) < 0]
        earlier = earlier[np.lexsort((-evidence.looks.views[earlier], before[earlier]))]
        ranks = np.arange(len(earlier)) - np.searchsorted(before[earlier], before[earlier])
        voters = earlier[np.argsort(ranks, kind="stable")[:_VOTERS]]
        names, first = np.unique(after, return_index=True)
        following = run.stop + first[np.isin(names, taking_part)]
        return cls(run, np.unique(np.r_[voters, last, run, following]).astype(np.int64), tracks)

    @property
    def start(self) -> Array:
        """(n,) the nodes' successors, as they stand."""
        return successors_along(self.tracks[self.nodes])

    @property
    def open_tails(self) -> Array:
        """(n,) whose successor is to be decided."""
        start = self.start
        settled = (start >= 0) & (self.nodes[start] < self.run.start)
        return ~settled & (self.nodes < self.run.stop)

    @property
    def open_heads(self) -> Array:
        return self.nodes >= self.run.start

    def standing_for(self, pieces: Array) -> Array:
        """The node that each of these pieces goes with, whatever is decided; -1 if none."""
        found = np.searchsorted(self.nodes, pieces)
        for outside, own in (
            (pieces < self.run.start, self.open_tails & ~self.open_heads),
            (pieces >= self.run.stop, self.nodes >= self.run.stop),
        ):
            by_track = np.full(self.tracks.max() + 1, -1)
            by_track[self.tracks[self.nodes[own]]] = np.flatnonzero(own)
            found[outside] = by_track[self.tracks[pieces[outside]]]
        return found


def _lookalikes(run: range, tracks: Array, evidence: PieceEvidence) -> Array:
    """The earlier tracks that are most like some piece of the run."""
    looks, before = evidence.looks, slice(run.start)
    names, owners = np.unique(tracks[before], return_inverse=True)
    sums = np.zeros((len(names), looks.embeddings.shape[1]), np.float32)
    np.add.at(sums, owners, looks.embeddings[before] * looks.views[before, None])
    rows = slice(run.start, run.stop)
    similarity = (sums @ (looks.embeddings[rows] * evidence.seen[rows, None].astype("f4")).T).max(1)
    worth = similarity / (np.linalg.norm(sums, axis=1) + 1)
    return names[np.argsort(-worth, kind="stable")[:_ABSENT]]
