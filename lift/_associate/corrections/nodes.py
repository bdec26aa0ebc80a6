"""The pieces of a draft, cut further until no answer can be broken inside one."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from lift._associate.corrections.draft import Draft
from lift._associate.corrections.rules import ANY_GROUP, Rules
from lift._data import Array
from lift._features.tracklets import END, START

_WITHIN, _FIRM_WITHIN = 7.0, 14.0  # log-odds of a clear step inside a piece; with appearance
_HANDED_OVER = -1.0  # and of the other half of an exchange
_TRACKLET_SECONDS = 3.0


@dataclass(frozen=True)
class Nodes:
    """In order of their first frames."""

    rows: Array  # the boxes of each node in turn, in the order in which they were cut
    owners: Array  # the node of each of those
    frames: Array  # (2, k) first and last
    tracks: Array  # (k,) in the draft; each box that had none has one of its own
    groups: Array  # (k,) of classes
    links: Array  # (m, 2)
    log_odds: Array  # (m,)
    anchors: dict[int, int]  # the node of each row that the rules name

    def __len__(self) -> int:
        return len(self.tracks)

    def of_rows(self, pairs: Array) -> Array:
        return np.array([self.anchors[row] for row in pairs.ravel().tolist()], np.int64).reshape(
            -1, 2
        )

    @cached_property
    def sizes(self) -> Array:
        return np.bincount(self.owners, minlength=len(self))


def nodes_of(draft: Draft, rules: Rules) -> Nodes:
    return _Cutter(draft, rules).nodes()


class _Cutter:
    """A box is known here by its place in `rows`, which go by piece and then frame."""

    def __init__(self, draft: Draft, rules: Rules) -> None:
        self.draft, self.rules = draft, rules
        bounds, rows = draft.by_piece
        lost = self._lost()
        self.rows = np.concatenate([rows, *lost])
        self.bounds = np.r_[bounds, bounds[-1] + np.cumsum([len(own) for own in lost], dtype=int)]
        self.frames = np.append(draft.frames, [p.frame for p in rules.added]).astype(np.int64)[
            self.rows
        ]
        self.places = np.empty(len(draft) + len(rules.added), np.int64)
        self.places[self.rows] = np.arange(len(self.rows))
        self.begins = np.zeros(len(self.rows) + 1, bool)
        self.begins[self.bounds] = True
        self.exchanges: list[tuple[int, int]] = []

    def nodes(self) -> Nodes:
        rules, places, begins = self.rules, self.places, self.begins
        for rows in rules.locks:
            locked = np.zeros(len(begins), bool)
            locked[places[rows]] = True
            begins[1:] |= np.diff(locked)
        for a, b in pairwise(sorted(rules.objects, key=places.__getitem__)):
            if (
                rules.objects[a] != rules.objects[b]
                and not begins[places[a] + 1 : places[b] + 1].any()
            ):
                begins[self._weakest(places[a] + 1, places[b] + 1)] = True
        for a, b in places[rules.pairs.together].tolist():
            self._hand_over(a, b)

        starts = np.flatnonzero(begins)
        frames = self.frames[[starts[:-1], starts[1:] - 1]]
        order = np.argsort(frames[START], kind="stable")
        owners = np.repeat(np.argsort(order), np.diff(starts))
        ends, log_odds = self._links(np.setdiff1d(starts, self.bounds))
        pieces = np.searchsorted(self.bounds, starts[:-1], "right")[order] - 1
        known, lost = self.draft.tracks, np.arange(len(self.bounds) - 1 - len(self.draft.tracks))
        tracks = np.r_[known, known.max(initial=-1) + 1 + lost][pieces]
        groups = np.r_[self.draft.cut.pieces.summaries.groups, 0 * lost + ANY_GROUP][pieces]
        anchors = {row: int(owners[places[row]]) for row in rules.objects}
        for row, node in anchors.items():
            groups[node] = rules.groups[rules.objects[row]]
        return Nodes(
            self.rows, owners, frames[:, order], tracks, groups, owners[ends], log_odds, anchors
        )

    def _lost(self) -> list[Array]:
        """The named boxes that are on no track, each with the rest of its sure tracklet."""
        draft, found = self.draft, {}
        reach = int(_TRACKLET_SECONDS * draft.fps) + 12
        wanted = np.concatenate([np.array(list(self.rules.objects), np.int64), *self.rules.locks])
        for row in wanted[np.append(draft.labels, -1)[np.minimum(wanted, len(draft))] < 0].tolist():
            if row >= len(draft):
                found[-row - 1] = np.array([row])
            elif (tracklet := int(draft.tracklets[row])) not in found:
                span = draft.frames[row] + np.array([-reach, reach], draft.frames.dtype)
                near = np.arange(*np.searchsorted(draft.frames, span))
                found[tracklet] = near[
                    (draft.tracklets[near] == tracklet) & (draft.labels[near] < 0)
                ]
            elif row not in found[tracklet]:
                found[-row - 1] = np.array([row])
        return list(found.values())

    def _hand_over(self, a: int, b: int) -> None:
        """One object passes from the piece of `a` to that of `b`, so those must not overlap."""
        (_, stop), (start, _) = own, other = self._piece(a), self._piece(b)
        if own == other or self.frames[stop - 1] < self.frames[start]:
            return
        frame = max(self.frames[a] + 1, self.frames[start])
        last = a + np.searchsorted(self.frames[a:stop], self.frames[b], "right")
        if self.frames[start] <= self.frames[a] and last > a + 1:
            frame = self.frames[self._weakest(a + 1, last)]
        ends = [
            first + int(np.searchsorted(self.frames[first:end], frame))
            for first, end in (own, other)
        ]
        self.begins[ends] = True
        self.exchanges.append((ends[0] - 1, ends[1]))
        if ends[0] < stop and ends[1] > start:
            self.exchanges.append((ends[1] - 1, ends[0]))

    def _piece(self, place: int) -> tuple[int, int]:
        piece = np.searchsorted(self.bounds, place, "right")
        return int(self.bounds[piece - 1]), int(self.bounds[piece])

    def _weakest(self, first: int, stop: int) -> int:
        places = np.arange(first, stop)
        return first + int(self._step_log_odds(places).argmin())

    def _step_log_odds(self, places: Array) -> Array:
        missed = self.frames[places] - self.frames[places - 1] - 1
        clarity = self.draft.cut.clarity[self.rows[places]].astype(float)
        firm = _FIRM_WITHIN if self.draft.judge else _WITHIN
        return firm - 2 * (1 - clarity) - np.minimum(np.log1p(missed), 2)

    def _links(self, cuts: Array) -> tuple[Array, Array]:
        """By the places at their ends: the draft's, those within its pieces, and the exchanges."""
        (ends, log_odds), (spare, spare_odds) = self.draft.links, self.draft.spare_links
        ends, log_odds = np.r_[ends, spare], np.r_[log_odds + self.draft.firmness, spare_odds]
        tails, heads = ends.T
        given = np.column_stack([self.bounds[tails + 1] - 1, self.bounds[heads]])
        ends = np.r_[given, np.column_stack([cuts - 1, cuts]), np.reshape(self.exchanges, (-1, 2))]
        odds = np.r_[
            log_odds, self._step_log_odds(cuts), np.full(len(self.exchanges), _HANDED_OVER)
        ]
        return ends.astype(np.int64), odds


def follow(nodes: Nodes, pairs: Array) -> Array:
    """Which of the (m, 2) pairs could be on one track, in this order."""
    first, second = nodes.groups[pairs.T]
    alike = (first == second) | (np.minimum(first, second) == ANY_GROUP)
    return alike & (nodes.frames[END, pairs[:, 0]] < nodes.frames[START, pairs[:, 1]])
