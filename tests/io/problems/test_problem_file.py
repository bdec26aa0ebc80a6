import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ldp_brute_force import brute_force, random_problem

from lift._errors import LiftError
from lift._io.files.store import digest
from lift._io.problems import problem_file, problem_json
from lift._io.problems.problem_file import read_problem, write_problem
from lift._io.problems.problem_json import from_json, from_mapping
from lift._io.problems.problem_text import from_text
from lift._ldp.blocks.problem import BlockedProblem

STORED = Path(__file__).parents[2] / "stored"
JSON = (STORED / "problem-format-1.json").read_text()
GRAPH = (STORED / "problem-text").read_text()
FRAMES = (STORED / "problem-text_frames").read_text()


def read_graph(folder, graph=GRAPH, frames=FRAMES, encoding="utf-8"):
    (folder / "graph").write_bytes(graph.encode(encoding))
    (folder / "graph_frames").write_bytes(frames.encode(encoding))
    return read_problem(folder / "graph")


@pytest.mark.parametrize(
    ("name", "cost"), [("problem-format-1.json", -3.625), ("problem-text", -7.5)]
)
def test_files_of_earlier_releases_still_open(name, cost):
    problem, ids = read_problem(STORED / name)
    assert problem.frames.tolist() == [1, 1, 2, 3] and ids.tolist() == [0, 1, 2, 3]
    assert brute_force(problem)[0] == cost


@pytest.mark.parametrize("piece", [64, 1 << 20])
@pytest.mark.parametrize("nodes", [0, 1, 30])
def test_a_written_problem_reads_back_exactly(tmp_path, monkeypatch, nodes, piece):
    monkeypatch.setattr(problem_json, "_PIECE", piece)
    problem = random_problem(np.random.default_rng(nodes), nodes=nodes)
    write_problem(tmp_path / "p.json", BlockedProblem.of(problem, np.array([0, len(problem)])))
    assert digest(read_problem(tmp_path / "p.json").problem) == digest(problem)
    plain = json.loads((tmp_path / "p.json").read_text())
    assert digest(from_mapping(plain).problem) == digest(problem)


@pytest.mark.parametrize(("limit", "version"), [(None, 1), (0, 2), (3, 2)])
def test_only_a_limit_needs_format_2(tmp_path, limit, version):
    problem = random_problem(np.random.default_rng(0))
    write_problem(tmp_path / "p", BlockedProblem.of(problem, np.array([0, len(problem)])), limit)
    plain = json.loads((tmp_path / "p").read_text())
    assert plain["format"] == version
    assert read_problem(tmp_path / "p").problem.max_paths == limit
    assert from_mapping(plain).problem.max_paths == limit


def test_blocks_are_written_as_the_whole_problem(tmp_path):
    problem = random_problem(np.random.default_rng(0), nodes=30)
    starts = np.searchsorted(problem.frames, [0, 1, 2, 4, 5, 6])
    write_problem(tmp_path / "a", BlockedProblem.of(problem, starts))
    write_problem(tmp_path / "b", BlockedProblem.of(problem, np.array([0, len(problem)])))
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_nodes_may_come_in_any_order():
    given = {"frames": [9, -2, 4.0], "base": [[2, 0, 7], [1, 2, 5]], "sink_costs": [1, None, 3]}
    problem, ids = from_mapping(given)
    assert ids.tolist() == [1, 2, 0] and problem.frames.tolist() == [-2, 4, 9]
    assert problem.base.tails.tolist() == [0, 1] and problem.base.costs.tolist() == [5, 7]
    assert problem.sink_costs.tolist() == [np.inf, 3, 1]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_json_as_editors_save_it(tmp_path, encoding):
    text = json.dumps(json.loads(JSON), indent="\t", sort_keys=True).replace("\n", "\r\n")
    (tmp_path / "p.txt").write_bytes(text.encode(encoding))
    assert digest(read_problem(tmp_path / "p.txt")) == digest(from_json(JSON, "p"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n\n", "\n").rstrip(),
        lambda text: text.replace(",", " , ") + "\n\n",
        lambda text: text.replace(",", " "),
        lambda text: text.replace(",", "\t").replace(".", ","),
        lambda text: text.replace(",", ";").replace(".", ",").replace("\n", ";;\n"),
        lambda text: text.replace("\n", ",,\n"),
        lambda text: '"' + text.replace(",", '","').replace("\n", '"\n"') + '"',
    ],
)
def test_the_text_form_as_spreadsheets_save_it(tmp_path, resave, encoding):
    resaved = read_graph(tmp_path, resave(GRAPH), resave(FRAMES), encoding)
    assert digest(resaved) == digest(read_problem(STORED / "problem-text"))


@pytest.mark.parametrize("piece", [16, 1 << 20])
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[2,3,-1.0]", "[3,2,-1.0]", r"line 9, base\[2\].*from frame 3 to frame 2.*backwards"),
        ("[2,3,-1.0]", "[2,0,-1.0]", r"line 9, base\[2\].*cycle"),
        ("[1,2,-2.0]", "[1,1,-2.0]", r"line 8, base\[1\].*cycle"),
        ("[1,3,-0.5]", "[0,1,-0.5]", r"line 12, lifted\[1\].*within a frame"),
        ("[1,2,-2.0]", "[1,4,-2.0]", r"line 8.*from 1 to 4 has an unknown node"),
        ("[1,2,-2.0]", "[-1,2,-2]", "line 8.*unknown node"),
        ("[1,2,-2.0]", "[0.5,2,-2]", "line 8.*unknown node"),
        ("[2,3,-1.0]", "[0,2,-1.0]", "line 9.*from 0 to 2 is repeated"),
        ("-2.0", "NaN", "line 8.*not finite"),
        ("-2.0", "1e999", "line 8.*not finite"),
        ("-2.0", "1e30", "line 8.*too large"),
        ("-2.0", '"-2"', r"line 8, base\[1\]: give three numbers"),
        ("-2.0", "true", "line 8.*three numbers"),
        ("2,-2.0", "2", "line 8.*three numbers"),
        ("0.125", "Infinity", r"line 5, sink_costs\[3\].*not finite.*null"),
        ("-0.5, 0.0]", "null, 0.0]", r"line 3, node_costs\[2\]: give a number"),
        ("-0.5, 0.0]", "-0.5]", "line 3, node_costs: 3 costs for 4 nodes"),
        ("2, 3]", "2.5, 3]", r"line 2, frames\[2\]: 2.5 is not a frame"),
        ("[1, 1, 2, 3]", "4", "line 2, frames: not a list"),
        ("[1,2,-2.0],", "[1,2,-2.0]", "line 9: not valid JSON"),
        ("]]}", "]]", "not valid JSON"),
        ("]]}", "]]} 1", "line 12: not valid JSON"),
        ("]]}", "]],}", "line 12: not valid JSON"),
        ('"lifted"', '"base"', "line 10.*repeated"),
        ('"lifted"', '"lifte"', "Did you mean 'lifted'"),
        ('"frames"', '"times"', "'frames'"),
        ('"format": 1', '"format": 3', "Upgrade"),
        *(
            ('"format": 1', f'"max_paths": {wrong}', "line 1, max_paths: .*whole number")
            for wrong in ("-1", "1.5", "true", '"2"', "[2]", "NaN", "Infinity")
        ),
        ('"format": 1', '"max-paths": 1', "Did you mean 'max_paths'"),
    ],
)
def test_a_fault_in_json_is_named(monkeypatch, piece, old, new, message):
    monkeypatch.setattr(problem_json, "_PIECE", piece)
    with pytest.raises(LiftError, match=f"^p.json.*{message}"):
        from_json(JSON.replace(old, new), "p.json")


def test_a_note_of_the_user_is_ignored_with_a_warning(caplog):
    noted = JSON.replace("{", '{"comment": {"base": [[["é]"]]]},')
    assert digest(from_json(noted, "p")) == digest(from_json(JSON, "p"))
    assert "ignoring the key 'comment'" in caplog.text


@pytest.mark.parametrize(
    ("graph", "frames", "message"),
    [
        (GRAPH + "3,0,1\n", FRAMES, "graph, line 9.*later frame"),
        (GRAPH + "0,2,1\n", FRAMES, "graph, line 9.*repeated"),
        (GRAPH + "0,2\n", FRAMES, "graph, line 9: 2 fields"),
        (GRAPH + "0,,2,1\n", FRAMES, "graph, line 9: cannot read"),
        (GRAPH.replace("2,-0.5", "2,inf"), FRAMES, "graph, line 2.*not finite"),
        (GRAPH.replace("2,-0.5", "7,1"), FRAMES, "graph, line 2: unknown node 7"),
        ("2000000000\n", FRAMES, "graph, line 1.*at most 10,000,000"),
        ("", FRAMES, "graph, line 1: begin with the number of nodes"),
        (GRAPH, "0,1\n1,1\n3,3\n", "graph_frames: node 2 has no frame"),
        (GRAPH, FRAMES + "1,2\n", "graph_frames, line 5: node 1 is repeated"),
        (GRAPH, FRAMES.replace("3,3", "3,nan"), "graph_frames, line 4: nan is not a frame"),
    ],
)
def test_a_fault_in_the_text_form_is_named(tmp_path, graph, frames, message):
    with pytest.raises(LiftError, match=message):
        read_graph(tmp_path, graph, frames)


def test_the_text_form_needs_its_frames(tmp_path):
    (tmp_path / "graph").write_text(GRAPH)
    with pytest.raises(LiftError, match="needs the file graph_frames"):
        read_problem(tmp_path / "graph")


@pytest.mark.parametrize("key", ["frames", "base", "comment"])
def test_deep_nesting_is_refused(key):
    with pytest.raises(LiftError, match="nested too deeply"):
        from_json(f'{{"{key}": {"[" * 200_000}{"]" * 200_000}}}', "p")


def test_sizes_are_refused_before_allocating(tmp_path):
    many_nodes = '{"frames": [' + "1," * 10_000_000 + "1]}"
    with (tmp_path / "p.json").open("wb") as file:
        file.truncate(problem_file.MAX_BYTES + 1)
    tracemalloc.start()
    try:
        with pytest.raises(LiftError, match="more than 10,000,000"):
            from_json(many_nodes, "p")
        with pytest.raises(LiftError, match="larger than"):
            read_problem(tmp_path / "p.json")
        assert tracemalloc.get_traced_memory()[1] < len(many_nodes) / 4
    finally:
        tracemalloc.stop()


@st.composite
def damaged(draw, text):
    tokens = [*'[]{},:;" \n\t-.e019\\', "", "null", "NaN", "true", "1e400", "[]", "9" * 400]
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(st.sampled_from(tokens)) + text[at + draw(st.integers(0, 3)) :]
    return text


def outcome(read):
    try:
        return digest(read())
    except LiftError:
        return None


@settings(max_examples=300)
@given(damaged(JSON), st.sampled_from([48, 1 << 20]))
def test_damaged_json_is_read_as_the_standard_parser_reads_it(text, piece):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(problem_json, "_PIECE", piece)
        ours = outcome(lambda: from_json(text, "p"))
    try:
        standard = json.loads(text)
    except ValueError:
        assert ours is None
    else:
        assert ours == outcome(lambda: from_mapping(standard))


@settings(max_examples=200)
@given(damaged(GRAPH) | st.just(GRAPH), damaged(FRAMES) | st.just(FRAMES))
def test_damaged_text_gives_a_valid_problem_or_a_message(graph, frames):
    try:
        problem = from_text(graph, "graph", frames, "frames").problem
    except LiftError as error:
        assert str(error).startswith(("graph", "frames"))
    else:
        assert (problem.frames[problem.base.tails] < problem.frames[problem.base.heads]).all()
        assert np.isfinite(problem.base.costs).all()
