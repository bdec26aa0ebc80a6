"""All the separation routines together: one batch of violated inequalities for each point."""

from lift._ldp.exact.network import build_network
from lift._ldp.exact.rows import Rows, new_batch, rows_of
from lift._ldp.exact.separation import separate_along_paths, separate_single_nodes
from lift._ldp.exact.triangles import neighbours, separate_triangles
from lift._ldp.problem import Array, Problem

_MIN_ROOM = 1 << 20  # terms in a batch


class Separator:
    """Finds violated inequalities of a problem whose lifted edges can all be active."""

    def __init__(self, problem: Problem) -> None:
        self._forwards = build_network(problem)
        self._backwards = build_network(problem, mirrored=True)
        self._around = neighbours(problem)

    def __call__(self, values: Array) -> Rows:
        """Rows that cut off `values`. An integer flow that gets none is feasible."""
        room = max(_MIN_ROOM, 2 * len(values))  # the longest row must fit
        batch = new_batch(values, room)
        separate_single_nodes(batch, self._forwards)
        separate_single_nodes(batch, self._backwards)
        separate_triangles(batch, self._forwards, self._around)
        # A lifted path inequality is its own symmetric form.
        separate_along_paths(batch, self._forwards, True)
        separate_along_paths(batch, self._backwards, False)
        return rows_of(batch)
