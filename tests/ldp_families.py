"""Whole families of inequalities, by enumerating the paths that define them."""

import numpy as np

from lift._ldp.exact.inequalities import lifted_cut, lifted_path
from lift._ldp.exact.network import build_network, column_of, reaches
from lift._ldp.exact.rows import new_batch, rows_of


def family(problem, name, point, lifted_steps, mirrored=False):
    """The members of a family that `point` violates. `lifted_steps` gives its lifted form."""
    network, batch = build_network(problem, mirrored), new_batch(point, 100_000)

    def edges(adjacency, v):
        span = slice(*adjacency.starts[v : v + 2])
        return list(zip(adjacency.heads[span], adjacency.columns[span], strict=True))

    def paths(nodes, hops):
        yield np.array(nodes, np.int64), np.array(hops, np.int64)
        steps = [(head, -1) for head, _ in edges(network.base, nodes[-1])]
        for head, hop in steps + (edges(network.lifted, nodes[-1]) if lifted_steps else []):
            yield from paths([*nodes, head], [*hops, hop])

    for v in range(len(problem)):
        for nodes, hops in paths([v], []):
            u = nodes[-1]
            for w, vw in edges(network.lifted, v):
                if name == "path" and u == w:
                    lifted_path(batch, network, vw, nodes, hops)
                elif name == "cut" and u != w and reaches(network.reach, u, w):
                    lifted_cut(batch, network, vw, w, nodes, hops, -1)
                elif name == "cut with y'_uw" and (uw := column_of(network.lifted, u, w)) >= 0:
                    lifted_cut(batch, network, vw, w, nodes, hops, uw)
    return rows_of(batch)
