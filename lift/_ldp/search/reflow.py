"""A fresh flow on costs that know the current paths: a change too large for any one move."""

from dataclasses import replace

import numpy as np

from lift._ldp.flow import limited_flow
from lift._ldp.problem import Array, Edges, Problem, path_labels


def reflow(problem: Problem, successors: Array, noise: Array | float = 0.0) -> Array:
    """The best paths within the limit on the `linearised_costs`, with `noise` added to those."""
    assert problem.limit is not None
    base = replace(problem.base, costs=linearised_costs(problem, successors) + noise)
    plain = replace(problem, base=base, lifted=Edges.concatenate([]))
    return limited_flow(plain, problem.limit).successors


def linearised_costs(problem: Problem, successors: Array) -> Array:
    """Costs of base edges that stand in for the lifted edges too, exactly so on `successors`.

    The edge uw pays half of the lifted edges into w from the path up to u, and half of those
    from u to the path from w on. An unused node counts as a path.
    """
    n, base, lifted = len(problem), problem.base, problem.lifted
    labels = path_labels(successors)
    labels = np.where(labels < 0, n + np.arange(n), labels)
    order = np.argsort(labels, kind="stable")
    ranks = np.argsort(order)  # each path is a run of these
    begins, ends = (np.searchsorted(labels[order], labels, side) for side in ("left", "right"))

    def sums(near: Array, far: Array, nodes: Array, low: Array, high: Array) -> Array:
        """Of the lifted edges with `near` end at each of `nodes`, and `far` rank in `low:high`."""
        keys = near.astype(np.int64) * n + ranks[far]
        by_key = np.argsort(keys)
        running = np.append(0.0, np.cumsum(lifted.costs[by_key]))
        first, beyond = np.searchsorted(keys[by_key], nodes.astype(np.int64) * n + [low, high])
        return running[beyond] - running[first]

    tails, heads = base.tails, base.heads
    behind = sums(lifted.heads, lifted.tails, heads, begins[tails], ranks[tails] + 1)
    ahead = sums(lifted.tails, lifted.heads, tails, ranks[heads], ends[heads])
    return base.costs + (behind + ahead) / 2
