"""Bringing corrected tracks down to a known number of individuals."""

from itertools import combinations

import numpy as np

from lift._associate.corrections.draft import Draft
from lift._associate.corrections.nodes import Nodes
from lift._associate.corrections.repair import Clusters
from lift._associate.corrections.rules import ANY_GROUP, Rules
from lift._data import Array


def within_count(
    draft: Draft, nodes: Nodes, rules: Rules, tracks: Array, locked: Array, count: int
) -> Array:
    """Each box's individual, or -1. It refuses the answers only if they cannot all hold."""
    wishes = _largest(nodes, rules, tracks, locked, count)
    objects = sorted(set(rules.objects.values()))
    wished = wishes[[nodes.anchors[row] for row in objects]]
    given = wished if (wished >= 0).all() else _coloured(rules, objects, wished, count)
    individuals = dict(zip(objects, given.tolist(), strict=True))
    ranks = np.zeros(len(nodes), np.int8)
    for rows in rules.locks:
        own = tracks == tracks[nodes.anchors[int(rows[0])]]
        wishes[wishes == individuals[rules.objects[int(rows[0])]]] = -1
        wishes[own], ranks[own] = individuals[rules.objects[int(rows[0])]], 1
    for row, node in nodes.anchors.items():
        wishes[node], ranks[node] = individuals[rules.objects[row]], 1
    # Of two boxes that one individual is given in a frame, a named one stays.
    rows, labels = nodes.rows, wishes[nodes.owners]
    frames = np.append(draft.frames, [place.frame for place in rules.added]).astype(np.int64)[rows]
    order = np.argsort(-(ranks[nodes.owners] + np.isin(rows, list(rules.objects))), kind="stable")
    kept = order[np.unique(((labels << 32) + frames)[order], return_index=True)[1]]
    result = np.full(len(draft) + len(rules.added), -1, np.int32)
    result[rows[kept]] = labels[kept]
    return result


def _largest(nodes: Nodes, rules: Rules, tracks: Array, locked: Array, count: int) -> Array:
    """Each node's individual, or -1: the largest tracks, with those that fit into their gaps."""
    clusters = Clusters(nodes, rules, np.arange(len(nodes)))
    _, firsts, owners = np.unique(tracks, return_index=True, return_inverse=True)
    for node, first in enumerate(firsts[owners].tolist()):
        clusters.join(node, first)
    sizes = np.bincount(owners, nodes.sizes)
    named = [bool(clusters.of[first].objects) for first in firsts.tolist()]
    hosts: list[int] = []
    for first in firsts[np.lexsort((-sizes, np.logical_not(named), ~locked[firsts]))].tolist():
        if len(hosts) < count:
            hosts.append(first)
        else:
            any(clusters.join(first, host) for host in hosts if not (locked[host] or locked[first]))
    wishes = np.full(len(nodes), -1)
    for individual, host in enumerate(hosts):
        wishes[clusters.of[host].nodes] = individual
    return wishes


def _coloured(rules: Rules, objects: list[int], wished: Array, count: int) -> Array:
    """An individual for each named object, as `wished` where that can be: a graph colouring."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array, eye_array, kron

    places = {row: objects.index(first) for row, first in rules.objects.items()}
    clashes = {(places[a], places[b]) for a, b in rules.pairs.apart.tolist()}
    locked = {places[int(rows[0])] for rows in rules.locks}
    by_frame: dict[int, list[int]] = {}
    for row, frame in rules.frames.items():
        by_frame.setdefault(frame, []).append(places[row])
    for present in by_frame.values():
        clashes |= set(combinations(present, 2))
    groups = [rules.groups[first] for first in objects]
    if locked or len({*groups, ANY_GROUP}) > 2:
        pairs = combinations(range(len(objects)), 2)
        clashes |= {
            p for p in pairs if locked & set(p) or len({groups[p[0]], groups[p[1]], ANY_GROUP}) > 2
        }
    ends = np.array(sorted(clashes), np.int64).reshape(-1, 2)
    edges = coo_array(
        (np.ones(ends.size), (np.repeat(np.arange(len(ends)), 2), ends.ravel())),
        (len(ends), len(objects)),
    )
    one_each = LinearConstraint(kron(eye_array(len(objects)), np.ones((1, count))), 1, 1)
    limits = [one_each, LinearConstraint(kron(edges, eye_array(count)), 0, 1)]
    costs = -(wished[:, None] == np.arange(count)).ravel().astype(float)
    found = milp(costs, constraints=limits, integrality=np.ones(len(costs)), bounds=Bounds(0, 1))
    if found.x is None:
        crowded = _core(ends, count)
        numbers = [
            e.number for e, rows in rules.located if {places.get(r) for r in rows} <= crowded
        ]
        raise rules.refusal(
            numbers, f"cannot all hold for at most {count} individuals, as --count says"
        )
    return found.x.reshape(-1, count).argmax(1)


def _core(clashes: Array, count: int) -> set[int]:
    """The objects that are left when those with fewer than `count` rivals are taken away."""
    while len(kept := clashes[(np.bincount(clashes.ravel())[clashes] >= count).all(1)]) < len(
        clashes
    ):
        clashes = kept
    return set(clashes.ravel().tolist())
