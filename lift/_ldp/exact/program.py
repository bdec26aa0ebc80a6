"""The variables of the integer program, its costs, and the constraints that it starts with."""

import numpy as np
from scipy import sparse

from lift._ldp.exact.rows import Rows
from lift._ldp.problem import SINK, UNUSED, Array, Problem, path_labels


def variable_costs(problem: Problem) -> Array:
    """The costs of y, y' and x, in that order.

    Source and sink edges need no variables: their flow is x less the flow on the node's base
    edges. So a node pays for a start and an end, and a base edge refunds one of each.
    """
    base = problem.base
    source = np.nan_to_num(problem.source_costs, posinf=0.0)
    sink = np.nan_to_num(problem.sink_costs, posinf=0.0)
    refunded = base.costs - sink[base.tails] - source[base.heads]
    return np.concatenate([refunded, problem.lifted.costs, problem.node_costs + source + sink])


def to_values(problem: Problem, successors: Array) -> Array:
    """The variables of a set of paths."""
    base, lifted, labels = problem.base, problem.lifted, path_labels(successors)
    used = labels >= 0
    joined = used[lifted.tails] & (labels[lifted.tails] == labels[lifted.heads])
    return np.concatenate([successors[base.tails] == base.heads, joined, used]).astype(float)


def to_successors(problem: Problem, values: Array) -> Array:
    """The paths that carry most of a unit of flow, less those that may not start or end so."""
    base, chosen = problem.base, values > 0.501  # so that no two edges at a node are chosen
    active = chosen[: len(base)]
    successors = np.where(chosen[len(values) - len(problem) :], SINK, UNUSED).astype(np.int32)
    successors[base.heads[active]] = SINK
    successors[base.tails[active]] = base.heads[active]
    entered = np.zeros(len(problem), bool)
    entered[base.heads[active]] = True
    barred = np.isinf(problem.source_costs) & ~entered
    barred |= np.isinf(problem.sink_costs) & (successors == SINK)
    labels = path_labels(successors)
    successors[np.isin(labels, labels[barred])] = UNUSED
    return successors


def flow_conservation(problem: Problem) -> Rows:
    """For every node v:  sum_u y_uv <= x_v  and  sum_w y_vw <= x_v.

    The slack is the flow on v's source or sink edge, so equality holds where v has none.
    Under a limit N on the paths, also  sum x - sum y <= N.
    """
    base, nodes = problem.base, np.arange(len(problem))
    sides = [_at_most_x(problem, 0, ends, nodes) for ends in (base.heads, base.tails)]
    equal = np.isinf(np.concatenate([problem.source_costs, problem.sink_costs]))
    rows = Rows(sparse.vstack(sides, format="csr"), np.zeros(len(equal)), equal)
    if problem.limit is None:
        return rows
    paths = np.repeat([-1.0, 0.0, 1.0], [len(base), len(problem.lifted), len(problem)])
    limit = Rows(sparse.csr_array(paths[None]), np.array([float(problem.limit)]), np.zeros(1, bool))
    return Rows.stack([rows, limit])


def lifted_flow(problem: Problem) -> Rows:
    """A path meets a frame at most once. For every node v and frame F:

    sum_{w in F} y'_vw <= x_v  and  sum_{u in F} y'_uv <= x_v.
    """
    lifted, n = problem.lifted, len(problem)
    frame_of = np.searchsorted(problem.frames, problem.frames)
    sides = []
    for near, far in (lifted.tails, lifted.heads), (lifted.heads, lifted.tails):
        keys, groups = np.unique(frame_of[far] * n + near, return_inverse=True)
        sides.append(_at_most_x(problem, len(problem.base), groups, keys % n))
    return Rows.at_most_zero(sparse.vstack(sides, format="csr"))


def _at_most_x(problem: Problem, first: int, groups: Array, nodes: Array) -> sparse.csr_array:
    """Row g: the sum of the variables `first + e` with `groups[e] == g`, less x of `nodes[g]`."""
    edges = len(problem.base) + len(problem.lifted)
    rows = np.concatenate([groups, np.arange(len(nodes))])
    columns = np.concatenate([first + np.arange(len(groups)), edges + nodes])
    signs = np.repeat([1.0, -1.0], [len(groups), len(nodes)])
    return sparse.csr_array((signs, (rows, columns)), shape=(len(nodes), edges + len(problem)))
