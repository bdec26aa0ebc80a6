from itertools import pairwise

import numpy as np
import pytest
from ldp_brute_force import brute_force, checked_cost, make_problem, paths_of, random_problem
from scipy.optimize import linear_sum_assignment

from lift._ldp.adjacency import graph_of
from lift._ldp.problem import SINK, UNUSED
from lift._ldp.search.assignment import Options, assign
from lift._ldp.search.chains import drop_unprofitable
from lift._ldp.search.cut_move import sweep_cuts
from lift._ldp.search.local_search import descend, local_search
from lift._ldp.search.slab_move import sweep_slabs
from lift._ldp.search.starts import flow_paths, greedy_paths


def test_assignment_equals_scipy():
    rng = np.random.default_rng(0)
    for _ in range(300):
        n, m = rng.integers(1, 14, 2)
        dense = np.where(rng.random((n, m)) < 0.5, rng.normal(size=(n, m)).round(1), np.inf)
        alone = rng.normal(1, 1, n)
        rows, columns = np.nonzero(np.isfinite(dense))
        costs = np.r_[dense[rows, columns], alone]
        rows = np.r_[rows, np.arange(n)].astype(np.int32)
        columns = np.r_[columns, np.full(n, -1)].astype(np.int32)
        chosen, total = assign(Options(rows, columns, costs), len(rows), n, m)
        full = np.c_[dense, np.where(np.eye(n), alone, np.inf)]
        assert costs[chosen].sum() == pytest.approx(total)
        assert total == pytest.approx(full[linear_sum_assignment(full)].sum())
        assert rows[chosen].tolist() == list(range(n))
        assert np.bincount(columns[chosen] + 1)[1:].max(initial=0) <= 1


def test_small_problems_are_feasible_and_mostly_optimal():
    rng = np.random.default_rng(1)
    optimal = 0
    for trial in range(400):
        problem = random_problem(rng, nodes=trial % 9, unary=trial % 3 > 0)
        cost, best = checked_cost(problem, local_search(problem)), brute_force(problem)[0]
        assert best - 1e-9 <= cost <= 0
        optimal += cost < best + 1e-9
    assert optimal >= 360


@pytest.mark.parametrize("shape", [{"lifted": 0}, {"frames": 2}])
def test_flow_is_optimal_where_no_lifted_edge_spans_a_node(shape):
    rng = np.random.default_rng(2)
    for _ in range(100):
        problem = random_problem(rng, nodes=7, missing=0.5, **shape)
        assert checked_cost(problem, flow_paths(problem)) == pytest.approx(brute_force(problem)[0])


@pytest.mark.parametrize("width", [None, 1, 2, 3, 7])
def test_each_move_keeps_feasibility_and_never_raises_the_cost(width):
    rng = np.random.default_rng(3)
    lowered = 0
    for _ in range(60):
        problem = random_problem(rng, nodes=50, frames=12, base=0.4, missing=0.1)
        graph = graph_of(problem)
        successors = flow_paths(problem) if rng.random() < 0.5 else greedy_paths(graph)
        before = drop_unprofitable(graph, successors)
        assert before == pytest.approx(checked_cost(problem, successors))
        stale = np.ones(len(graph.layers) - 1, bool)
        if width is None:
            sweep_cuts(graph, successors, stale)
            drop_unprofitable(graph, successors)
        else:
            sweep_slabs(graph, successors, stale, width)
        after = checked_cost(problem, successors)
        assert after <= before + 1e-9
        lowered += after < before - 1e-9
    assert lowered >= 30


def test_rounds_descend_from_the_start_and_leave_it_alone():
    rng = np.random.default_rng(4)
    for _ in range(30):
        problem = random_problem(rng, nodes=40, frames=15)
        start = flow_paths(problem)
        kept = start.copy()
        costs = [checked_cost(problem, s) for s in (start, *descend(problem, start))]
        assert all(later <= earlier + 1e-9 for earlier, later in pairwise(costs))
        assert start.tolist() == kept.tolist()


def test_lifted_edges_overrule_a_crossing():
    base = [(0, 2, -2), (1, 3, -2), (2, 4, -2), (3, 5, -2), (2, 5, -1), (3, 4, -1)]
    frames = [1, 1, 2, 2, 2 * 10**15, 2 * 10**15]
    assert paths_of(local_search(make_problem(frames, base))) == [[0, 2, 4], [1, 3, 5]]
    lifted = make_problem(frames, base, [(0, 5, -3), (1, 4, -3)])
    assert paths_of(local_search(lifted)) == [[0, 2, 5], [1, 3, 4]]


def test_a_path_is_found_between_its_only_source_and_sink():
    inf = np.inf
    problem = make_problem(
        [1, 2, 3, 4, 4],
        [(0, 1, 1), (1, 2, 1), (2, 3, -9), (2, 4, -5)],
        source_costs=[1, inf, inf, inf, inf],
        sink_costs=[inf, inf, inf, inf, 1],
    )
    assert local_search(problem).tolist() == [1, 2, 4, UNUSED, SINK]


def test_hard_constraints_do_not_hide_small_costs():
    base = [(0, 2, -1), (0, 3, -1), (1, 2, -1), (1, 3, -1), (2, 4, -0.001), (3, 4, -0.002)]
    problem = make_problem([1, 1, 2, 2, 3], base, [(0, 4, -1e6), (1, 4, 1e6)])
    assert paths_of(local_search(problem)) == [[0, 3, 4], [1, 2]]
