import json
from pathlib import Path
from typing import get_args

import pytest

from lift._constraints import Constraints, Kind
from lift._errors import LiftError
from lift._io.results.constraints import (
    constrained_sequence,
    constraint_entries,
    read_constraints,
    write_constraints,
)

STORED = Path(__file__).parents[2] / "stored" / "constraints-format-1.json"


def test_a_file_of_the_first_format_opens():
    constraints = read_constraints(STORED)
    assert constrained_sequence(STORED) == "square"
    same, different = constraints.entries
    assert (same.kind, different.kind) == ("same", "different")
    assert [place.frame for place in same.places + different.places] == [12, 47, 30, 31]
    assert [place.box for place in same.places] == [(410.5, 220, 45, 118), (498, 224.25, 46, 120)]


def test_a_file_of_the_second_format_opens_whole(tmp_path):
    stored = STORED.with_name("constraints-format-2.json")
    write_constraints(tmp_path / "c.json", "square", constraints := read_constraints(stored))
    assert json.loads((tmp_path / "c.json").read_text()) == json.loads(stored.read_text())
    assert {entry.kind for entry in constraints.entries} == set(get_args(Kind))


def test_the_report_is_given_the_entries_as_they_were_written():
    entries = json.loads(STORED.read_text())["constraints"]
    assert constraint_entries(read_constraints(STORED)) == entries
    assert constraint_entries(Constraints()) == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_editor_may_change_the_encoding(tmp_path, encoding):
    (tmp_path / "c.json").write_text(STORED.read_text().replace("square", "café"), encoding)
    assert constrained_sequence(tmp_path / "c.json") == "café"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 3', "has format 3"),
        ('"format": 1,', "", "'format': Field required"),
        ('"sequence"', '"sequnce"', "'sequnce'"),
        ('"different"', '"maybe"', "entry 2 > 'answer'.*'different' or 'unsure'"),
        ('"frame": 47', '"frame": 0', "entry 1 > 'b' > 'frame'"),
        ('"frame": 47', '"frame": true', "entry 1 > 'b' > 'frame'"),
        ('"frame": 47', '"frame": 1' + "0" * 30, "entry 1 > 'b' > 'frame'"),
        ("45, 118", "45", "entry 1 > 'a' > 'box'"),
        ("45, 118", "-45, 118", "greater than 0"),
        ("410.5", "NaN", "entry 1 > 'a' > 'box'"),
        ("120]}},", "120]}}", "line 3"),
        ("410.5", "[" * 100_000, "recursion limit"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named_with_its_place(tmp_path, old, new, message):
    (tmp_path / "c.json").write_text(STORED.read_text().replace(old, new))
    with pytest.raises(LiftError, match=f"c.json.*{message}"):
        read_constraints(tmp_path / "c.json")


def test_a_huge_file_is_refused(tmp_path):
    content = {"format": 1, "sequence": "x" * 2**24, "constraints": []}
    (tmp_path / "c.json").write_text(json.dumps(content))
    with pytest.raises(LiftError, match="16 MB"):
        read_constraints(tmp_path / "c.json")
