"""`lift solve` and the function behind it."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from ldp_brute_force import needs_gurobi, random_problem

from lift._api.solver import SolvedPaths, solve
from lift._errors import LiftError
from lift._io.problems.problem_file import write_problem
from lift._ldp.blocks.problem import BlockedProblem

STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.parametrize("solver", ["fast", "exact"])
def test_a_lifted_edge_changes_the_paths(solver):
    # The nodes are out of order: 3 and 1 come first, then 2, then 0.
    plain = {"frames": [3, 1, 2, 1], "base": [[3, 2, -3], [1, 2, -2], [2, 0, -2]]}
    assert solve(plain, solver=solver).paths == [[3, 2, 0]]
    lifted = solve({**plain, "lifted": np.array([[3, 0, 4]])}, solver=solver)
    assert (lifted.paths, lifted.objective) == ([[1, 2, 0]], -4)
    assert lifted.lower_bound <= -4


@pytest.mark.parametrize("solver", ["fast", "exact"])
@pytest.mark.parametrize(
    ("problem", "paths", "cost"),
    [
        ({"frames": [], "base": [], "lifted": []}, [], 0),
        ({"frames": [1, 2], "base": [], "lifted": [[0, 1, -9]]}, [], 0),
        ({"frames": [5, 10**12], "base": [], "node_costs": [1, -2]}, [[1]], -2),
        ({"frames": [1, 2], "base": [[0, 1, -9]], "source_costs": [None, None]}, [], 0),
    ],
)
def test_problems_with_little_to_choose(solver, problem, paths, cost):
    bound = pytest.approx(cost, abs=1e-7)
    assert solve(problem, solver=solver) == SolvedPaths(paths, cost, bound, True)


@pytest.mark.parametrize(
    "wrong", [{"solver": "best"}, {"backend": "cplex"}, {"time_limit": float("nan")}, {"count": -1}]
)
def test_a_wrong_argument_is_named(wrong):
    with pytest.raises(LiftError, match=str(*wrong.values())):
        solve({"frames": [], "base": []}, **wrong)


def test_json_output(lift):
    result = lift("solve", STORED / "problem-format-1.json", "--solver", "exact", "--json")
    expected = {"paths": [[1, 2, 3]], "objective": -3.625, "lower_bound": -3.625, "optimal": True}
    assert json.loads(result.stdout) == expected


@pytest.mark.parametrize(
    ("flags", "paths"),
    [([], [[0, 2]]), (["--count=0"], []), (["--count=2"], [[0, 2], [1, 3]])],
)
def test_count_overrides_the_limit_in_a_file(lift, flags, paths):
    result = lift("solve", STORED / "problem-format-2.json", "--json", *flags)
    assert json.loads(result.stdout)["paths"] == paths


def test_the_authors_forms_in_and_out(lift, tmp_path):
    result = lift("solve", STORED / "problem-text", "--solver", "exact", "-o", tmp_path / "paths")
    assert "objective    -7.5\n" in result.stdout
    assert (tmp_path / "paths").read_text() == "0 2\n1 3\n"


@pytest.mark.parametrize("name", ["problem-text", "problem-text_frames"])
def test_the_input_is_never_overwritten(lift, tmp_path, name):
    for path in STORED.glob("problem-text*"):
        shutil.copy(path, tmp_path)
    result = lift("solve", tmp_path / "problem-text", "-o", tmp_path / name)
    assert result.exit_code == 1
    assert (tmp_path / name).read_bytes() == (STORED / name).read_bytes()


def test_a_faulty_file_gives_one_message(lift, tmp_path):
    (tmp_path / "p.json").write_text('{"frames": [1, 2],\n"base": [[0, 1, 0], [1, 0, 0]]}')
    result = lift("solve", tmp_path / "p.json")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "p.json, line 2, base[1]: the edge from 1 to 0" in result.stderr


@needs_gurobi
def test_gurobi_prints_nothing_among_the_results(lift, tmp_path, capfd):
    problem = random_problem(np.random.default_rng(0), nodes=15)
    write_problem(tmp_path / "p.json", BlockedProblem.of(problem, np.array([0, len(problem)])))
    result = lift("solve", tmp_path / "p.json", "--solver=exact", "--backend=gurobi", "--json")
    assert json.loads(result.stdout)["optimal"]
    assert capfd.readouterr().out == ""


def test_back_ends_are_imported_only_when_needed():
    code = "import sys, lift._ldp.method; sys.exit(bool({'highspy', 'gurobipy'} & {*sys.modules}))"
    subprocess.run([sys.executable, "-c", code], check=True)
