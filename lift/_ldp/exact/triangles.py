"""Short inequalities that cut off most fractional points, and keep the linear program sparse.

Write z_ab for y' of the lifted edge between a and b, whichever comes first, and z_ab = 0 if no
path can hold both. If c is joined to a, then a is joined to whatever c is joined to; and c is
joined to at most one node of a frame. So for any nodes B of one frame, without a:

    z_ca + sum_{b in B} (z_cb - z_ab) <= x_c.

With one b, this follows from the lifted path and cut inequalities of a path with two steps.
"""

import numpy as np
from scipy import sparse

from lift._kernel import kernel
from lift._ldp.exact.network import Adjacency, Network, reaches
from lift._ldp.exact.rows import VIOLATION, Batch, add_term, close_row
from lift._ldp.problem import Problem


def neighbours(problem: Problem) -> Adjacency:
    """The lifted edges at each node, in both directions."""
    lifted, n = problem.lifted, len(problem)
    ends = np.append(lifted.tails, lifted.heads), np.append(lifted.heads, lifted.tails)
    columns = np.tile(len(problem.base) + np.arange(len(lifted)), 2)
    table = sparse.csr_array((columns, ends), shape=(n, n))
    return Adjacency(*(a.astype(np.int64) for a in (table.indptr, table.indices, table.data)))


def separate_triangles(batch: Batch, network: Network, around: Adjacency) -> None:
    """For each lifted edge ca in use, add the inequality of the frame that violates it most."""
    used = np.flatnonzero(batch.values[around.columns] > VIOLATION)
    support = Adjacency(
        np.searchsorted(used, around.starts), around.heads[used], around.columns[used]
    )
    _separate(batch, network, around, support)


@kernel
def _separate(batch: Batch, network: Network, around: Adjacency, support: Adjacency) -> None:
    values, frames, reach = batch.values, network.frames, network.reach
    starts, heads, columns = support
    to_a = np.full(len(frames), -1)  # the variable z_ab for each b
    gains = np.empty(len(frames))  # z_cb - z_ab for the neighbours b of c
    for a in range(len(frames)):
        for at in range(around.starts[a], around.starts[a + 1]):
            to_a[around.heads[at]] = around.columns[at]
        for ca in range(starts[a], starts[a + 1]):
            c = heads[ca]
            best = values[network.nodes[c]] - values[columns[ca]] + VIOLATION
            total, first, best_first, best_end = 0.0, starts[c], 0, 0
            for cb in range(starts[c], starts[c + 1]):
                b, gain = heads[cb], values[columns[cb]]
                if to_a[b] >= 0:
                    gain -= values[to_a[b]]
                elif reaches(reach, min(a, b), max(a, b)):
                    gain = 0.0  # they may be joined, and no variable says whether they are
                if frames[b] != frames[heads[first]]:
                    total, first = 0.0, cb
                gains[b] = gain
                total += max(gain, 0.0)
                if total > best:
                    best, best_first, best_end = total, first, cb + 1
            if best_end > 0:
                add_term(batch, columns[ca], 1.0)
                add_term(batch, network.nodes[c], -1.0)
                for cb in range(best_first, best_end):
                    if gains[heads[cb]] > 0:
                        add_term(batch, columns[cb], 1.0)
                        if to_a[heads[cb]] >= 0:
                            add_term(batch, to_a[heads[cb]], -1.0)
                close_row(batch)
        for at in range(around.starts[a], around.starts[a + 1]):
            to_a[around.heads[at]] = -1
