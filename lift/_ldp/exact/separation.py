"""Finding violated inequalities: the paper's Algorithms 1 to 3, and single-node cuts.

At an integer flow the algorithms find a violated inequality whenever a lifted edge is labelled
wrongly. At a fractional point they follow the edges that carry most of a unit, and may miss some.
"""

import numpy as np

from lift._kernel import kernel
from lift._ldp.exact.inequalities import lifted_cut, lifted_path, single_node_cut
from lift._ldp.exact.network import Network, column_of, reaches
from lift._ldp.exact.rows import VIOLATION, Batch
from lift._ldp.problem import Array


@kernel
def separate_single_nodes(batch: Batch, network: Network) -> None:
    """Try the cut of each lifted edge in use, and that of all from one node into one frame."""
    lifted, frames = network.lifted, network.frames
    group = np.empty(len(frames), np.int64)
    for v in range(len(frames)):
        size, end = 0, lifted.starts[v + 1]
        for edge in range(lifted.starts[v], end):
            if batch.values[lifted.columns[edge]] > VIOLATION:
                group[size] = edge
                size += 1
                single_node_cut(batch, network, v, group[size - 1 : size])
            if edge + 1 == end or frames[lifted.heads[edge + 1]] > frames[lifted.heads[edge]]:
                if size > 1:
                    single_node_cut(batch, network, v, group[:size])
                size = 0


@kernel
def separate_along_paths(batch: Batch, network: Network, paths: bool) -> None:
    """Algorithm 2 for lifted edges that leave an active path, and with `paths`, Algorithm 1."""
    values, lifted, n = batch.values, network.lifted, len(network.frames)
    successors, labels = _active_paths(values, network)
    nodes, hops = np.empty(n, np.int64), np.empty(n, np.int64)
    for v in range(n):
        for edge in range(lifted.starts[v], lifted.starts[v + 1]):
            w, vw = lifted.heads[edge], lifted.columns[edge]
            if labels[v] == labels[w]:
                if paths and values[vw] < 1 - VIOLATION:
                    steps = _extract_path(values, network, successors, labels, v, w, nodes, hops)
                    lifted_path(batch, network, vw, nodes[: steps + 1], hops[:steps])
            elif values[vw] > VIOLATION:
                u, uw = _end_of_cut(values, network, successors, v, w, vw)
                steps = _extract_path(values, network, successors, labels, v, u, nodes, hops)
                lifted_cut(batch, network, vw, w, nodes[: steps + 1], hops[:steps], uw)


@kernel
def _active_paths(values: Array, network: Network) -> tuple[Array, Array]:
    """Each node's successor or -1, and the first node of its path."""
    base, n = network.base, len(network.frames)
    successors, labels = np.empty(n, np.int64), np.arange(n)
    for v in range(n):
        successors[v] = -1
        for at in range(base.starts[v], base.starts[v + 1]):
            if values[base.columns[at]] > 0.5 + VIOLATION:
                successors[v] = base.heads[at]
                labels[base.heads[at]] = labels[v]
    return successors, labels


@kernel
def _end_of_cut(
    values: Array, network: Network, successors: Array, v: int, w: int, vw: int
) -> tuple[int, int]:
    """The first u after v with y'_uw < y'_vw, and that variable; else the last u ~> w, and -1."""
    u = v
    while successors[u] >= 0 and reaches(network.reach, successors[u], w):
        u = successors[u]
        uw = column_of(network.lifted, u, w)
        if uw >= 0 and values[uw] < values[vw] - VIOLATION:
            return u, uw
    return u, -1


@kernel
def _extract_path(
    values: Array,
    network: Network,
    successors: Array,
    labels: Array,
    v: int,
    w: int,
    nodes: Array,
    hops: Array,
) -> int:
    """Algorithm 3: follow the active path from v to w, by the longest active lifted edges.

    Fills `nodes` and `hops`, and returns the number of steps.
    """
    lifted, steps = network.lifted, 0
    nodes[0] = v
    while nodes[steps] != w:
        i = nodes[steps]
        nodes[steps + 1], hops[steps] = successors[i], -1
        for edge in range(lifted.starts[i], lifted.starts[i + 1]):
            j, ij = lifted.heads[edge], lifted.columns[edge]
            if j <= w and labels[j] == labels[i] and values[ij] > 1 - VIOLATION:
                nodes[steps + 1], hops[steps] = j, ij
        steps += 1
    return steps
