"""Branch and bound with cuts at every node, for a library that takes no lazy constraints."""

import heapq
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from lift._ldp.deadline import Deadline
from lift._ldp.problem import Array

INTEGRAL = 1e-7
Decisions = tuple[tuple[int, int], ...]  # (variable, value), from the root down
Evaluate = Callable[[Decisions], tuple[float, Array] | None]
"""The cost and values of the relaxation under some decisions, or None if time runs out.

The cost is infinite if nothing is feasible. Integer values must be a solution.
"""


class _Node(NamedTuple):
    bound: float
    age: int  # breaks ties, newest first
    decisions: Decisions
    moved: float  # how far the last decision took its variable


class _Pseudocosts:
    """How much the bound has risen for each unit by which a variable was pushed down or up."""

    def __init__(self, size: int) -> None:
        self._totals, self._counts = np.zeros((2, size)), np.zeros((2, size))

    def record(self, variable: int, value: int, rise: float) -> None:
        self._totals[value, variable] += rise
        self._counts[value, variable] += 1

    def most_promising(self, values: Array, candidates: Array) -> int:
        usual = (self._totals.sum() + 1) / (self._counts.sum() + 1)
        totals, counts = self._totals[:, candidates], self._counts[:, candidates]
        rises = np.where(counts > 0, totals / counts.clip(1), usual).clip(1e-6)
        return int(candidates[(rises.prod(axis=0) * (values * (1 - values))[candidates]).argmax()])


def search_tree(
    size: int, evaluate: Evaluate, cutoff: Callable[[], float], deadline: Deadline
) -> float:
    """Search best first for points cheaper than `cutoff()`, and return a lower bound."""
    ages, pseudocosts = count(0, -1), _Pseudocosts(size)
    waiting = [_Node(-np.inf, next(ages), (), 0.0)]
    while waiting and waiting[0].bound < cutoff() and not deadline.expired:
        if (relaxed := evaluate(waiting[0].decisions)) is None:
            break
        node, (cost, values) = heapq.heappop(waiting), relaxed
        if node.decisions:
            rise = max(0.0, min(cost, cutoff()) - node.bound)
            pseudocosts.record(*node.decisions[-1], rise / node.moved)
        candidates = fractional(values)
        if cost < cutoff() and len(candidates):
            variable = pseudocosts.most_promising(values, candidates)
            for value in 0, 1:
                decisions = (*node.decisions, (variable, value))
                moved = abs(value - values[variable])
                heapq.heappush(waiting, _Node(cost, next(ages), decisions, moved))
    return min([cutoff(), *(node.bound for node in waiting[:1])])


def fractional(values: Array) -> Array:
    return np.flatnonzero(np.abs(values - values.round()) > INTEGRAL)
