"""A path meets a frame once, and not at all if it ends before it or steps over it.

For a node v and a later frame f, with j_vw standing for either x_vw or y_vw:

    sum_{w in f} j_vw + sum_{w after f} x_vw + t_v <= z_v

and the same backwards in time, with s_v. These contain the paper's single-node cuts and lifted
flow inequalities. Any term on the left may be left out.
"""

from lift._kernel import inner_kernel, kernel
from lift._ldp.bound.multipliers import Rows, append, clip, has_room, offer
from lift._ldp.bound.relaxation import Incidence
from lift._ldp.problem import Array

_NEARLY_ON = -0.5
"""Variables above this level join a row, as they would soon take the place of those in it."""


@kernel
def add_frame_rows(incidence: Incidence, rows: Rows, levels: Array, tolerance: float) -> None:
    """Add, and take a step on, the rows that are violated by more than `tolerance`."""
    starts, middles, others, variables, layers, first_lifted = incidence
    for side in range(2 * len(layers)):
        node, outward = side // 2, side % 2
        terminal = (1 + outward) * len(layers) + node
        farthest = starts[node + 1] - 1 if outward else starts[node]
        step, stop = (-1, middles[node] - 1) if outward else (1, middles[node])
        i, beyond = farthest, clip(levels[terminal])
        while i != stop:  # a frame at a time, towards the node
            begin, layer = i, layers[others[i]]
            within = flow = previous = 0.0
            while i != stop and layers[others[i]] == layer:
                value = clip(levels[variables[i]])
                flow += value if variables[i] < first_lifted else 0.0
                twin = i != begin and others[i] == others[i - step]
                within += max(value - previous, 0.0) if twin else value
                previous, i = value, i + step
            # Where no lifted edge adds to the flow, flow conservation says it all.
            violated = within > max(clip(levels[node]) - beyond, flow) + tolerance
            if violated and has_room(rows, abs(i - farthest) + 2):
                append(rows, node, -1)
                append(rows, terminal, 1)
                _append_edges(incidence, rows, levels, farthest, i, step)
                offer(rows, levels)
            beyond += flow


@inner_kernel
def _append_edges(
    incidence: Incidence, rows: Rows, levels: Array, begin: int, stop: int, step: int
) -> None:
    """The base edges in this range, and for its last frame the higher of x and y for each node."""
    _, _, others, variables, layers, first_lifted = incidence
    layer, i = layers[others[stop - step]], begin
    while i != stop:
        other, best, level = others[i], -1, _NEARLY_ON
        while i != stop and others[i] == other:
            allowed = variables[i] < first_lifted or layers[other] == layer
            if allowed and levels[variables[i]] > level:
                best, level = variables[i], levels[variables[i]]
            i += step
        if best >= 0:
            append(rows, best, 1)
