"""A limit on the number of paths: the flow, both solvers and the bound."""

from dataclasses import replace

import numpy as np
import pytest
from ldp_brute_force import (
    checked_cost,
    each_backend,
    feasible_solutions,
    make_problem,
    path_pricer,
    paths_of,
    random_problem,
)

from lift._ldp.blocks.problem import BlockedProblem
from lift._ldp.bound.dual_ascent import DualAscent
from lift._ldp.exact import solver as exact
from lift._ldp.fast import solve_fast
from lift._ldp.flow import limited_flow
from lift._ldp.method import Solver
from lift._ldp.problem import SINK, UNUSED, Solution, path_labels
from lift._ldp.search.limit import best_paths
from lift._ldp.search.local_search import local_search
from lift._ldp.search.reflow import linearised_costs


def limited_problems(seeds, **shape):
    """Random problems under limits of 0 to 3, each with its least cost by enumeration."""
    for seed in range(seeds):
        problem = random_problem(np.random.default_rng(seed), **shape)
        problem = replace(problem, node_costs=problem.node_costs - seed % 3)  # so that limits bind
        price, least = path_pricer(problem), np.zeros(len(problem) + 1)
        for paths in map(paths_of, feasible_solutions(problem)):
            least[len(paths)] = min(least[len(paths)], sum(map(price, paths)))
        for limit in range(4):
            yield replace(problem, max_paths=limit), least[: limit + 1].min()


@pytest.fixture(scope="module")
def cases():
    return list(limited_problems(25))


def cost_within_limit(problem, successors):
    assert len(paths_of(successors)) <= problem.max_paths
    return checked_cost(problem, successors)


def test_without_lifted_edges_the_flow_is_optimal_and_proved():
    for problem, least in limited_problems(12, lifted=0):
        flow = limited_flow(problem, problem.max_paths)
        assert cost_within_limit(problem, flow.successors) == pytest.approx(least)
        if flow.price > 0:
            assert next(DualAscent(problem, flow.successors).rounds()) == pytest.approx(least)


def test_the_fast_solver_is_nearly_always_optimal_and_its_bound_valid(cases):
    found, proved = [], []
    for problem, least in cases:
        solution = solve_fast(problem)
        assert cost_within_limit(problem, solution.successors) == pytest.approx(solution.objective)
        bound = max(DualAscent(problem, solution.successors).rounds())  # before any clipping
        assert bound <= least + 1e-9
        found.append(solution.objective < least + 1e-9)
        proved.append(bound > least - 0.01)
    assert np.mean(found) >= 0.97
    assert np.mean(proved) >= 0.8


@each_backend
@pytest.mark.parametrize("cutting", [True, False])
def test_the_exact_solver_proves_the_optimum_unaided(cases, backend, cutting, monkeypatch):
    def no_paths(problem, *_):
        return Solution(np.full(len(problem), UNUSED, np.int32), 0.0, -np.inf, False)

    monkeypatch.setattr(exact, "solve_fast", no_paths)
    monkeypatch.setattr(
        "lift._ldp.exact.branch_and_cut.refine", lambda *given: [best_paths(*given)]
    )
    if not cutting:
        monkeypatch.setattr(exact.BranchAndCut, "cut", lambda _: None)
    for problem, least in cases[:48]:
        solution = exact.solve_exact(problem, backend=backend)
        assert solution.optimal
        assert cost_within_limit(problem, solution.successors) == pytest.approx(least)


@pytest.mark.parametrize("method", ["fast", "exact"])
def test_unconnected_parts_share_the_limit(method):
    edges = [(0, 3, -1), (1, 4, -3), (2, 5, -2)]
    problem = replace(make_problem([1, 1, 1, 2, 2, 2], edges, edges), max_paths=2)
    too_many = np.array([3, 4, 5, SINK, SINK, SINK], np.int32)
    solution = Solver(method).solve(problem, too_many)
    assert (paths_of(solution.successors), solution.optimal) == ([[1, 4], [2, 5]], True)


def test_a_limit_that_is_not_reached_changes_nothing():
    problem = random_problem(np.random.default_rng(0), nodes=40)
    free = local_search(problem)
    for limit in len(paths_of(free)), 10**30:
        assert np.array_equal(local_search(replace(problem, max_paths=limit)), free)


def test_linearised_costs_price_their_own_paths_exactly():
    problem = random_problem(np.random.default_rng(0), nodes=40, frames=15)
    successors = local_search(problem)
    base = replace(problem.base, costs=linearised_costs(problem, successors))
    plain = replace(problem, base=base, lifted=problem.lifted.take(slice(0)))
    assert checked_cost(plain, successors) == pytest.approx(checked_cost(problem, successors))


@pytest.mark.parametrize("seed", range(4))
def test_required_nodes_and_a_forbidden_pair_are_both_respected(seed):
    problem = random_problem(np.random.default_rng(seed), 30, 12, lifted=0.3, missing=0)
    problem = replace(problem, node_costs=problem.node_costs - 20, max_paths=2)
    labels, lifted = path_labels(local_search(problem)), problem.lifted
    edge = np.argmax(lifted.joined(labels) * (lifted.heads - lifted.tails))
    pair = [lifted.tails[edge], lifted.heads[edge]]
    lifted.costs[edge], problem.node_costs[pair] = 1e6, -1e5
    solution = solve_fast(problem)
    assert sorted(path_labels(solution.successors)[pair]) == [0, 1]
    assert solution.objective - solution.lower_bound < 50


def test_a_large_limit_is_met_exactly():
    problem = random_problem(np.random.default_rng(0), nodes=300, frames=3, base=0.02, lifted=0)
    problem = replace(problem, node_costs=problem.node_costs - 5, max_paths=80)
    least = problem.objective(limited_flow(problem, 80).successors)
    assert cost_within_limit(problem, local_search(problem)) == pytest.approx(least)


def test_the_clock_leaves_paths_within_the_limit(cases):
    for problem, least in cases[:12]:
        solution = solve_fast(problem, time_limit=0)
        assert solution.lower_bound - 1e-9 <= least
        assert cost_within_limit(problem, solution.successors) == pytest.approx(solution.objective)


def test_a_limit_never_gets_into_blocks():
    with pytest.raises(ValueError, match="limit"):
        BlockedProblem.of(replace(make_problem([1, 2], []), max_paths=1), np.array([0, 2]))


def test_a_price_keeps_to_the_limit_with_a_valid_bound(cases, monkeypatch):
    monkeypatch.setattr("lift._ldp.pricing._MOST_WORK", 0)
    optimal = 0
    for problem, optimum in cases:
        solution = solve_fast(problem)
        assert path_labels(solution.successors).max(initial=-1) < problem.max_paths
        assert solution.objective == pytest.approx(problem.objective(solution.successors))
        assert solution.lower_bound - 1e-6 <= optimum <= solution.objective + 1e-6
        optimal += solution.objective < optimum + 1e-6
    assert optimal > 0.7 * len(cases)
