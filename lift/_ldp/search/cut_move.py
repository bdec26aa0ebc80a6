"""The cut move: cut every path between two frames, and match fronts to backs afresh.

Joining the front that ends in u to the back that begins with w costs the base edge uw and the
lifted edges between the two. Left alone, each pays its sink or source edge, or is dropped if that
is cheaper. So the best of all reconnections is an assignment problem.

A back keeps the label that its path had before the sweep, and a node gets its front's label as
the cut passes it. So nothing is ever relabelled, and the lifted cost between each front and back
is kept up to date at two visits an edge.
"""

from typing import NamedTuple

import numpy as np

from lift._kernel import as_int, inner_kernel, kernel
from lift._ldp.adjacency import Adjacency, Graph
from lift._ldp.problem import SINK, Array
from lift._ldp.search.assignment import ALONE, Options, assign, put
from lift._ldp.search.chains import MIN_GAIN, Paths, link, link_cost, suffix_costs, trace
from lift._ldp.search.pair_sums import PairSums, add, doubled, has_room, sum_of


class _Cut(NamedTuple):
    prefix: Array  # the cost of each node's front, up to that node
    suffix: Array
    ends: Array  # by row: the last nodes of the fronts that have a base edge over the cut
    heads: Array  # by column: the first nodes of backs
    column_of: Array  # by node; -1 between moves
    sums: Array  # by label; 0 between nodes
    touched: Array  # the labels that have a sum
    options: Options


def sweep_cuts(graph: Graph, successors: Array, stale: Array) -> None:
    """Make the best move before each `stale` layer, in place. Needs `drop_unprofitable` after."""
    n = len(successors)
    paths = Paths(successors, *trace(successors))
    ends, heads, column_of, touched = np.full((4, n + 1), -1)
    options = Options.room_for(len(graph.base_out.others) + n)
    suffix = suffix_costs(graph, paths)
    cut = _Cut(np.zeros(n), suffix, ends, heads, column_of, np.zeros(n), touched, options)
    _sweep(graph, paths, cut, PairSums.empty(), stale)


@kernel
def _sweep(graph: Graph, paths: Paths, cut: _Cut, between: PairSums, stale: Array) -> None:
    """`between` gets the lifted cost between each front and back, by their labels."""
    successors, predecessors, labels = paths
    prefix, suffix, ends, heads, column_of, sums, touched, options = cut
    starts, others, costs = graph.base_out
    row_count = 0
    for layer in range(1, len(stale)):
        passed = graph.layers[layer]
        for node in range(graph.layers[layer - 1], passed):
            before, back = predecessors[node], as_int(labels[node])
            labels[node] = labels[before] if before >= 0 else node
            prefix[node] = graph.node_costs[node] + link_cost(graph, before, node)
            count = _sum_by_label(graph.lifted_in, node, labels, cut)
            if before >= 0:
                prefix[node] += prefix[before] + sums[labels[node]]
            onward = graph.lifted_out.starts[node + 1] - graph.lifted_out.starts[node]
            while not has_room(between, count + as_int(onward)):
                between = doubled(between)
            for k in range(count):
                add(between, touched[k], back, -sums[touched[k]])
                sums[touched[k]] = 0.0
            for k in range(_sum_by_label(graph.lifted_out, node, labels, cut)):
                add(between, as_int(labels[node]), touched[k], sums[touched[k]])
                sums[touched[k]] = 0.0
            ends[row_count] = node
            row_count += starts[node] < starts[node + 1]
        row_count = _keep_open_ends(graph, successors, ends, row_count, passed)
        if not stale[layer]:
            continue

        count, column_count, current = 0, 0, 0.0
        for row in range(row_count):
            end = ends[row]
            count = put(options, count, row, ALONE, 0.0)
            alone = min(graph.sink_costs[end], -prefix[end])
            for edge in range(starts[end], starts[end + 1]):
                head = others[edge]
                if not predecessors[head] < passed <= head:
                    continue
                cost = costs[edge] + sum_of(between, as_int(labels[end]), as_int(labels[head]))
                cost -= alone + min(graph.source_costs[head], -suffix[head])
                current += cost if head == successors[end] else 0.0
                if cost < 0:
                    if column_of[head] < 0:
                        column_of[head], heads[column_count] = column_count, head
                        column_count += 1
                    count = put(options, count, row, column_of[head], cost)
        for column in range(column_count):
            column_of[heads[column]] = -1
        chosen, best = assign(options, count, row_count, column_count)
        if best < current - MIN_GAIN:
            _reconnect(paths, cut, chosen)


@inner_kernel
def _sum_by_label(edges: Adjacency, node: int, labels: Array, cut: _Cut) -> int:
    """Sum the node's edges by the label of their other end. Returns how many are `touched`."""
    starts, others, costs = edges
    count = 0
    for edge in range(starts[node], starts[node + 1]):
        label = labels[others[edge]]
        cut.touched[count] = label
        count += cut.sums[label] == 0.0
        cut.sums[label] += costs[edge]
    return count


@inner_kernel
def _keep_open_ends(graph: Graph, successors: Array, ends: Array, count: int, passed: int) -> int:
    starts, others, _ = graph.base_out
    kept = 0
    for k in range(count):
        end = ends[kept] = ends[k]
        kept += others[starts[end + 1] - 1] >= passed and not 0 <= successors[end] < passed
    return kept


@inner_kernel
def _reconnect(paths: Paths, cut: _Cut, chosen: Array) -> None:
    for row in range(len(chosen)):
        link(paths, SINK, as_int(paths.successors[cut.ends[row]]))
    for row in range(len(chosen)):
        column = cut.options.columns[chosen[row]]
        link(paths, cut.ends[row], SINK if column == ALONE else cut.heads[column])
