"""The inequalities that tie lifted edges to the flow (Hornakova et al., ICML 2020).

Each function writes one inequality, which the batch keeps if it is violated. `k ~> w` says that
base edges lead from k to w, or that k is w. The ends of every lifted edge must be so joined, or
`lifted_cut` is not valid.

A path P is given by its `nodes`, ascending, and by `hops`: for each step the variable of the
lifted edge that it takes, or -1 where it takes a base edge. The term

    H(P) = sum over P's lifted steps ij of (y'_ij - y_ij),  with y_ij = 0 if there is no such edge,

counts the flow that leaves P at i and comes back at j.
"""

from lift._kernel import kernel
from lift._ldp.exact.network import Network, column_of, reaches
from lift._ldp.exact.rows import Batch, add_term, close_row
from lift._ldp.problem import Array


@kernel
def single_node_cut(batch: Batch, network: Network, v: int, edges: Array) -> None:
    """v is joined to w only if it sends flow towards w:

        y'_vw <= sum_{k ~> w} y_vk.

    `edges` are places in `network.lifted`. Given several that lead into one frame, of which at
    most one can be active, the left side is their sum and k may reach any of their heads.
    """
    base, lifted = network.base, network.lifted
    for edge in edges:
        add_term(batch, lifted.columns[edge], 1.0)
    for at in range(base.starts[v], base.starts[v + 1]):
        for edge in edges:
            if reaches(network.reach, base.heads[at], lifted.heads[edge]):
                add_term(batch, base.columns[at], -1.0)
                break
    close_row(batch)


@kernel
def lifted_path(batch: Batch, network: Network, vw: int, nodes: Array, hops: Array) -> None:
    """Flow that enters a path P from v to w, and does not leave it for good, joins v to w:

        y'_vw >= sum_{j in P} y_vj - sum_{i in P - {v, w}} sum_{k not in P} y_ik + H(P).

    The sink is one such k, so the inner sum is written as x_i - sum_{j in P} y_ij.
    """
    add_term(batch, vw, -1.0)
    for i in range(len(nodes) - 1):
        if i > 0:
            add_term(batch, network.nodes[nodes[i]], -1.0)
        for j in nodes[i + 1 :]:
            column = column_of(network.base, nodes[i], j)
            if column >= 0:
                add_term(batch, column, 1.0)
    _add_hops(batch, network, nodes, hops)
    close_row(batch)


@kernel
def lifted_cut(
    batch: Batch, network: Network, vw: int, w: int, nodes: Array, hops: Array, uw: int
) -> None:
    """v is joined to w only if flow leaves a path P from v to u for good, towards w:

        y'_vw <= sum_{i in P} sum_{k not in P, k ~> w} y_ik - H(P),    where u ~> w and u != w.

    Given the variable `uw` of a lifted edge (not -1), y'_uw stands for the flow that leaves u:

        y'_vw <= sum_{i in P - {u}} sum_{k not in P, k ~> w} y_ik - H(P) + y'_uw.
    """
    base = network.base
    add_term(batch, vw, 1.0)
    if uw >= 0:
        add_term(batch, uw, -1.0)
    for i in range(len(nodes) - (uw >= 0)):
        ahead = i  # the first node of P that is not before k
        for at in range(base.starts[nodes[i]], base.starts[nodes[i] + 1]):
            k = base.heads[at]
            while ahead < len(nodes) - 1 and nodes[ahead] < k:
                ahead += 1
            if k != nodes[ahead] and reaches(network.reach, k, w):
                add_term(batch, base.columns[at], -1.0)
    _add_hops(batch, network, nodes, hops)
    close_row(batch)


@kernel
def _add_hops(batch: Batch, network: Network, nodes: Array, hops: Array) -> None:
    for step in range(len(hops)):
        if hops[step] >= 0:
            add_term(batch, hops[step], 1.0)
            parallel = column_of(network.base, nodes[step], nodes[step + 1])
            if parallel >= 0:
                add_term(batch, parallel, -1.0)
