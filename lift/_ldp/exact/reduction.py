"""Making a problem smaller without changing its optimum."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from lift._ldp.exact.network import joinable
from lift._ldp.exact.rows import Rows
from lift._ldp.problem import Array, Edges, Problem

_HUGE = 1e6


def independent_parts(problem: Problem) -> Iterator[tuple[Array, Problem]]:
    """The nodes and the problem of each part, smallest first. No path runs between parts.

    Lifted edges that can never be active are dropped. Components with no lifted edges are plain
    flow problems, and are returned together. A limit on the paths ties all into one part.
    """
    problem = _without_hopeless_ends(problem)
    n, base = len(problem), problem.base
    lifted = problem.lifted.take(joinable(problem))
    if problem.limit is not None:
        yield np.arange(n), replace(problem, lifted=lifted)
        return
    graph = sparse.coo_array((np.ones(len(base), bool), (base.tails, base.heads)), shape=(n, n))
    components = connected_components(graph, directed=False)[1]
    components[~np.isin(components, components[lifted.tails])] = -1
    _, parts, sizes = np.unique(components, return_inverse=True, return_counts=True)

    def by_part(owners: Array) -> list[Array]:
        ends = np.cumsum(np.bincount(owners, minlength=len(sizes)))
        return np.split(np.argsort(owners, kind="stable"), ends[:-1])

    members = by_part(parts)
    base_rows, lifted_rows = by_part(parts[base.tails]), by_part(parts[lifted.tails])
    for part in np.argsort(sizes, kind="stable"):
        nodes = members[part]
        edges = base.take(base_rows[part]), lifted.take(lifted_rows[part])
        costs = problem.node_costs[nodes], problem.source_costs[nodes], problem.sink_costs[nodes]
        inner_base, inner_lifted = (_renumbered(some, nodes) for some in edges)
        yield nodes, Problem(problem.frames[nodes], inner_base, inner_lifted, *costs)


def _without_hopeless_ends(problem: Problem) -> Problem:
    """Drop the starts and ends that no path can pay for. Huge ones would swamp other digits."""
    source, sink = problem.source_costs, problem.sink_costs
    costs = problem.base.costs, problem.lifted.costs, problem.node_costs, source, sink
    limit = max(_HUGE, -sum(np.minimum(some, 0).sum() for some in costs))
    source, sink = (np.where(ends > limit, np.inf, ends) for ends in (source, sink))
    return replace(problem, source_costs=source, sink_costs=sink)


def _renumbered(edges: Edges, nodes: Array) -> Edges:
    tails, heads = np.searchsorted(nodes, [edges.tails, edges.heads]).astype(np.int32)
    return replace(edges, tails=tails, heads=heads)


@dataclass(frozen=True)
class Fixing:
    """Variables that are settled, and the translation to a program over the others."""

    free: Array  # (variables,) bool
    settled: Array  # (variables,) the value of each fixed variable, and 0 for a free one

    def expand(self, values: Array) -> Array:
        whole = self.settled.copy()
        whole[self.free] = values
        return whole

    def restrict(self, rows: Rows) -> Rows:
        """The rows over the free variables, less those that no values in [0, 1] can violate."""
        rows = Rows(rows.matrix[:, self.free], -rows.excess(self.settled), rows.equal)
        return rows.take(rows.equal | (rows.matrix.maximum(0).sum(axis=1) > rows.limits))


def fix_by_reduced_cost(reduced_costs: Array, gap: float) -> Fixing:
    """Fix the variables that would cost more than `gap` to move from their cheaper end."""
    free = np.abs(reduced_costs) <= gap
    return Fixing(free, (~free & (reduced_costs < 0)).astype(float))
