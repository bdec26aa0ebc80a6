"""Making tracks, and the problems over them, obey the constraints."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from lift._associate.corrections.constraints import RowConstraints
from lift._data import Array
from lift._features.motion.crowding import OVERLAP
from lift._features.tracklets import Tracklets
from lift._ldp.problem import Edges, Problem

FORBIDDEN = 1e6  # a cost that no gain along a path can outweigh


def obeying(tracklets: Tracklets, constraints: RowConstraints, horizon: float) -> Tracklets:
    """The tracklets, `regrouped` by all constraints but joins over more than `horizon` seconds."""
    cues, together = tracklets.cues, constraints.together
    if not len(constraints):
        return tracklets
    due = replace(constraints, together=together[np.diff(cues.times[together])[:, 0] <= horizon])
    labels = tracklets.by_detection()
    if not len(due.broken_by(labels)):
        return tracklets
    frames, overlaps = cues.detections.frames, cues.crowding[:, OVERLAP]
    return Tracklets.of(cues, regrouped(labels, frames, overlaps, due, constraints.anchors))


def regrouped(
    labels: Array, frames: Array, overlaps: Array, constraints: RowConstraints, anchors: Array
) -> Array:
    """(n,) `labels`, cut and joined until the constraints hold.

    A track that is rebuilt is cut between any two `anchors` that are not known to be one object,
    at its longest gap or its greatest overlap with another box.
    """
    together, broken = constraints.together, constraints.broken_by(labels).anchors
    labels, lost = labels.copy(), anchors[labels[anchors] < 0]
    labels[lost] = labels.max() + 1 + np.arange(len(lost))
    # Cutting a track may break a constraint that held, so everything tied to it is rebuilt too.
    tied = _components(labels.max() + 1, labels[together])
    rebuilt = np.append(np.isin(tied, tied[labels[broken]]), False)
    rows = np.flatnonzero(rebuilt[labels])
    order = np.argsort(labels[rows], kind="stable")
    anchors, together = anchors[rebuilt[labels[anchors]]], together[rebuilt[labels[together[:, 0]]]]
    # From here on, a box is known by its place in `rows`, which go by track and then frame.
    places = np.argsort(order)
    anchors, together = (places[np.searchsorted(rows, named)] for named in (anchors, together))
    rows = rows[order]
    tracks, frames, objects = labels[rows], frames[rows], _components(len(rows), together)

    begins = np.append(np.diff(tracks, prepend=-1) != 0, True)
    doubt = np.diff(frames, prepend=0) + overlaps[rows]
    for a, b in pairwise(np.sort(anchors)):
        if tracks[a] == tracks[b] and objects[a] != objects[b]:
            begins[a + 1 + doubt[a + 1 : b + 1].argmax()] = True
    for a, b in together[tracks[together[:, 0]] != tracks[together[:, 1]]]:
        # The object passes from a's track to b's, as soon as that has begun.
        handover = max(frames[a] + 1, frames[np.searchsorted(tracks, tracks[b])])
        for track in (tracks[a], tracks[b]):
            start, stop = np.searchsorted(tracks, [track, track + 1])
            begins[start + np.searchsorted(frames[start:stop], handover)] = True

    parts = np.cumsum(begins[:-1]) - 1
    labels[rows] = len(tied) + _components(parts[-1] + 1, parts[together])[parts]
    return labels


def anchored(tracklets: Tracklets, constraints: RowConstraints) -> Array:
    """(t,) whether a constraint names one of the tracklet's boxes."""
    result = np.zeros(len(tracklets), bool)
    if len(constraints):
        result[tracklets.by_detection()[constraints.anchors]] = True
    return result


def constrained(problem: Problem, labels: Array, constraints: RowConstraints) -> Problem:
    """With a forbidding lifted edge for each pair `apart`. `labels` give each box's node."""
    return with_lifted_edges(problem, np.sort(labels[constraints.apart], axis=1), FORBIDDEN)


def with_lifted_edges(problem: Problem, pairs: Array, cost: float) -> Problem:
    """With this cost for each of the (m, 2) pairs of nodes, in place of any that it had."""
    pairs = pairs[problem.frames[pairs[:, 0]] < problem.frames[pairs[:, 1]]]
    if not len(pairs):
        return problem
    lifted = problem.lifted
    ends = np.concatenate([pairs, np.stack([lifted.tails, lifted.heads], axis=1)])
    costs = np.concatenate([np.full(len(pairs), cost), lifted.costs])
    ends, first = np.unique(ends, axis=0, return_index=True)
    return replace(problem, lifted=Edges.sorted(ends[:, 0], ends[:, 1], costs[first]))


def _components(count: int, pairs: Array) -> Array:
    """A label for each of `count` items, shared by those that the (m, 2) `pairs` connect."""
    from scipy.sparse import coo_array, csgraph  # slow to import, and most runs need none

    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return csgraph.connected_components(graph, directed=False)[1]
