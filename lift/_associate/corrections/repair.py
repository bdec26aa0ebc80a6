"""Making tracks obey the answers that the solver left broken.

Each object that the answers name starts as one cluster of nodes. The solver's links then join
clusters, the best first, unless that would break an answer or put two boxes in one frame.
"""

from bisect import bisect_left, insort
from dataclasses import dataclass, field

import numpy as np

from lift._associate.corrections.constraints import RowConstraints, components
from lift._associate.corrections.nodes import Nodes
from lift._associate.corrections.rules import ANY_GROUP, Rules
from lift._data import Array
from lift._ldp.problem import Edges


@dataclass(eq=False)
class Cluster:
    """Nodes that are on one track."""

    nodes: list[int]
    spans: list[tuple[int, int]]  # their first and last frames, in order
    group: int
    objects: set[int] = field(default_factory=set)
    rivals: set[int] = field(default_factory=set)  # objects that it must not hold

    def admits(self, other: "Cluster") -> bool:
        if self.rivals & other.objects or len({self.group, other.group, ANY_GROUP}) > 2:
            return False
        fewer, more = sorted((self.spans, other.spans), key=len)
        for first, last in fewer:
            at = bisect_left(more, (first, first))
            if (at and more[at - 1][1] >= first) or (at < len(more) and more[at][0] <= last):
                return False
        return True


class Clusters:
    """Of these `members` among the nodes, each at first on its own."""

    def __init__(self, nodes: Nodes, rules: Rules, members: Array) -> None:
        spans, groups = nodes.frames[:, members].T.tolist(), nodes.groups[members].tolist()
        self.of = {
            node: Cluster([node], [tuple(span)], group)
            for node, span, group in zip(members.tolist(), spans, groups, strict=True)
        }
        for row, node in nodes.anchors.items():
            if node in self.of:
                self.of[node].objects.add(rules.objects[row])
        for a, b in np.r_[rules.pairs.apart, rules.pairs.apart[:, ::-1]].tolist():
            if nodes.anchors[a] in self.of:
                self.of[nodes.anchors[a]].rivals.add(rules.objects[b])

    def join(self, a: int, b: int) -> bool:
        """Whether the two nodes are in one cluster now."""
        guest, host = sorted((self.of[a], self.of[b]), key=lambda cluster: len(cluster.nodes))
        if guest is host or not host.admits(guest):
            return guest is host
        for span in guest.spans:
            insort(host.spans, span)
        host.nodes += guest.nodes
        host.objects |= guest.objects
        host.rivals |= guest.rivals
        host.group = max(host.group, guest.group)
        self.of |= dict.fromkeys(guest.nodes, host)
        return True


def repaired(nodes: Nodes, rules: Rules, tracks: Array, base: Edges, successors: Array) -> Array:
    """Each node's track. Those that no broken answer reaches stay as they are."""
    together, apart = map(nodes.of_rows, (rules.pairs.together, rules.pairs.apart))
    if RowConstraints(together, apart).hold_for(tracks):
        return tracks
    broken = np.r_[together[np.not_equal(*tracks[together].T)], apart[np.equal(*tracks[apart].T)]]
    tied = components(tracks.max() + 1, tracks[together])[tracks]
    rebuilt = np.isin(tied, tied[broken])
    clusters = Clusters(nodes, rules, np.flatnonzero(rebuilt))
    for a, b in together[rebuilt[together[:, 0]]].tolist():
        clusters.join(a, b)
    links = base.take(rebuilt[base.tails] & rebuilt[base.heads])
    made = links.followed(successors)
    order = np.lexsort((links.costs, ~made))
    for a, b, own in zip(
        *(column[order].tolist() for column in (links.tails, links.heads, made)), strict=True
    ):
        # What has lost its links may take others, but two named objects stay two.
        if own or not (clusters.of[a].objects and clusters.of[b].objects):
            clusters.join(a, b)
    tracks, first = tracks.copy(), tracks.max() + 1
    tracks[list(clusters.of)] = [first + cluster.nodes[0] for cluster in clusters.of.values()]
    return tracks
