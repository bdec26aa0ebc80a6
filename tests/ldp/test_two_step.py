from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from ldp_blocks import in_blocks, long_problem
from ldp_brute_force import brute_force, checked_cost, make_problem, paths_of, random_problem

from lift._ldp.adjacency import run_starts
from lift._ldp.blocks.polish import polish
from lift._ldp.blocks.problem import BlockedProblem
from lift._ldp.blocks.tracklets import Tracklets
from lift._ldp.problem import SINK
from lift._ldp.search.local_search import local_search
from lift._ldp.search.starts import flow_paths
from lift._ldp.two_step import join_and_split, split_gains, two_step


def test_tracklet_objective_equals_detection_objective():
    rng = np.random.default_rng(0)
    for _ in range(50):
        problem = long_problem(rng)
        successors = flow_paths(problem)
        cut = (rng.random(len(problem)) < 0.4) | (successors < 0)
        tracklets = Tracklets(np.where(cut, SINK, successors))
        contracted = tracklets.contract(in_blocks(rng, problem))
        assert len(contracted) < len(problem)
        assert tracklets.expand(tracklets.restrict(successors)).tolist() == successors.tolist()
        for paths in (tracklets.restrict(successors), local_search(contracted)):
            expanded = checked_cost(problem, tracklets.expand(paths))
            assert checked_cost(contracted, paths) == pytest.approx(expanded)


def test_split_gains_are_what_splitting_gains():
    rng = np.random.default_rng(1)
    for _ in range(10):
        problem = long_problem(rng)
        successors = flow_paths(problem)
        gains = split_gains(in_blocks(rng, problem), successors)
        for node in np.flatnonzero(successors >= 0):
            split = successors.copy()
            split[node] = SINK
            gain = problem.objective(successors) - problem.objective(split)
            assert gains[node] == pytest.approx(gain)


def test_no_round_raises_the_objective_and_no_split_helps_at_the_end():
    rng = np.random.default_rng(2)
    repeated = 0
    for _ in range(40):
        problem = long_problem(rng)
        blocked, start = in_blocks(rng, problem), flow_paths(problem)
        rounds = list(join_and_split(blocked, local_search, start, rng.random(len(start)) < 0.2))
        costs = [checked_cost(problem, successors) for successors in (start, *rounds)]
        assert all(later <= earlier + 1e-9 for earlier, later in pairwise(costs))
        assert split_gains(blocked, rounds[-1]).max() < 1e-6
        repeated += len(rounds) > 1
    assert repeated >= 10


def test_no_block_of_the_polish_raises_the_objective():
    rng = np.random.default_rng(3)
    lowered = 0
    for trial in range(60):
        problem = long_problem(rng, reach=2 + trial % 20)
        successors = flow_paths(problem)
        costs = [checked_cost(problem, successors)]
        costs += [
            checked_cost(problem, successors) for _ in polish(in_blocks(rng, problem), successors)
        ]
        assert all(later <= earlier + 1e-9 for earlier, later in pairwise(costs))
        lowered += costs[-1] < costs[0]
    assert lowered >= 50


def test_objective_and_bound_enclose_the_optimum():
    rng = np.random.default_rng(4)
    for trial in range(300):
        problem = random_problem(rng, nodes=trial % 9, frames=6, unary=trial % 4 > 0)
        costs = problem.base.costs.copy(), problem.source_costs.copy()
        solution = two_step(in_blocks(rng, problem), local_search, 1 + trial % 4, 1 + trial % 3)
        best = brute_force(problem)[0]
        assert solution.objective == pytest.approx(checked_cost(problem, solution.successors))
        assert solution.lower_bound <= best + 1e-9
        assert not solution.optimal or solution.objective <= best + 1e-6
        assert np.array_equal(problem.base.costs, costs[0])
        assert np.array_equal(problem.source_costs, costs[1])


def test_an_edge_between_windows_counts():
    chain = [(v, v + 1, -1) for v in range(7)]
    problem = make_problem(range(1, 9), [*chain[:3], (3, 4, 2), *chain[4:]], [(0, 7, -5)])
    told = []
    blocked = BlockedProblem.of(problem, np.array([0, 3, 3, 6, 8]))
    solution = two_step(blocked, local_search, 4, 2, lambda *news: told.append(news))
    assert paths_of(solution.successors) == [list(range(8))]
    assert solution.objective == -9
    assert -11.01 <= solution.lower_bound <= -9
    assert told == sorted(told)
    assert told[-1] == ("solve", 32, 32)


def test_each_pass_loads_each_block_once():
    rng = np.random.default_rng(5)
    problem = long_problem(rng)
    blocked, loads = in_blocks(rng, problem), []
    counted = replace(blocked, load=lambda block: loads.append(block) or blocked.load(block))
    parts = list(counted.blocks(run_starts(problem.frames // 4)))
    assert loads == list(range(len(blocked.starts) - 1))
    assert np.concatenate([base.costs for *_, base, _ in parts]).tolist() == [*problem.base.costs]
