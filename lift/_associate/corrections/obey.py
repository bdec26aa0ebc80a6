"""Making tracklets, and the problems over them, obey the rules."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from lift._associate.corrections.rules import Rules
from lift._data import Array
from lift._features.motion.crowding import OVERLAP
from lift._features.tracklets import Tracklets
from lift._ldp.problem import Edges, Problem

_FORBIDDEN = 1e6  # a cost that no gain along a path can outweigh


def regrouped(tracklets: Tracklets, rules: Rules, horizon: float) -> Tracklets:
    """Cut and join tracklets until all `apart` rules hold, and `together` rules up to `horizon`.

    Longer `together` rules wait for a later level, so that the boxes between can join in first.
    """
    times, labels = tracklets.cues.times, tracklets.by_detection()
    due = rules.together[times[rules.together[:, 1]] - times[rules.together[:, 0]] <= horizon]
    broken = np.union1d(
        due[labels[due[:, 0]] != labels[due[:, 1]]],
        rules.apart[labels[rules.apart[:, 0]] == labels[rules.apart[:, 1]]],
    )
    if not len(broken):
        return tracklets
    # Cutting a tracklet may break a rule that held, so everything tied to it is rebuilt too.
    tied = _components(len(tracklets), labels[due])
    anchors = rules.anchors[np.isin(tied[labels[rules.anchors]], tied[labels[broken]])]
    due = due[np.isin(due[:, 0], anchors)]
    objects = _components(len(labels), due)

    frames = tracklets.cues.detections.frames[tracklets.rows]
    places = np.zeros(len(labels), np.int64)
    places[tracklets.rows] = np.arange(len(frames))
    begins = np.zeros(len(frames) + 1, bool)  # by place: whether a new piece begins there
    begins[tracklets.bounds] = True
    doubt = np.diff(frames, prepend=0) + tracklets.cues.crowding[tracklets.rows, OVERLAP]
    along = anchors[np.argsort(places[anchors])]
    for a, b in pairwise(along):
        if labels[a] == labels[b] and objects[a] != objects[b]:
            begins[places[a] + 1 + doubt[places[a] + 1 : places[b] + 1].argmax()] = True
    for a, b in due[labels[due[:, 0]] != labels[due[:, 1]]]:
        # The object passes from a's tracklet to b's, as soon as that has begun.
        handover = max(frames[places[a]] + 1, frames[tracklets.bounds[labels[b]]])
        for label in (labels[a], labels[b]):
            start, stop = tracklets.bounds[label : label + 2]
            begins[start + np.searchsorted(frames[start:stop], handover)] = True

    pieces = np.cumsum(begins[:-1]) - 1
    labels[tracklets.rows] = _components(pieces[-1] + 1, pieces[places[due]])[pieces]
    return Tracklets.of(tracklets.cues, labels)


def anchored(tracklets: Tracklets, rules: Rules) -> Array:
    """(t,) whether a rule names one of the tracklet's boxes."""
    result = np.zeros(len(tracklets), bool)
    if len(anchors := rules.anchors):
        result[tracklets.by_detection()[anchors]] = True
    return result


def constrained(problem: Problem, tracklets: Tracklets, rules: Rules) -> Problem:
    """Add a forbidding lifted edge for each `apart` rule."""
    if not len(rules.apart):
        return problem
    pairs = np.sort(tracklets.by_detection()[rules.apart], axis=1)
    pairs = pairs[problem.frames[pairs[:, 0]] < problem.frames[pairs[:, 1]]]
    lifted = problem.lifted
    ends = np.concatenate([pairs, np.stack([lifted.tails, lifted.heads], axis=1)])
    costs = np.concatenate([np.full(len(pairs), _FORBIDDEN), lifted.costs])
    ends, first = np.unique(ends, axis=0, return_index=True)
    return replace(problem, lifted=Edges.sorted(ends[:, 0], ends[:, 1], costs[first]))


def _components(count: int, pairs: Array) -> Array:
    """A label for each of `count` items, shared by those that the (m, 2) `pairs` connect."""
    from scipy.sparse import coo_array, csgraph  # slow to import, and most runs have no rules

    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return csgraph.connected_components(graph, directed=False)[1]
