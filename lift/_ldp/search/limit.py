"""Local search under a limit on the number of paths.

The moves know nothing of the limit. They run on a problem in which a path can start only at one
of that many extra nodes, the gates.

If the search without the limit keeps to it, that is the answer. Otherwise the moves start from the
given paths, from the best of the unlimited ones and from limited flows, and then from seeded
restarts near the best paths. Problems in windows or blocks never have a limit.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from lift._ldp.flow import limited_flow, step_costs
from lift._ldp.problem import SINK, UNUSED, Array, Edges, Problem, path_labels, path_starts
from lift._ldp.search.chains import MIN_GAIN
from lift._ldp.search.descent import SLAB_WIDTHS, descend_freely
from lift._ldp.search.reflow import reflow

_GATES_A_NODE = 64  # keeps the gates' edges linear in the nodes, however large the limit
_WIDENING = 2.5  # from one slab to the next, as among the usual ones
_RESTART_WORK = 1_000_000  # restarts times edges, so that large problems get few
_FEWEST_RESTARTS, _MOST_RESTARTS = 4, 60
_PATIENCE = 16  # restarts in a row that may gain nothing


def search_within_limit(problem: Problem, start: Array | None) -> Iterator[Array]:
    """The cheapest successors so far, after each round. `start` may have too many paths."""
    assert problem.limit is not None
    best, least = np.full(len(problem), UNUSED, np.int32), 0.0

    def keeping_best(candidates: Iterable[Array]) -> Iterator[Array]:
        nonlocal best, least
        for successors in candidates:
            if (objective := problem.objective(successors)) < least:
                best, least = successors, objective
            yield best

    if start is not None:
        yield from keeping_best(descend_within_limit(problem, start))
    for free in descend_freely(problem, None):
        yield from keeping_best([best_paths(problem, free)])
    if problem.limit == 0 or len(path_starts(free)) <= problem.limit:
        return
    for paths in limited_flow(problem, problem.limit).successors, reflow(problem, free), best:
        yield from keeping_best(descend_within_limit(problem, paths))

    # Tied to their number, paths get stuck far more easily than free ones do.
    random, idle = np.random.default_rng(0), 0
    size = len(problem) + len(problem.base) + len(problem.lifted)
    for turn in range(np.clip(_RESTART_WORK // size, _FEWEST_RESTARTS, _MOST_RESTARTS)):
        before = least
        yield from keeping_best(descend_within_limit(problem, _shaken(problem, best, turn, random)))
        idle = 0 if least < before - MIN_GAIN else idle + 1
        if idle == _PATIENCE:
            return


def _shaken(problem: Problem, successors: Array, turn: int, random: np.random.Generator) -> Array:
    """Paths near `successors` that the moves could not reach, found in three ways in turn."""
    if turn % 2:
        spread = np.median(np.abs(step_costs(problem))) if len(problem.base) else 0.0
        return reflow(problem, successors, random.normal(0, spread, len(problem.base)))
    costs = _path_costs(problem, successors)
    if turn % 4 and len(costs):
        dropped = path_labels(successors) == random.integers(len(costs))
        return np.where(dropped, UNUSED, successors)
    # Let paths break up and begin for a price, which is at most what the weakest one gains.
    price = -costs.max() * random.random() ** 3 * (turn > 0) if len(costs) else 0.0
    priced = replace(problem, source_costs=problem.source_costs + price)
    *_, free = descend_freely(priced, successors)
    return reflow(problem, free)


def descend_within_limit(problem: Problem, start: Array) -> Iterator[Array]:
    """Ever cheaper successors, from the best paths of `start`."""
    gated, start = _gated(problem, best_paths(problem, start))
    gates, widths = len(gated) - len(problem), list(SLAB_WIDTHS)
    # Paths cannot break up and join again, so they must trade long pieces in one move.
    while widths[-1] < len(problem):
        widths.append(int(widths[-1] * _WIDENING))
    for successors in descend_freely(gated, start, widths):
        inner = successors[gates:]
        yield np.where(inner >= 0, inner - gates, inner)


def best_paths(problem: Problem, successors: Array) -> Array:
    """The cheapest of the paths that pay, as many as the limit allows."""
    costs = _path_costs(problem, successors)
    kept = np.argsort(costs, kind="stable")[: problem.limit]
    on_kept = np.isin(path_labels(successors), kept[costs[kept] < 0])
    return np.where(on_kept, successors, UNUSED).astype(np.int32)


def _path_costs(problem: Problem, successors: Array) -> Array:
    labels = path_labels(successors)
    base, lifted = problem.base, problem.lifted
    paid = problem.node_costs + np.where(successors == SINK, problem.sink_costs, 0.0)
    for edges in base.take(base.followed(successors)), lifted.take(lifted.joined(labels)):
        np.add.at(paid, edges.tails, edges.costs)
    costs = problem.source_costs[path_starts(successors)].astype(np.float64)
    np.add.at(costs, labels[labels >= 0], paid[labels >= 0])
    return costs


def _gated(problem: Problem, successors: Array) -> tuple[Problem, Array]:
    """The problem and the paths with gates as their first nodes, in a frame of their own.

    Source edges become base edges from the gates whose paths now start nearest.
    """
    assert problem.limit is not None
    n, gates, firsts = len(problem), problem.limit, path_starts(successors)
    spare = np.linspace(0, n, gates - len(firsts), endpoint=False)
    places = np.concatenate([firsts, spare])
    order, reach = np.argsort(places, kind="stable"), min(gates, _GATES_A_NODE)
    heads = np.flatnonzero(np.isfinite(problem.source_costs))
    lowest = (np.searchsorted(places[order], heads) - reach // 2).clip(0, gates - reach)
    tails, heads = order[lowest[:, None] + np.arange(reach)].ravel(), heads.repeat(reach)
    opening = Edges.sorted(tails, heads + gates, problem.source_costs[heads])
    nothing = np.zeros(gates)
    gated = Problem(
        np.concatenate([np.full(gates, problem.frames[0] - 1), problem.frames]),
        Edges.concatenate([opening, problem.base.renumbered(-gates)]),
        problem.lifted.renumbered(-gates),
        np.concatenate([nothing, problem.node_costs]),
        np.concatenate([nothing, np.full(n, np.inf)]),
        np.concatenate([nothing, problem.sink_costs]),
    )
    following = np.concatenate([firsts, np.full(len(spare), UNUSED), successors])
    return gated, np.where(following >= 0, following + gates, following)
