"""A limit on the number of paths, kept by charging a price for each.

Searching within a limit costs a shortest path for every path allowed. A price costs a few
assignments, however large the limit is.
"""

from dataclasses import replace

import numpy as np

from lift._ldp.problem import Array, Problem, path_starts
from lift._ldp.search.starts import flow_paths

_MOST_WORK = 400_000  # paths times variables, for which the limit itself is searched within
_HALVINGS = 8


def is_priced(problem: Problem) -> bool:
    """Whether the problem has a limit, and is too large to be searched within it."""
    size = len(problem) + len(problem.base)
    return problem.limit is not None and max(problem.limit, 10) * size > _MOST_WORK


def priced(problem: Problem, price: float) -> Problem:
    """Without its limit. A bound on this, less the price of `limit` paths, holds with it."""
    return replace(problem, source_costs=problem.source_costs + price, max_paths=None)


def clearing_price(problem: Problem) -> tuple[float, Array]:
    """About the least price at which the best flow keeps to the limit, and that flow."""
    assert problem.limit is not None
    low, price = 0.0, 0.0
    while len(path_starts(paths := flow_paths(priced(problem, price)))) > problem.limit:
        low, price = price, max(4 * price, 1.0)
    for _ in range(_HALVINGS if price else 0):
        if len(path_starts(paths)) == problem.limit:
            break
        middle = (low + price) / 2
        if len(path_starts(tried := flow_paths(priced(problem, middle)))) > problem.limit:
            low = middle
        else:
            price, paths = middle, tried
    return price, paths.astype(np.int32)
