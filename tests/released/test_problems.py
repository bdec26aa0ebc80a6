"""Stored problems keep their answers.

The `exported` ones come from lift's own writer, and hold two people in four frames.
"""

import json

import pytest

import lift

# file -> the cheapest paths and their cost
ANSWERS = {
    "problem-format-1.json": ([[1, 2, 3]], -3.625),
    "problem-format-2.json": ([[0, 2]], -3.5),
    "problem-text": ([[0, 2], [1, 3]], -7.5),
    "problem-format-1-exported.json": ([[0, 2, 4, 6], [1, 3, 5, 7]], -214.15),
    "problem-format-2-exported.json": ([[0, 2, 4, 6]], -104.298),
}


@pytest.mark.parametrize("name", ANSWERS)
def test_a_stored_problem_keeps_its_answer(run, stored, tmp_path, logged_warnings, name):
    paths, objective = ANSWERS[name]
    out = tmp_path / "paths.txt"
    answer = json.loads(run("solve", stored / name, "--solver", "exact", "--json", "-o", out))
    assert (answer["paths"], answer["optimal"]) == (paths, True)
    assert answer["objective"] == pytest.approx(objective, abs=0.001)
    assert [list(map(int, line.split())) for line in out.read_text().splitlines()] == paths
    assert lift.solve(stored / name).objective == pytest.approx(objective, abs=0.001)
    assert logged_warnings() == []


def test_count_overrides_the_limit_in_the_file(run, stored):
    answer = json.loads(run("solve", stored / "problem-format-2.json", "--count", 2, "--json"))
    assert answer["paths"] == [[0, 2], [1, 3]]
