"""The slab move: take every path's piece out of a run of frames, and deal the pieces out afresh.

What remains of a path, before and after the slab, is a host. A piece goes to one host, becomes a
path of its own, or is dropped; a host without a piece closes up. Unused nodes are pieces too. The
best of all such deals is an assignment problem, with hosts as rows and pieces as columns.
"""

from typing import NamedTuple

import numpy as np

from lift._kernel import as_int, inner_kernel, kernel, record_dtype
from lift._ldp.adjacency import Graph
from lift._ldp.problem import SINK, UNUSED, Array
from lift._ldp.search.assignment import ALONE, Options, assign, put
from lift._ldp.search.chains import MIN_GAIN, Paths, link, link_cost, trace

_PIECE = record_dtype([("first", "i8"), ("last", "i8"), ("host", "i8"), ("alone", "f8")])
_HOST = record_dtype(
    [
        ("label", "i8"),
        ("before", "i8"),  # its last node before the slab, or SINK
        ("after", "i8"),
        ("piece", "i8"),  # the one it holds now, or ALONE
        ("exit_piece", "i8"),  # the last piece seen to have a base edge to `after`
        ("exit_cost", "f8"),
    ]
)


class _Slab(NamedTuple):
    pieces: Array
    hosts: Array
    host_of: Array  # by label; -1 between moves
    affinity: Array  # by label: the lifted cost towards the piece at hand
    options: Options


def sweep_slabs(graph: Graph, successors: Array, stale: Array, width: int) -> None:
    """Make the best move in each half-overlapping slab of `width` layers, in place."""
    n = len(successors)
    labels = 3 * n  # a piece that leaves its host takes a new one, and a node is in two slabs
    options = Options.room_for(2 * len(graph.base_out.others) + n)
    scratch = np.empty(n, _PIECE), np.empty(n, _HOST), np.full(labels, -1), np.zeros(labels)
    _sweep(graph, Paths(successors, *trace(successors)), _Slab(*scratch, options), stale, width)


@kernel
def _sweep(graph: Graph, paths: Paths, slab: _Slab, stale: Array, width: int) -> None:
    fresh_label = len(paths.labels)
    for layer in range(0, len(stale), (width + 1) // 2):
        beyond = min(layer + width, len(stale))
        if stale[layer:beyond].any():
            low, high = graph.layers[layer], graph.layers[beyond]
            pieces, hosts, count, current = _write_options(graph, paths, slab, low, high)
            chosen, best = assign(slab.options, count, hosts, pieces)
            if best < current - MIN_GAIN:
                _deal(paths, slab, chosen, pieces, fresh_label)
                fresh_label += pieces


@inner_kernel
def _write_options(
    graph: Graph, paths: Paths, slab: _Slab, low: int, high: int
) -> tuple[int, int, int, float]:
    """Returns the numbers of pieces, hosts and options, and the cost of the current deal.

    Costs are counted from the state in which every piece is alone.
    """
    successors, predecessors, labels = paths
    pieces, hosts, host_of, affinity, options = slab
    piece_count = host_count = count = 0
    for first in range(low, high):
        if predecessors[first] < low:
            last = first
            while 0 <= successors[last] < high:
                last = successors[last]
            piece = pieces[piece_count]
            piece.first, piece.last, piece.host = first, last, -1
            before, after = predecessors[first], as_int(successors[last])
            if before >= 0 or after >= 0:
                host_count = _meet_host(slab, host_count, labels[first], before, after)
                hosts[host_count - 1].piece = piece_count
            piece_count += 1

    current = 0.0
    for column in range(piece_count):
        piece, begin = pieces[column], count
        source, sink = graph.source_costs[piece.first], graph.sink_costs[piece.last]
        starts, others, costs = graph.base_out
        for edge in range(starts[piece.last], starts[piece.last + 1]):
            after = as_int(others[edge])
            if predecessors[after] < high <= after and successors[after] != UNUSED:
                host_count = _meet_host(slab, host_count, labels[after], predecessors[after], after)
                row = host_of[labels[after]]
                hosts[row].exit_piece, hosts[row].exit_cost = column, costs[edge]
                if hosts[row].before == SINK:
                    count = put(options, count, row, column, source + costs[edge])
        starts, others, costs = graph.base_in
        for edge in range(starts[piece.first], starts[piece.first + 1]):
            before = as_int(others[edge])
            after = as_int(successors[before])
            if before < low and (after >= low or after == SINK):
                host_count = _meet_host(slab, host_count, labels[before], before, after)
                row = host_of[labels[before]]
                if hosts[row].after == SINK:
                    count = put(options, count, row, column, costs[edge] + sink)
                elif hosts[row].exit_piece == column:
                    count = put(options, count, row, column, costs[edge] + hosts[row].exit_cost)

        for option in range(begin, count):
            affinity[hosts[options.rows[option]].label] = 0.0
        inner = _weigh(graph, paths, piece.first, low, high, affinity)
        piece.alone = min(source + inner + sink, 0.0)
        for option in range(begin, count):
            host = hosts[options.rows[option]]
            options.costs[option] += inner + affinity[host.label] - piece.alone
            current += options.costs[option] if host.piece == column else 0.0
        if predecessors[piece.first] == SINK and successors[piece.last] < 0:
            current += (
                source + inner + sink if successors[piece.last] == SINK else 0
            ) - piece.alone

    for row in range(host_count):
        host = hosts[row]
        closing = link_cost(graph, host.before, host.after)
        count = put(options, count, row, ALONE, closing)
        current += closing if host.piece == ALONE else 0.0
        host_of[host.label] = -1
    return piece_count, host_count, count, current


@inner_kernel
def _meet_host(slab: _Slab, count: int, label: int, before: int, after: int) -> int:
    """List the host with `label` if it is new, and return the number of hosts."""
    if slab.host_of[label] >= 0:
        return count
    slab.host_of[label], host = count, slab.hosts[count]
    host.label, host.before, host.after = label, before, after
    host.piece, host.exit_piece = ALONE, ALONE
    return count + 1


@inner_kernel
def _weigh(graph: Graph, paths: Paths, node: int, low: int, high: int, affinity: Array) -> float:
    """The cost within the piece from `node` on. Lifted edges out of the slab go to `affinity`."""
    labels, own, inner = paths.labels, paths.labels[node], 0.0
    while True:
        inner += graph.node_costs[node]
        starts, others, costs = graph.lifted_in
        for edge in range(starts[node], starts[node + 1]):
            if others[edge] >= low:
                break
            affinity[labels[others[edge]]] += costs[edge]
        following = as_int(paths.successors[node])
        goes_on = 0 <= following < high
        starts, others, costs = graph.lifted_out
        for edge in range(starts[node], starts[node + 1]):
            label = labels[others[edge]]
            if others[edge] >= high:
                affinity[label] += costs[edge]
            elif goes_on and label == own:
                inner += costs[edge]
        if not goes_on:
            return inner
        inner += link_cost(graph, node, following)
        node = following


@inner_kernel
def _deal(paths: Paths, slab: _Slab, chosen: Array, piece_count: int, fresh_label: int) -> None:
    for row in range(len(chosen)):
        host, column = slab.hosts[row], slab.options.columns[chosen[row]]
        if column == ALONE:
            link(paths, host.before, host.after)
        else:
            slab.pieces[column].host = row
    for column in range(piece_count):
        piece = slab.pieces[column]
        before, after, label = SINK, SINK, fresh_label + column
        if piece.host >= 0:
            host = slab.hosts[piece.host]
            before, after, label = host.before, host.after, host.label
        link(paths, before, piece.first)
        link(paths, piece.last, after)
        node = piece.first
        while 0 <= node <= piece.last:
            paths.labels[node], following = label, paths.successors[node]
            if piece.host < 0 and piece.alone == 0:
                paths.successors[node], paths.predecessors[node] = UNUSED, SINK
            node = following
