import ctypes
import signal
import sys
from dataclasses import replace

import numpy as np
import pytest
from ldp_brute_force import (
    brute_force,
    checked_cost,
    each_backend,
    make_problem,
    needs_gurobi,
    random_problem,
)

from lift._errors import LiftError
from lift._ldp.deadline import Deadline
from lift._ldp.exact import solver as exact
from lift._ldp.exact.backends import BackendFailure, load_backend
from lift._ldp.exact.cuts import Separator
from lift._ldp.exact.reduction import independent_parts
from lift._ldp.exact.solver import solve_exact, solve_within
from lift._ldp.method import Solver
from lift._ldp.problem import UNUSED, Solution


@pytest.fixture(scope="module")
def small():
    """Problems and their optima: sparse and dense, with and without costs on nodes and ends."""
    rng = np.random.default_rng(0)
    problems = [
        random_problem(rng, 4 + i % 5, 6, rng.uniform(0.3, 0.8), rng.random(), unary=i % 3)
        for i in range(300)
    ]
    return [(problem, brute_force(problem)[0]) for problem in problems]


@pytest.fixture(scope="module")
def hard():
    """A problem that cutting planes alone do not solve, and its optimum."""
    problem = random_problem(np.random.default_rng(2), nodes=24, frames=10, lifted=0.5)
    return problem, solve_exact(problem).objective


@pytest.fixture
def no_local_search(monkeypatch):
    """Local search solves most small problems, which would hide faults in the search for paths."""

    def nothing(problem, *_):
        return Solution(np.full(len(problem), UNUSED, np.int32), 0.0, -np.inf, False)

    monkeypatch.setattr(exact, "solve_fast", nothing)
    monkeypatch.setattr("lift._ldp.exact.branch_and_cut.refine", lambda _, start: [start])


def assert_certified(problem, solution, optimum):
    assert checked_cost(problem, solution.successors) == pytest.approx(solution.objective)
    assert -np.inf < solution.lower_bound <= optimum + 1e-6
    assert not solution.optimal or solution.objective == pytest.approx(optimum, abs=1e-6)


def assert_solved(problem, solution, optimum):
    assert_certified(problem, solution, optimum)
    assert solution.optimal and solution.lower_bound == solution.objective


@each_backend
def test_agrees_with_brute_force(small, backend):
    for problem, optimum in small:
        assert_solved(problem, solve_exact(problem, backend=backend), optimum)


@each_backend
@pytest.mark.parametrize("cutting_planes", [True, False])
def test_agrees_with_brute_force_unaided(
    small, backend, cutting_planes, no_local_search, monkeypatch
):
    if not cutting_planes:
        monkeypatch.setattr(load_backend(backend), "relax", lambda _: None)
    for problem, optimum in small[:100]:
        assert_solved(problem, solve_exact(problem, backend=backend), optimum)


@each_backend
def test_branching_closes_the_gap_that_cuts_leave(hard, backend, monkeypatch):
    problem, optimum = hard
    assert_solved(problem, solve_exact(problem, backend=backend), optimum)
    monkeypatch.setattr(load_backend(backend), "branch", lambda *_: -np.inf)
    unbranched = solve_exact(problem, backend=backend)
    assert_certified(problem, unbranched, optimum)
    assert not unbranched.optimal


@pytest.mark.parametrize("factor", [1e-9, 1e10])
def test_the_scale_of_costs_does_not_matter(small, factor, no_local_search):
    for problem, optimum in small[:30]:
        edges = {
            kind: replace(getattr(problem, kind), costs=getattr(problem, kind).costs * factor)
            for kind in ("base", "lifted")
        }
        costs = {k: getattr(problem, k) * factor for k in vars(problem) if k.endswith("_costs")}
        solution = solve_exact(replace(problem, **edges, **costs))
        assert solution.optimal and solution.objective / factor == pytest.approx(optimum)


def test_prohibitive_costs_do_not_swamp_the_others(small, no_local_search):
    for problem, optimum in small[:30]:
        ends = {k: getattr(problem, k).clip(max=1e12) for k in ("source_costs", "sink_costs")}
        assert_solved(problem, solve_exact(replace(problem, **ends)), optimum)


def test_parts_leave_out_lifted_edges_that_no_path_joins():
    base = [(0, 2, -1), (1, 3, -1), (2, 4, -1)]
    problem = make_problem([1, 1, 2, 2, 3, 3], base, [(0, 3, -9), (0, 4, 1)])
    parts = {tuple(nodes): part.lifted.costs.tolist() for nodes, part in independent_parts(problem)}
    assert parts == {(0, 2, 4): [1], (1, 3, 5): []}


class CountingDeadline(Deadline):
    """Runs out once it has been read a number of times."""

    def __init__(self, readings):
        super().__init__()
        self.readings = readings

    @property
    def remaining(self):
        self.readings -= 1
        return 1000.0 if self.readings > 0 else 0.0


@each_backend
def test_a_time_limit_at_any_moment_leaves_a_valid_answer(hard, backend):
    problem, optimum = hard
    whole = CountingDeadline(10**9)
    solve_within(problem, None, backend, whole)
    needed = 10**9 - whole.readings
    for readings in [0, 2, 5, *range(needed // 3, needed, needed // 3), needed - 3, needed - 2]:
        solution = solve_within(problem, None, backend, CountingDeadline(readings))
        assert_certified(problem, solution, optimum)
    assert not solve_exact(problem, backend=backend, time_limit=0).optimal


@each_backend
@pytest.mark.parametrize("stage", ["relax", "branch"])
def test_ctrl_c_keeps_the_best_paths_and_hands_over(hard, backend, stage, monkeypatch, caplog):
    model, presses = load_backend(backend), []
    usual = getattr(model, stage)

    def interrupted(*arguments):
        presses.append(stage)
        signal.raise_signal(signal.SIGINT)
        return usual(*arguments)

    monkeypatch.setattr(model, stage, interrupted)
    solver = Solver("exact", backend)
    for _ in range(2):
        assert_certified(hard[0], solver.solve(hard[0]), hard[1])
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert (len(presses), solver.solved, solver.unproved) == (1, 2, 2)
    assert caplog.text.count("Interrupted") == 1


@needs_gurobi
@pytest.mark.skipif(sys.platform == "win32", reason="flushes the C library's output")
def test_ctrl_c_inside_gurobi_leaves_standard_output_alone(hard, monkeypatch, capfd):
    usual, deadline = Separator.__call__, Deadline()

    def interrupted(*arguments):
        if not deadline.interrupted:
            signal.raise_signal(signal.SIGINT)
        return usual(*arguments)

    monkeypatch.setattr(load_backend("gurobi"), "relax", lambda _: None)
    monkeypatch.setattr(Separator, "__call__", interrupted)
    assert_certified(hard[0], solve_within(hard[0], None, "gurobi", deadline), hard[1])
    ctypes.CDLL(None).fflush(None)
    assert deadline.interrupted and capfd.readouterr().out == ""


def test_the_solver_counts_what_it_proved(hard):
    problem, optimum = hard
    solver = Solver("exact", time_limit=600)
    assert checked_cost(problem, solver.improve(problem)) == pytest.approx(optimum)
    assert (solver.solved, solver.unproved) == (1, 0)


def test_a_back_end_that_gives_up_proves_nothing(hard, monkeypatch, caplog):
    def give_up(*_):
        raise BackendFailure("numerical trouble")

    monkeypatch.setattr(load_backend("highs"), "branch", give_up)
    solution = solve_exact(hard[0])
    assert_certified(hard[0], solution, hard[1])
    assert not solution.optimal and "numerical trouble" in caplog.text


@needs_gurobi
def test_an_error_in_a_gurobi_callback_is_not_swallowed(hard, monkeypatch):
    monkeypatch.setattr(load_backend("gurobi"), "relax", lambda _: None)
    monkeypatch.setattr(Separator, "__call__", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve_exact(hard[0], backend="gurobi")


@needs_gurobi
def test_past_the_bundled_licence_the_message_names_highs():
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
        model.addMVar(2001)
        try:
            model.optimize()
            pytest.skip("this Gurobi licence has no size limit")
        except gurobipy.GurobiError:
            pass
    with pytest.raises(LiftError, match=r"size-limited.*--backend highs"):
        solve_exact(random_problem(np.random.default_rng(0), nodes=80), backend="gurobi")


@needs_gurobi
def test_with_a_broken_licence_the_message_names_highs(hard, tmp_path, monkeypatch):
    (tmp_path / "gurobi.lic").write_text("not a licence\n")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    with pytest.raises(LiftError, match="--backend highs"):
        solve_exact(hard[0], backend="gurobi")


def test_without_gurobipy_the_message_names_highs(hard, monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    monkeypatch.delitem(sys.modules, "lift._ldp.exact.backends.gurobi", raising=False)
    with pytest.raises(LiftError, match=r"pip install.*--backend highs"):
        solve_exact(hard[0], backend="gurobi")
