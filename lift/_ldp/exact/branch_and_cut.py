"""Proving one connected problem optimal: cutting planes first, and branching if they fall short.

The linear relaxation starts with flow conservation alone, and gains a batch of violated
inequalities in each round. Its duals give the bound, and local search from its rounded flow may
give better paths. Most parts of a tracking problem are proved optimal there. The lifted flow
inequalities are added only for branching, since the summed single-node cuts imply them until then.
"""

from contextlib import closing
from functools import cached_property
from hashlib import blake2b

import numpy as np

from lift._ldp.deadline import Deadline
from lift._ldp.exact.backends import Model
from lift._ldp.exact.cuts import Separator
from lift._ldp.exact.program import (
    flow_conservation,
    lifted_flow,
    to_successors,
    to_values,
    variable_costs,
)
from lift._ldp.exact.reduction import fix_by_reduced_cost
from lift._ldp.exact.rows import VIOLATION, Rows
from lift._ldp.problem import Array, Problem
from lift._ldp.search.local_search import refine

# Cutting gives way to branching once this many rounds close less than this share of the gap.
_PATIENCE, _PROGRESS = 5, 0.05


class BranchAndCut:
    """The best paths and the best bound so far. Both are valid whenever time runs out."""

    def __init__(
        self, problem: Problem, start: Array, backend: type[Model], deadline: Deadline
    ) -> None:
        self._problem, self._backend, self._deadline = problem, backend, deadline
        costs = variable_costs(problem)
        self._unit = _unit_of(costs)  # what the private costs and bounds below are measured in
        self._costs = self._reduced_costs = costs / self._unit
        self._rows = flow_conservation(problem)
        self._bound = float(np.minimum(self._costs, 0).sum())
        self._objective = problem.objective(start) / self._unit
        self._offered: set[bytes] = set()
        self.successors = start

    @property
    def gap(self) -> float:
        """How much cheaper other paths could be; 0 once these are proved optimal."""
        gap = self._objective - self._bound
        return gap * self._unit if gap > self._tolerance else 0.0

    @property
    def open(self) -> bool:
        return self.gap > 0 and not self._deadline.expired

    def cut(self) -> None:
        """Raise the bound by solving the linear relaxation and adding what it violates.

        Single-node cuts are among the rows added. Writing them all at first would take a term for
        each pair of a lifted and a base edge at a node, and few of them ever bind.
        """
        bounds = [-np.inf] * _PATIENCE
        with closing(self._backend(self._costs, self._deadline)) as model:
            model.add(self._rows)
            while optimum := model.relax():
                values, duals = optimum
                self._certify(duals)
                self._offer(values)
                bounds.append(self._bound)
                gain = self._bound - bounds[-1 - _PATIENCE]
                stalled = gain < _PROGRESS * (self._objective - self._bound)
                if not self.open or stalled or not (cuts := self._separator(values)):
                    # Only the binding rows are worth their weight in the search tree.
                    self._rows = self._rows.take(self._rows.excess(values) > -VIOLATION)
                    break
                model.add(cuts)
                self._rows = Rows.stack([self._rows, cuts])

    def branch(self) -> None:
        """Solve the integer program over the variables that reduced costs leave free."""
        problem = self._problem
        slack = self._objective - self._bound + self._tolerance
        fixing = fix_by_reduced_cost(self._reduced_costs, slack)
        settled = float(self._costs @ fixing.settled)
        first = [self._rows, flow_conservation(problem), lifted_flow(problem)]

        def separate(values: Array) -> Rows:
            values = fixing.expand(values)
            self._offer(values)
            return fixing.restrict(self._separator(values))

        def cutoff() -> float:
            return self._objective - settled - self._tolerance / 2

        with closing(self._backend(self._costs[fixing.free], self._deadline)) as model:
            model.add(fixing.restrict(Rows.stack(first)))
            start = to_values(problem, self.successors)[fixing.free]
            bound = model.branch(start, separate, cutoff)
        self._bound = max(self._bound, bound + settled)

    @cached_property
    def _separator(self) -> Separator:
        return Separator(self._problem)

    @property
    def _tolerance(self) -> float:
        return 1e-6 + 1e-12 * abs(self._objective)

    def _certify(self, duals: Array) -> None:
        """The Lagrangian bound, which holds however inexact the back end's duals are."""
        duals = np.where(self._rows.equal, duals, np.minimum(duals, 0))
        reduced_costs = self._costs - duals @ self._rows.matrix
        bound = float(np.minimum(reduced_costs, 0).sum() + duals @ self._rows.limits)
        if bound >= self._bound:
            self._bound, self._reduced_costs = bound, reduced_costs

    def _offer(self, values: Array) -> None:
        """Any flow gives paths, whatever it says of the lifted edges."""
        successors = to_successors(self._problem, values)
        if self.gap > 0 and (key := blake2b(successors.data).digest()) not in self._offered:
            self._offered.add(key)
            *_, successors = refine(self._problem, successors)
            objective = self._problem.objective(successors) / self._unit
            if objective < self._objective:
                self.successors, self._objective = successors, objective


def _unit_of(costs: Array) -> float:
    """A power of two to divide costs by, since the back ends' tolerances are absolute.

    Large costs are scaled down only if all are large: the small ones among them may decide.
    """
    sizes = np.abs(costs[costs != 0]) if costs.any() else np.ones(1)
    unit = max(min(np.median(sizes), max(sizes.min(), 1.0)), sizes.max() * 1e-15)
    return float(2 ** np.floor(np.log2(unit)))
