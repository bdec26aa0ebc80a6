"""From scored pairs to the paper's sparse base and lifted edges."""

import numpy as np

from lift._config.stages import GraphSettings
from lift._costs.pairs import Pairs
from lift._data import Array
from lift._kernel import kernel
from lift._ldp.problem import Edges

_NEAR_FRAMES = 3
_FAR_BASE_COST = -0.5
_DENSE_LIFTED_FRAMES = 12
_LIFTED_STRIDE = 4
_DECISIVE_COST = 2.2


def sparsify(
    pairs: Pairs, costs: Array, fps: float, settings: GraphSettings
) -> tuple[Edges, Edges]:
    """Base and lifted edges.

    A box keeps base edges to its cheapest few neighbours in each later frame, and beyond the next
    frames only attractive ones. Lifted edges are the decisive pairs, at fewer gaps further out.
    """
    gaps = pairs.gaps
    base = _ranks(pairs.tails, gaps, costs) < settings.neighbours
    base &= (gaps <= _NEAR_FRAMES) | (costs <= _FAR_BASE_COST)
    lifted = (gaps <= _DENSE_LIFTED_FRAMES) | (gaps % _LIFTED_STRIDE == 0)
    lifted &= np.abs(costs) >= _DECISIVE_COST
    weighted = costs * time_weight(gaps / fps)
    if not settings.lifted:  # a step still pays what the lifted edge beside it would have added
        weighted, lifted = weighted * (1 + lifted), np.zeros_like(lifted)
    edges = Edges(pairs.tails.astype(np.int32), pairs.heads.astype(np.int32), weighted)
    return edges.take(base), edges.take(lifted)


def time_weight(seconds: Array) -> Array:
    """Far pairs outnumber near ones, so each weighs less (as in ApLift, ICCV 2021)."""
    return 1 / (10 * seconds + 0.1)


@kernel
def _ranks(tails: Array, gaps: Array, costs: Array) -> Array:
    """How many pairs of the same tail and gap are cheaper. Such pairs are adjacent."""
    ranks = np.zeros(len(tails), np.int32)
    for i in range(len(tails)):
        j = i - 1
        while j >= 0 and tails[j] == tails[i] and gaps[j] == gaps[i]:
            ranks[i if costs[j] <= costs[i] else j] += 1
            j -= 1
    return ranks
