"""Correcting a draft: the likeliest tracks that obey the rules, and as few changes as that takes.

The answers are lifted edges in a problem over the pieces. Its base costs are shifted so that the
draft is their optimum. So a link gives way only to an answer, the weakest first, and the pieces
between an answer's two boxes go along.
"""

import numpy as np

from lift._associate.corrections.constraints import with_lifted_edges
from lift._associate.corrections.counting import within_count
from lift._associate.corrections.draft import Draft
from lift._associate.corrections.nodes import Nodes, follow, nodes_of
from lift._associate.corrections.repair import repaired
from lift._associate.corrections.rules import Rules
from lift._data import Array
from lift._features.pieces import successors_along
from lift._features.tracklets import END, START
from lift._ldp.problem import Edges, Problem, path_labels
from lift._ldp.search.local_search import local_search

_ANSWER = 80.0  # what obeying one gains
_REQUIRED = 1e3
_LOG_ODDS = -9.0, 18.0
_SPARED_ENDS = 12.0  # what a link gains by sparing two ends of tracks
_BRIDGE, _LEAP = -8.0, -16.0  # log-odds from an end to a later start, and between any two
_BRIDGES, _HANDOVERS = 3, 6
_LEAD = 0.2  # by which the draft's links win
_LONGEST_SECONDS = 50.0  # of a gap, that still add to the cost of a new link


def corrected_labels(draft: Draft, rules: Rules, count: int | None) -> Array:
    """A label for each box of the draft, and for each added one. Negative is no track."""
    labels = np.r_[draft.labels, np.full(len(rules.added), -1, np.int32)]
    if rules.pairs.hold_for(labels) and all(_is_track(labels, rows) for rows in rules.locks):
        return labels
    nodes = nodes_of(draft, rules)
    locks = np.full(len(labels), -1)
    for number, rows in enumerate(rules.locks):
        locks[rows] = number
    locked = np.full(len(nodes), -1)
    locked[nodes.owners] = locks[nodes.rows]
    start = successors_along(np.where(locked < 0, nodes.tracks, -1 - np.arange(len(nodes))))
    problem = _problem(nodes, rules, start, locked < 0, draft.fps)
    successors = local_search(problem, start)
    tracks = np.where(locked < 0, path_labels(successors), len(nodes) + locked)
    tracks = repaired(nodes, rules, tracks, problem.base, successors)
    if count is not None and len(np.unique(tracks)) > count:
        return within_count(draft, nodes, rules, tracks, locked >= 0, count)
    labels[nodes.rows] = tracks[nodes.owners]
    return labels


def _is_track(labels: Array, rows: Array) -> bool:
    return bool(labels[rows[0]] >= 0) and np.array_equal(
        np.flatnonzero(labels == labels[rows[0]]), rows
    )


def _problem(nodes: Nodes, rules: Rules, start: Array, free: Array, fps: float) -> Problem:
    together, apart = map(nodes.of_rows, (rules.pairs.together, rules.pairs.apart))
    made = np.column_stack([np.flatnonzero(start >= 0), start[start >= 0]])
    bridges = _bridges(nodes, start, together)
    parts = nodes.links, bridges, np.r_[together, _handovers(nodes, start, together)], made
    odds: tuple[Array | float, ...] = nodes.log_odds.clip(*_LOG_ODDS), _BRIDGE, _LEAP, _LOG_ODDS[0]
    ends = np.concatenate(parts)
    gains = _SPARED_ENDS + np.concatenate(
        [np.broadcast_to(o, len(p)) for o, p in zip(odds, parts, strict=True)]
    )
    kept = np.flatnonzero(
        follow(nodes, ends) & free[ends].all(1) | (start[ends[:, 0]] == ends[:, 1])
    )
    kept = kept[np.argsort(-gains[kept], kind="stable")]
    kept = kept[np.unique(ends[kept] @ [2**32, 1], return_index=True)[1]]
    tails, heads = ends[kept].T
    seconds = (nodes.frames[START, heads] - nodes.frames[END, tails]) / fps
    base = Edges.sorted(tails, heads, -_favouring(start, ends[kept], gains[kept], seconds))
    none = np.zeros(len(nodes))
    problem = Problem(nodes.frames[START], base, base.take(slice(0)), none - _REQUIRED, none, none)
    return with_lifted_edges(with_lifted_edges(problem, together, -_ANSWER), apart, _ANSWER)


def _bridges(nodes: Nodes, start: Array, together: Array) -> Array:
    """From the end of each track to the next few that start, and to those that answers name."""
    ends = np.flatnonzero(start < 0)
    starts = np.setdiff1d(np.arange(len(nodes)), start)
    later = np.searchsorted(nodes.frames[START, starts], nodes.frames[END, ends], "right")
    heads = starts[np.minimum(later[:, None] + np.arange(_BRIDGES), len(starts) - 1)]
    paths = path_labels(start)
    last = np.empty(len(ends), np.int64)
    last[paths[ends]] = ends
    named = np.column_stack([last[paths[together[:, 0]]], starts[paths[together[:, 1]]]])
    return np.r_[np.column_stack([np.repeat(ends, _BRIDGES), heads.ravel()]), named]


def _handovers(nodes: Nodes, start: Array, together: Array) -> Array:
    """From the track of an answer's first box to the cuts just before its second.

    The object may have changed tracks inside a piece, where the draft has no link to offer.
    Offering the starts of pieces too makes wrong exchanges, since nothing judges these links.
    """
    paths = path_labels(start)
    keys = (paths.astype(np.int64) << 32) + nodes.frames[END]
    order = np.argsort(keys, kind="stable")
    first, second = together[paths[together[:, 0]] != paths[together[:, 1]]].T[..., None]
    heads = order[np.maximum(np.argsort(order)[second] - np.arange(_HANDOVERS), 0)]
    wanted = keys[first] - nodes.frames[END, first] + nodes.frames[START, heads]
    tails = order[np.searchsorted(keys[order], wanted) - 1]
    between = (paths[tails] == paths[first]) & (paths[heads] == paths[second]) & (tails >= first)
    earlier = order[np.argsort(order)[heads] - 1]
    inside = nodes.frames[END, earlier] + 1 == nodes.frames[START, heads]
    between &= np.logical_and.accumulate(inside, axis=1)
    return np.column_stack([tails[between], heads[between]])


def _favouring(start: Array, ends: Array, gains: Array, seconds: Array) -> Array:
    """The gains, changed just enough that no other assignment of successors beats `start`."""
    (tails, heads), count = ends.T, len(start)
    made, taken = start[tails] == heads, np.isin(np.arange(count), start)
    holders = np.array([start[tails] >= 0, taken[heads]])
    # A rival link's gain is a claim on the links that it would break.
    claims, prices = gains / np.maximum(holders.sum(0), 1) * ~made, np.zeros((2, count))
    for price, side in zip(prices, ends.T, strict=True):
        np.maximum.at(price, side, claims)
    # Several short gaps, with boxes between them, beat one long one.
    most = -_LEAD * (1 + seconds.clip(0, _LONGEST_SECONDS))
    least = prices[0, tails] + prices[1, heads] + _LEAD
    return np.where(
        made, np.maximum(gains, least), np.where(holders.any(0), gains, np.minimum(gains, most))
    )
