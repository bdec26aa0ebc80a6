import signal
from dataclasses import replace

import numpy as np
import pytest
from ldp_blocks import in_blocks, long_problem
from ldp_brute_force import (
    brute_force,
    checked_cost,
    feasible_solutions,
    make_problem,
    random_problem,
)

from lift._ldp import fast
from lift._ldp.blocks.bound import bound_by_block
from lift._ldp.blocks.problem import BlockedProblem
from lift._ldp.bound.dual_ascent import DualAscent, lower_bound
from lift._ldp.bound.frame_rows import add_frame_rows
from lift._ldp.bound.relaxation import flow_rows, incidence_of, variable_costs, variable_values
from lift._ldp.bound.walk_rows import add_walk_rows
from lift._ldp.fast import solve_fast
from lift._ldp.problem import UNUSED, Edges, path_labels
from lift._ldp.search.local_search import descend, local_search


def blocked_totals(blocked, successors):
    _, objective, bound = np.sum([(0, 0, 0), *bound_by_block(blocked, successors)], axis=0)
    return objective, bound


@pytest.mark.parametrize("family", ["frame", "walk"])
def test_every_row_holds_for_every_solution(family):
    rng = np.random.default_rng(0)
    found = 0
    for _ in range(80):
        problem = random_problem(rng, nodes=7, base=0.5, lifted=rng.uniform(0.2, 0.9), missing=0.05)
        solutions = list(feasible_solutions(problem))
        incidence, costs = incidence_of(problem), variable_costs(problem)
        rows = flow_rows(incidence, costs)
        for _ in range(5):
            levels = rng.normal(0.5, 1.5, len(costs))
            labels = path_labels(solutions[rng.integers(len(solutions))])
            if family == "frame":
                add_frame_rows(incidence, rows, levels, 0.01)
            else:
                add_walk_rows(incidence, labels, rows, levels, 0.01)
        count, members = rows.used
        values = np.array(
            [variable_values(problem, s) for s in solutions[:: len(solutions) // 300 + 1]]
        )
        terms = values[:, rows.members[:members]] * rows.signs[:members]
        sums = np.add.reduceat(terms, rows.starts[:count], axis=1)
        assert not sums[:, : rows.equalities].any()
        assert sums.max() <= 0
        found += count - rows.equalities
    assert found > 1000


def test_solutions_and_bounds_against_brute_force():
    rng = np.random.default_rng(1)
    proved = 0
    for trial in range(400):
        problem = random_problem(rng, nodes=trial % 9, unary=trial % 3 > 0)
        solution, best = solve_fast(problem), brute_force(problem)[0]
        assert solution.objective == pytest.approx(checked_cost(problem, solution.successors))
        assert solution.lower_bound <= best + 1e-9 <= solution.objective + 2e-9
        assert not solution.optimal or solution.objective <= best + 1e-6
        proved += solution.optimal
    assert proved >= 380


def test_bounds_are_valid_whatever_paths_guide_them():
    rng = np.random.default_rng(2)
    for trial in range(150):
        problem = random_problem(rng, nodes=7, frames=7, unary=trial % 3 > 0)
        solutions = list(feasible_solutions(problem))
        guide, best = solutions[rng.integers(len(solutions))], brute_force(problem)[0]
        assert lower_bound(problem, guide) <= best + 1e-9
        objective, bound = blocked_totals(in_blocks(rng, problem), guide)
        assert objective == pytest.approx(checked_cost(problem, guide))
        assert bound <= best + 1e-9


def test_blocks_cost_the_bound_little():
    rng = np.random.default_rng(3)
    whole = blocked = trivial = 0
    for _ in range(10):
        problem = long_problem(rng, reach=3)
        successors = solve_fast(problem).successors
        objective, bound = blocked_totals(in_blocks(rng, problem, share=0.15), successors)
        assert bound <= objective + 1e-9
        whole, blocked = whole + lower_bound(problem, successors), blocked + bound
        trivial += np.minimum(variable_costs(problem), 0).sum()
    assert trivial < 2 * whole
    assert blocked > 1.05 * whole


@pytest.mark.parametrize(
    ("frames", "base", "lifted", "best"),
    [
        pytest.param([1, 2, 3], [(0, 1, -2), (1, 2, -3)], [(0, 2, 4)], -3, id="repulsion"),
        pytest.param([1, 2, 3], [(0, 1, -1)], [(0, 2, -5)], -1, id="no path"),
        pytest.param(
            [1, 2, 2], [(0, 1, 0), (0, 2, 0)], [(0, 1, -2), (0, 2, -3)], -3, id="one frame"
        ),
        pytest.param(
            [1, 2, 3, 4],
            [(0, 1, -4), (1, 2, 5), (2, 3, -4)],
            [(0, 3, -3)],
            -8,
            id="dear bridge",
        ),
    ],
)
def test_the_bound_closes_where_flow_alone_would_not(frames, base, lifted, best):
    problem = make_problem(frames, base, lifted)
    flow_alone = brute_force(make_problem(frames, base))[0]
    assert flow_alone + np.minimum(problem.lifted.costs, 0).sum() < best
    solution = solve_fast(problem)
    assert (solution.objective, solution.optimal) == (best, True)


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
def test_hard_constraints_among_costs_of_any_size(scale):
    rng = np.random.default_rng(4)
    proved = 0
    for _ in range(40):
        problem = random_problem(rng, nodes=7, unary=False)
        base, lifted = problem.base, problem.lifted
        hard = np.where(rng.random(len(lifted)) < 0.2, 1e6, lifted.costs * scale)
        problem = replace(
            problem,
            base=replace(base, costs=base.costs * scale),
            lifted=Edges(lifted.tails, lifted.heads, hard),
        )
        solution = solve_fast(problem)
        assert solution.lower_bound <= brute_force(problem)[0] + 1e-9 * scale
        proved += solution.optimal
    assert proved >= 32


def test_the_relaxation_finds_what_the_moves_miss():
    rng = np.random.default_rng(5)
    problems = [long_problem(rng, reach=3) for _ in range(10)]
    gains = [p.objective(local_search(p)) - solve_fast(p).objective for p in problems]
    assert min(gains) >= 0
    assert max(gains) > 0.1


@pytest.mark.parametrize("stop", ["time limit", "ctrl-c"])
def test_stopping_early_gives_the_first_paths_and_a_valid_bound(stop, monkeypatch):
    problem = long_problem(np.random.default_rng(6))
    finished, start = solve_fast(problem), np.full(len(problem), UNUSED, np.int32)

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return descend(*arguments)

    if stop == "ctrl-c":
        monkeypatch.setattr(fast, "descend", interrupted)
    solution = solve_fast(problem, start, time_limit=0 if stop == "time limit" else None)
    assert solution.successors.tolist() == next(descend(problem, start)).tolist()
    assert solution.lower_bound == next(DualAscent(problem, solution.successors).rounds())
    assert solution.lower_bound <= finished.objective < solution.objective
    assert not solution.optimal


def test_an_empty_problem_has_no_blocks():
    blocked = BlockedProblem.of(make_problem([], []), np.array([0]))
    assert list(bound_by_block(blocked, np.empty(0, np.int32))) == []
