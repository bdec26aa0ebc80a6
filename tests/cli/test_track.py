import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
from pipeline_clips import rows_of, summary_of, write_walk

from lift._demo.clip import write_clip
from lift._io.results.summary_reader import read_summary
from lift._ldp.method import Solver


def test_the_table_and_the_summary_describe_the_result(lift, tmp_path):
    clip = write_clip(tmp_path / "square", seconds=6, images=False)
    result = lift("track", clip, "-o", tmp_path / "out")
    rows, summary = rows_of(tmp_path / "out/square.txt"), summary_of(tmp_path / "out/square.json")
    counts, tracks = summary["counts"], len(set(rows[:, 1]))
    assert set(rows[:, 1]) == set(range(1, tracks + 1))
    assert counts["input"] == len((clip / "det/det.txt").read_text().split())
    assert (counts["boxes"], counts["tracks"]) == (len(rows), tracks)
    assert sum(last - first + 1 for _, first, last in summary["filled"]) == counts["added"] > 0
    assert counts["assigned"] + counts["added"] == len(rows)
    objective, bound = summary["objective"], summary["lower_bound"]
    assert bound <= objective < 0
    assert summary["gap"] == pytest.approx(1 - objective / bound)
    assert all(level["lower_bound"] <= level["objective"] for level in summary["levels"])
    assert {"read", "filter", "features", "costs", "solve"} <= summary["seconds"].keys()
    margins = [question.margin for question in read_summary(tmp_path / "out/square.txt").questions]
    assert 0 <= np.mean(margins[:3]) < np.mean(margins[-3:])

    printed = dict(zip(*map(str.split, result.stdout.splitlines()), strict=True))
    assert (printed["sequence"], printed["tracks"]) == ("square", str(tracks))
    assert printed["solver_gap"] == f"{summary['worst_gap']:.2%}"


def test_a_level_with_a_loose_bound_sets_the_printed_gap(lift, tmp_path, monkeypatch):
    solve, calls = Solver.solve, itertools.count(1)

    def loosely(solver, problem):
        found = solve(solver, problem)
        return replace(found, lower_bound=1.25 * found.objective) if next(calls) == 3 else found

    monkeypatch.setattr(Solver, "solve", loosely)
    arguments = (write_walk(tmp_path / "walk.txt"), "-o", tmp_path / "out", "--jobs", 1)
    assert " 20.00% " in lift("track", *arguments).stdout
    summary = summary_of(tmp_path / "out/walk.json")
    assert (summary["gap"], summary["worst_gap"]) == pytest.approx((0, 0.2), abs=1e-4)
    assert "within 20.00% of the" in lift("associate", *arguments).stdout  # from the cache


def test_flags_are_settings_and_win_over_set(lift, tmp_path):
    flags = ("--no-images", "--no-interpolate", "--solver", "fast", "--backend", "gurobi")
    sets = ("--set", "solver.method=exact", "--set", "solver.window=9")
    lift("track", write_walk(tmp_path / "walk.txt"), "-o", tmp_path / "out", *flags, *sets)
    settings = summary_of(tmp_path / "out/walk.json")["settings"]
    assert (settings["images"], settings["post"]["enabled"]) == (False, False)
    assert [settings["solver"][key] for key in ("method", "backend", "window")] == [
        "fast", "gurobi", 9,
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("stage", "line"),
    [
        ("filter", "kept 50 boxes in 30 frames"),
        ("features", "motion of 50 boxes, appearance of 0"),
        ("costs", "50 nodes, "),
        ("associate", "50 boxes in 2 tracks, within 0.00% of the solver's optimum"),
        ("interpolate", "60 boxes in 2 tracks, 10 of them added"),
    ],
)
def test_a_stage_prints_one_line(lift, tmp_path, stage, line):
    path = write_walk(tmp_path / "walk.txt", [*range(1, 14), *range(19, 31)], people=2)
    (printed,) = lift(stage, path, "-o", tmp_path / "out").stdout.splitlines()
    assert printed.startswith(f"walk: {line}")


def test_render_writes_a_video_of_every_frame(lift, tmp_path):
    import av

    lift("track", write_walk(tmp_path / "walk.txt", range(1, 9)), "-o", tmp_path / "o", "--render")
    with av.open(tmp_path / "o/walk.mp4") as video:
        assert sum(1 for _ in video.decode(video=0)) == 8


def write_answer(path, sequence):
    """That the walker of `write_walk` is somebody else by frame 30."""
    a, b = ({"frame": frame, "box": [8 + 2 * frame, 10, 20, 50]} for frame in (1, 30))
    answers = [{"answer": "different", "a": a, "b": b}]
    path.write_text(json.dumps({"format": 1, "sequence": sequence, "constraints": answers}))
    return path


def test_constraints_apply_to_the_sequence_that_they_name(lift, tmp_path):
    paths = [write_walk(tmp_path / f"{name}.txt") for name in "ab"]
    answer = write_answer(tmp_path / "answers.json", "b")
    lift("track", *paths, "-o", tmp_path / "out", "--constraints", answer, "--no-interpolate")
    a, b = (rows_of(tmp_path / "out" / path.name) for path in paths)
    assert (b[0, 0], b[-1, 0]) == (1, 30)
    assert a[0, 1] == a[-1, 1]
    assert b[0, 1] != b[-1, 1]


@pytest.mark.parametrize(
    ("names", "sequence", "message"),
    [
        ("a", "z", "for 'z', not 'a'"),
        ("ab", "z", "for 'z', which is not among the inputs"),
        ("ab", None, "it names no sequence"),
    ],
)
def test_constraints_for_no_clear_sequence_are_refused(lift, tmp_path, names, sequence, message):
    paths = [write_walk(tmp_path / f"{name}.txt") for name in names]
    answer = write_answer(tmp_path / "answers.json", sequence)
    result = lift("track", *paths, "-o", tmp_path / "out", "--constraints", answer)
    assert result.exit_code == 1
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


def test_a_contradiction_names_the_file_and_the_entries(lift, tmp_path):
    path, answer = write_walk(tmp_path / "in/a.txt"), write_answer(tmp_path / "answers.json", "a")
    content = json.loads(answer.read_text())
    content["constraints"].append(content["constraints"][0] | {"answer": "same"})
    answer.write_text(json.dumps(content))
    result = lift("track", path, "-o", tmp_path / "out", "--constraints", answer)
    assert f"Error: {answer}: The constraints numbered 1, 2 " in result.stderr


def test_input_boxes_come_back_digit_for_digit(lift, tmp_path):
    boxes = [f"{100 + frame / 3!r},-0.05,20,50.123456789012" for frame in range(1, 60, 3)]
    rows = (f"{frame},-1,{box},0.987654321\n" for frame, box in enumerate(boxes, 1))
    (tmp_path / "a.txt").write_text("".join(rows))
    lift("track", tmp_path / "a.txt", "-o", tmp_path / "out", "--no-interpolate")
    expected = [f"{frame},1,{box},0.9877,-1,-1,-1" for frame, box in enumerate(boxes, 1)]
    assert (tmp_path / "out/a.txt").read_text().split() == expected


def test_the_summary_does_not_replace_a_file_of_answers(lift, tmp_path):
    path, answer = write_walk(tmp_path / "in/a.txt"), write_answer(tmp_path / "a.json", "a")
    assert "is an input" in lift("track", path, "-o", tmp_path, "--constraints", answer).stderr
    assert "different" in answer.read_text()
