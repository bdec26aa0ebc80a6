"""Every inequality holds for all feasible solutions, and separation misses no wrong label."""

from dataclasses import replace

import numpy as np
import pytest
from ldp_brute_force import feasible_solutions, make_problem, random_problem
from ldp_families import family
from scipy.sparse.csgraph import shortest_path

from lift._ldp.exact.cuts import Separator
from lift._ldp.exact.network import build_network, joinable
from lift._ldp.exact.program import (
    flow_conservation,
    lifted_flow,
    to_successors,
    to_values,
    variable_costs,
)
from lift._ldp.exact.rows import VIOLATION, new_batch, rows_of
from lift._ldp.exact.separation import separate_along_paths, separate_single_nodes
from lift._ldp.exact.triangles import neighbours, separate_triangles


def cases(count):
    """Problems, each with the variables of all its solutions and a generator to go on with."""
    for seed in range(count):
        rng = np.random.default_rng(seed)
        problem = random_problem(rng, nodes=7, frames=7, lifted=0.7, unary=seed % 2)
        problem = replace(problem, lifted=problem.lifted.take(joinable(problem)))
        yield problem, np.array([to_values(problem, s) for s in feasible_solutions(problem)]), rng


@pytest.fixture(scope="module")
def solved():
    return list(cases(30))


def holds(rows, solutions):
    sides = rows.matrix @ solutions.T
    return (sides <= 0).all() and (sides[rows.equal] == 0).all()


def mislabelled(problem, values, rng):
    wrong = values.copy()
    labels = wrong[len(problem.base) : -len(problem)]
    labels[:] = np.where(rng.random(len(labels)) < 0.2, 1 - labels, labels)
    return wrong


def test_variables_cost_what_their_paths_cost(solved):
    for problem, solutions, _ in solved:
        for values in solutions[::17]:
            successors = to_successors(problem, values)
            assert np.array_equal(to_values(problem, successors), values)
            assert variable_costs(problem) @ values == pytest.approx(problem.objective(successors))


def test_the_first_constraints_hold_for_all_solutions(solved):
    for problem, solutions, _ in solved:
        for build in flow_conservation, lifted_flow:
            assert holds(build(problem), solutions)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("name", ["path", "cut", "cut with y'_uw"])
def test_each_family_holds_along_every_path(solved, name, mirrored):
    checked = 0
    for problem, solutions, rng in solved:
        for point in rng.random((2, solutions.shape[1])) ** 3:
            rows = family(problem, name, point, lifted_steps=True, mirrored=mirrored)
            assert holds(rows, solutions)
            checked += len(rows)
    assert checked > 50


def test_separated_inequalities_are_valid_and_cut_off_the_point(solved):
    found = dict.fromkeys(["nodes", "triangles", "paths"], 0)
    for problem, solutions, rng in solved:
        forwards, backwards = build_network(problem), build_network(problem, mirrored=True)
        for _ in range(20):
            one, other = solutions[rng.integers(len(solutions), size=2)]
            share = rng.choice([1, 0.7, 0.5])
            point = share * mislabelled(problem, one, rng) + (1 - share) * other
            for name, separate, *arguments in [
                ("nodes", separate_single_nodes, forwards),
                ("nodes", separate_single_nodes, backwards),
                ("triangles", separate_triangles, forwards, neighbours(problem)),
                ("paths", separate_along_paths, forwards, True),
                ("paths", separate_along_paths, backwards, True),
            ]:
                batch = new_batch(point, 10_000)
                separate(batch, *arguments)
                rows = rows_of(batch)
                assert holds(rows, solutions)
                assert (rows.excess(point) > VIOLATION).all()
                found[name] += len(rows)
    assert min(found.values()) > 200


def test_the_algorithms_find_one_inequality_for_each_wrong_label(solved):
    for problem, solutions, rng in solved:
        separator = Separator(problem)
        for values in solutions[rng.integers(len(solutions), size=10)]:
            wrong = mislabelled(problem, values, rng)
            for mirrored in False, True:
                batch = new_batch(wrong, 10_000)
                separate_along_paths(batch, build_network(problem, mirrored), True)
                assert len(rows_of(batch)) == (wrong != values).sum()
            assert bool(separator(wrong)) == (wrong != values).any()


def test_a_full_batch_keeps_only_whole_rows(solved):
    problem, solutions, _ = max(solved, key=lambda case: len(case[0].lifted))
    point = np.zeros(solutions.shape[1])
    point[len(problem.base) : -len(problem)] = 1
    counts = []
    for room in 12, 10_000:
        batch = new_batch(point, room)
        separate_single_nodes(batch, build_network(problem))
        assert holds(rows_of(batch), solutions)
        counts.append(len(rows_of(batch)))
    assert 0 < counts[0] < counts[1]


def test_reachability_across_many_words_of_bits():
    rng = np.random.default_rng(0)
    pairs = np.transpose(np.triu_indices(300, 1))
    base = pairs[rng.random(len(pairs)) < 0.015]
    lifted = pairs[pairs[:, 1] - pairs[:, 0] < 140]
    problem = make_problem(range(300), *(np.insert(e, 2, 1, axis=1) for e in (base, lifted)))
    graph = np.zeros((300, 300))
    graph[*base.T] = 1
    expected = np.isfinite(shortest_path(graph))[*lifted.T]
    assert expected.any() and np.array_equal(joinable(problem), expected)
