"""From a user's lists, in any order, to a `Problem`; or to a message that says what is wrong."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, NamedTuple, cast

import numpy as np

from lift._errors import LiftError
from lift._ldp.problem import Array, Edges, Problem

MAX_NODES = 10_000_000
MAX_EDGES = 100_000_000
MAX_COST = 1e12
MAX_FRAME = 1e15

EDGE_LISTS = ("base", "lifted")
COST_LISTS = ("node_costs", "source_costs", "sink_costs")

Locate = Callable[[str, int | None], str]
"""Says where a list, or one of its entries, stands in the user's input."""


class NumberedProblem(NamedTuple):
    """A problem, whose nodes are sorted by frame, and the user's number for each of them."""

    problem: Problem
    ids: Array  # (n,)


def checked_limit(value: Any, place: str) -> int | None:
    """A limit on the number of paths, or None for no limit."""
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or value < 0 or float(value % 1):
        raise LiftError(f"{place}: give the most paths allowed as a whole number, 0 or more.")
    return int(cast(float, value))


def checked_problem(lists: Mapping[str, Array], locate: Locate) -> NumberedProblem:
    """Build a problem from float arrays under the keys of the JSON form.

    Edges have shape (m, 3) and the rest (n,). A missing source or sink edge is a masked entry.
    """

    def refuse(key: str, faulty: Array, explain: Callable[[int], str]) -> None:
        if faulty.any():
            entry = int(faulty.argmax())
            raise LiftError(f"{locate(key, entry)}: {explain(entry)}")

    def check_costs(key: str, costs: Array) -> None:
        remedy = ", or null for no such edge." if key in COST_LISTS[1:] else "."
        refuse(
            key,
            ~(np.abs(costs) <= MAX_COST),
            lambda i: (
                f"the cost {costs[i]:g} is {'too large' if np.isfinite(costs[i]) else 'not finite'}"
                f". Give a number between {-MAX_COST:g} and {MAX_COST:g}{remedy}"
            ),
        )

    def node_list(key: str) -> Array:
        costs = lists.get(key, np.zeros(n))
        if len(costs) != n:
            raise LiftError(
                f"{locate(key, None)}: {len(costs)} costs for {n} nodes. Give one for each node."
            )
        check_costs(key, np.ma.filled(costs, 0.0))
        return np.ma.filled(costs, np.inf)[ids]

    def edge_list(key: str) -> Edges:
        table = lists.get(key, np.zeros((0, 3)))
        ends, costs = table[:, :2], table[:, 2]

        def edge(i: int) -> str:
            return f"the edge from {ends[i, 0]:.15g} to {ends[i, 1]:.15g}"

        refuse(
            key,
            ~((ends >= 0) & (ends < n) & (ends == ends.round())).all(axis=1),
            lambda i: f"{edge(i)} has an unknown node. The {n} nodes are numbered from 0.",
        )
        check_costs(key, costs)
        tails, heads = ends.T.astype(np.int64)
        refuse(
            key,
            frames[tails] >= frames[heads],
            lambda i: (
                f"{edge(i)} leads from frame {frames[tails[i]]} to frame {frames[heads[i]]}. "
                "An edge must lead to a later frame: never backwards in time, within a frame or "
                "round a cycle. Reverse or remove it."
            ),
        )
        repeated = np.ones(len(table), bool)
        repeated[np.unique(tails * n + heads, return_index=True)[1]] = False
        refuse(key, repeated, lambda i: f"{edge(i)} is repeated. Give it once, with one cost.")
        return Edges.sorted(places[tails], places[heads], costs)

    given = lists["frames"]
    refuse(
        "frames",
        ~((np.abs(given) <= MAX_FRAME) & (given == given.round())),
        lambda i: f"{given[i]:g} is not a frame. Give a whole number, up to {MAX_FRAME:g}.",
    )
    frames, n = given.astype(np.int64), len(given)
    ids = np.argsort(frames, kind="stable")
    places = np.argsort(ids)
    base, lifted = map(edge_list, EDGE_LISTS)
    node, source, sink = map(node_list, COST_LISTS)
    return NumberedProblem(Problem(frames[ids], base, lifted, node, source, sink), ids)
