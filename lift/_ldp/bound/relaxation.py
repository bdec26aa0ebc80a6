"""The variables of the relaxation behind the lower bound, and its flow conservation rows.

With n nodes, variable v is z_v (node v is used), n + v is s_v (a path starts at v) and 2n + v is
t_v (one ends there). Then come x for each base edge and y for each lifted edge. Under a limit,
there follows a variable for each path allowed, of which as many are 1 as there are paths.
"""

from typing import NamedTuple

import numpy as np

from lift._kernel import as_int, kernel
from lift._ldp.adjacency import plain
from lift._ldp.bound.multipliers import Rows, append
from lift._ldp.flow import limited_flow
from lift._ldp.problem import SINK, UNUSED, Array, Problem, path_labels, path_starts


class Incidence(NamedTuple):
    """All edges at node v are `starts[v]:starts[v + 1]`, sorted by their other end."""

    starts: Array
    middles: Array  # where the edges into each node give way to those out of it
    others: Array
    variables: Array
    layers: Array  # (n,): the rank of each node's frame
    first_lifted: int  # the first y variable


def variable_costs(problem: Problem) -> Array:
    per_node = (problem.node_costs, problem.source_costs, problem.sink_costs)
    others = problem.base.costs, problem.lifted.costs, np.zeros(problem.limit or 0)
    return np.concatenate([*per_node, *others], dtype=np.float64)


def split_variables(problem: Problem, values: Array) -> list[Array]:
    """Views of the z, s, t, x and y parts of `values`."""
    sizes = [len(problem)] * 3 + [len(problem.base), len(problem.lifted)]
    return np.split(values, np.cumsum(sizes))[:-1]


def variable_values(problem: Problem, successors: Array) -> Array:
    """Which variables are 1 in a solution."""
    starting = np.zeros(len(problem), np.bool_)
    starting[path_starts(successors)] = True
    edges = problem.base.followed(successors), problem.lifted.joined(path_labels(successors))
    counted = np.arange(problem.limit or 0) < starting.sum()
    return np.concatenate([successors != UNUSED, starting, successors == SINK, *edges, counted])


def incidence_of(problem: Problem) -> Incidence:
    base, lifted, frames = problem.base, problem.lifted, problem.frames
    tails = np.concatenate([base.tails, lifted.tails], dtype=np.int32)
    heads = np.concatenate([base.heads, lifted.heads], dtype=np.int32)
    layers = plain(np.cumsum(np.diff(frames, prepend=frames[:1]) > 0), np.int32)
    lists = _merge_edges(tails, heads, len(base), len(problem))
    return Incidence(*lists, layers, 3 * len(problem) + len(base))


def flow_rows(incidence: Incidence, costs: Array) -> Rows:
    """Flow conservation, with room for more rows.

        s_v + sum_u x_uv = z_v = t_v + sum_w x_vw

    The first multipliers charge half of each node's best base edge to the node.
    """
    n, room = len(incidence.layers), 4 * len(costs) + 4096
    rows = Rows(
        np.zeros(room // 4, np.uint32),
        np.empty(room, np.uint32),
        np.empty(room, np.int8),
        np.empty(room // 4, np.float64),
        np.array([2 * n, 0], np.int64),
        2 * n,
    )
    _write_flow_rows(incidence, costs, rows)
    return rows


def with_limit_row(rows: Rows, problem: Problem, unit: float) -> Rows:
    """The flow rows, and one that equates the sum of s with that of the paths' own variables.

    A limit that binds is felt along whole paths, which steps on single rows would take long to
    find out. So the first multipliers are then the duals of the limited flow.
    """
    assert problem.limit is not None
    n, (row, begin) = len(problem), rows.used
    counters = 3 * n + len(problem.base) + len(problem.lifted) + np.arange(problem.limit)
    end = begin + n + problem.limit
    rows.members[begin:end] = np.concatenate([n + np.arange(n), counters])
    rows.signs[begin:end] = np.repeat([1, -1], [n, problem.limit])
    rows.starts[row + 1], rows.used[:] = end, (row + 1, end)
    flow = limited_flow(problem, problem.limit)
    rows.multipliers[row] = flow.price / unit
    if flow.price > 0:
        rows.multipliers[:row] = (flow.potentials * [-1, 1]).ravel() / unit
    return rows._replace(equalities=rows.equalities + 1)


@kernel
def _merge_edges(
    tails: Array, heads: Array, base_count: int, n: int
) -> tuple[Array, Array, Array, Array]:
    starts, middles = np.zeros(n + 1, np.int64), np.zeros(n, np.int64)
    for edge in range(len(tails)):
        starts[tails[edge] + 1] += 1
        middles[heads[edge]] += 1
    free = np.zeros(n, np.int64)
    for node in range(n):
        free[node] = starts[node]
        middles[node] += starts[node]
        starts[node + 1] += middles[node]
    others, variables = np.empty(2 * len(tails), np.uint32), np.empty(2 * len(tails), np.uint32)
    base, lifted = 0, base_count
    while base < base_count or lifted < len(tails):
        if lifted == len(tails) or (
            base < base_count and (tails[base], heads[base]) <= (tails[lifted], heads[lifted])
        ):
            edge, base = base, base + 1
        else:
            edge, lifted = lifted, lifted + 1
        tail, head = tails[edge], heads[edge]
        others[free[tail]], others[free[head]] = head, tail
        variables[free[tail]] = variables[free[head]] = 3 * n + edge
        free[tail] += 1
        free[head] += 1
    return starts, middles, others, variables


@kernel
def _write_flow_rows(incidence: Incidence, costs: Array, rows: Rows) -> None:
    starts, middles, _, variables, layers, first_lifted = incidence
    n = len(layers)
    for row in range(2 * n):
        node, outward = row // 2, row % 2
        terminal = (1 + outward) * n + node
        append(rows, node, -1)
        append(rows, terminal, 1)
        share = min(costs[terminal], 0.0)
        begin, stop = (
            (middles[node], starts[node + 1]) if outward else (starts[node], middles[node])
        )
        for variable in variables[begin:stop]:
            if variable < first_lifted:
                append(rows, as_int(variable), 1)
                share = min(share, costs[variable] / 2)
        rows.starts[row + 1], rows.multipliers[row] = rows.used[1], -share
