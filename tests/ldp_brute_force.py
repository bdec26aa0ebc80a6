"""Small lifted disjoint paths problems, and their answers by enumeration."""

from importlib.util import find_spec
from itertools import combinations, pairwise

import numpy as np
import pytest

from lift._ldp.problem import SINK, UNUSED, Edges, Problem

needs_gurobi = pytest.mark.skipif(not find_spec("gurobipy"), reason="gurobipy is not installed")
each_backend = pytest.mark.parametrize(
    "backend", ["highs", pytest.param("gurobi", marks=needs_gurobi)]
)


def make_problem(frames, base, lifted=(), node_costs=None, source_costs=None, sink_costs=None):
    """A problem from lists of `(tail, head, cost)`. Costs that are left out are 0."""

    def edges(rows):
        table = np.array(rows, float).reshape(-1, 3)
        return Edges.sorted(table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2])

    def costs(values):
        return np.zeros(len(frames)) if values is None else np.array(values, float)

    return Problem(
        np.array(frames, np.int64),
        edges(base),
        edges(lifted),
        costs(node_costs),
        costs(source_costs),
        costs(sink_costs),
    )


def random_problem(rng, nodes=8, frames=5, base=0.6, lifted=0.6, unary=True, missing=0.2):
    """A problem with costs of both signs.

    `base` and `lifted` are the shares of node pairs that get an edge. With `unary`, nodes, starts
    and ends have costs too, and a share `missing` of the source and sink edges is left out.
    """
    times = np.sort(rng.integers(1, frames + 1, nodes))
    pairs = [(v, w) for v, w in combinations(range(nodes), 2) if times[v] < times[w]]

    def edges(share, mean):
        return [(v, w, rng.normal(mean, 2)) for v, w in pairs if rng.random() < share]

    def terminals():
        return np.where(rng.random(nodes) < missing, np.inf, rng.normal(0.3, 1, nodes))

    per_node = (rng.normal(-0.3, 1, nodes), terminals(), terminals()) if unary else ()
    return make_problem(times, edges(base, -0.5), edges(lifted, 0), *per_node)


def feasible_solutions(problem):
    """Yield the successors of every set of disjoint paths. Quick up to about 10 nodes."""
    successors = np.full(len(problem), UNUSED, np.int32)
    heads = [problem.base.heads[problem.base.tails == v].tolist() for v in range(len(problem))]

    def extend(v, entered):
        if v == len(problem):
            yield successors.copy()
            return
        choices = [] if v in entered else [UNUSED]
        if v in entered or np.isfinite(problem.source_costs[v]):
            choices += [w for w in heads[v] if w not in entered]
            choices += [SINK] if np.isfinite(problem.sink_costs[v]) else []
        for choice in choices:
            successors[v] = choice
            yield from extend(v + 1, entered | {choice})

    return extend(0, frozenset())


def paths_of(successors):
    """The paths as lists of nodes, in order of their first nodes."""
    following = successors.tolist()
    paths = [[v] for v, w in enumerate(following) if w != UNUSED and v not in following]
    for path in paths:
        while following[path[-1]] != SINK:
            path.append(following[path[-1]])
    return paths


def path_pricer(problem):
    """A function from a path to its cost, straight from the definition."""

    def table(edges):
        ends = zip(edges.tails.tolist(), edges.heads.tolist(), strict=True)
        return dict(zip(ends, edges.costs.tolist(), strict=True))

    base, lifted = table(problem.base), table(problem.lifted)
    return lambda path: float(
        problem.source_costs[path[0]]
        + problem.sink_costs[path[-1]]
        + sum(problem.node_costs[v] for v in path)
        + sum(base[step] for step in pairwise(path))
        + sum(lifted.get(pair, 0) for pair in combinations(path, 2))
    )


def checked_cost(problem, successors):
    """The cost of `successors`. Fails unless they are disjoint paths of `problem`."""
    assert len(successors) == len(problem)
    heads = successors[successors >= 0]
    assert len(set(heads.tolist())) == len(heads), "two paths share a node"
    assert (successors[heads] != UNUSED).all(), "a path runs into an unused node"
    cost = sum(map(path_pricer(problem), paths_of(successors)))
    assert np.isfinite(cost), "a path starts or ends where it may not"
    return cost


def brute_force(problem):
    """The least cost, and successors that have it."""
    price = path_pricer(problem)
    priced = ((sum(map(price, paths_of(s))), s) for s in feasible_solutions(problem))
    return min(priced, key=lambda pair: pair[0])
