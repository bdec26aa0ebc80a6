import errno
import os
import signal
from pathlib import Path

import pytest
from pipeline_clips import results_in, rows_of, summary_of, write_walk

from lift._associate import detection_problem
from lift._io.files import outputs
from lift._ldp import method
from lift._workflows import tracking


@pytest.fixture
def walks(tmp_path):
    for name in "abc":
        write_walk(tmp_path / "in" / f"{name}.txt", range(1, 101))
    return tmp_path / "in"


def names_in(folder):
    return sorted(path.stem for path in folder.glob("*.txt"))


def test_a_bad_sequence_is_named_and_the_rest_go_on(lift, walks, tmp_path):
    (walks / "b.txt").write_text("1,-1,10,10,20,50,0.9\n2,-1,ten,10,20,50,0.9\n")
    result = lift("track", walks, tmp_path / "absent.txt", "-o", tmp_path / "out")
    assert result.exit_code == 1
    assert names_in(tmp_path / "out") == ["a", "c"]
    assert [line.split()[:2] for line in result.stdout.splitlines()[1:]] == [
        ["a", "100"], ["b", "failed"], ["c", "100"], ["absent", "failed"],
    ]  # fmt: skip
    assert "2 of 4 sequences failed" in result.stderr
    assert result.stderr.count("b.txt, line 2") == 1


@pytest.mark.parametrize(
    ("fault", "message"),
    [(MemoryError(), "b: ran out of memory"), (KeyError("x"), "b: unexpected KeyError: 'x'")],
)
def test_any_exception_fails_one_sequence_only(lift, walks, tmp_path, monkeypatch, fault, message):
    load = tracking.load_sequence

    def load_but_b(item, *rest):
        if item.name == "b":
            raise fault
        return load(item, *rest)

    monkeypatch.setattr(tracking, "load_sequence", load_but_b)
    result = lift("track", walks, "-o", tmp_path / "out")
    assert (result.exit_code, names_in(tmp_path / "out")) == (1, ["a", "c"])
    assert message in result.stderr


def test_a_cause_that_all_share_is_given_once(lift, walks, tmp_path):
    result = lift("track", walks, "-o", tmp_path / "out", "--model", tmp_path / "absent.model")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "a, b, c: " in result.stderr
    assert result.stderr.count("absent.model") == 1


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_input_is_never_overwritten(lift, walks, tmp_path, link):
    out, before = walks, (walks / "c.txt").read_bytes()
    if link:
        out = tmp_path / "out"
        out.mkdir()
        link(walks / "c.txt", out / "a.json")  # another sequence's output
    result = lift("track", walks, "-o", out)
    assert result.exit_code == 1
    assert "is an input and would be lost" in result.stderr
    assert (walks / "c.txt").read_bytes() == before
    assert not (out / ".work").exists()


def test_the_video_is_not_replaced_by_its_rendering(lift, walks, tmp_path):
    video = tmp_path / "clip.mp4"
    video.write_bytes(b"precious")
    result = lift("track", video, "--detections", walks / "a.txt", "-o", tmp_path, "--render")
    assert "clip.mp4: this is an input" in result.stderr
    assert video.read_bytes() == b"precious"


def test_a_full_disk_at_any_write_leaves_the_earlier_result(lift, walks, tmp_path, monkeypatch):
    command = ("track", walks / "a.txt", "-o", tmp_path / "out")
    lift(*command)
    before, opened, room = results_in(tmp_path / "out"), Path.open, [0]
    write_walk(walks / "a.txt", people=2)

    def open_until_full(path, mode="r", *rest, **options):
        file = opened(path, mode, *rest, **options)
        room[0] -= "w" in mode
        if room[0] < 0 and "w" in mode:
            with file:
                file.write(b"half" if "b" in mode else "half")
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return file

    monkeypatch.setattr(Path, "open", open_until_full)
    for writes in [0, *[1] * 12]:  # each run caches one more stage; the last fail at the result
        room[0] = writes
        result = lift(*command)
        assert result.exit_code == 1
        assert "No space left" in result.stderr
        assert results_in(tmp_path / "out") == before
        assert not list((tmp_path / "out").rglob("*.partial"))
    assert "a.json: cannot write it" in result.stderr
    room[0] = 2
    assert lift(*command).exit_code == 0
    assert len(rows_of(tmp_path / "out/a.txt")) == 60


def test_a_read_only_folder_is_refused_before_any_work(lift, walks, tmp_path, monkeypatch):
    lift("track", walks, "-o", tmp_path / "out")
    before = results_in(tmp_path / "out")

    def refuse(folder):  # permissions do not bind root
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    monkeypatch.setattr(outputs, "probe", refuse)
    result = lift("track", walks, "-o", tmp_path / "out", "--work-dir", tmp_path / "work")
    assert result.exit_code == 1
    assert result.stderr.count("cannot write there (Read-only file system)") == 1
    assert results_in(tmp_path / "out") == before
    assert not (tmp_path / "work").exists()


def pressing_ctrl_c_once(function):
    presses = [signal.SIGINT]

    def press(*arguments):
        if presses:
            signal.raise_signal(presses.pop())
        return function(*arguments)

    return press


def interrupt_the_search(monkeypatch):
    solve = method.solve_within

    def interrupted(problem, start, backend, deadline):
        deadline.interrupted = True
        return solve(problem, start, backend, deadline)

    monkeypatch.setattr(method, "solve_within", interrupted)


def interrupt_between_searches(monkeypatch):
    monkeypatch.setattr(
        detection_problem, "two_step", pressing_ctrl_c_once(detection_problem.two_step)
    )


@pytest.mark.parametrize("interrupt", [interrupt_the_search, interrupt_between_searches])
def test_ctrl_c_gives_the_best_tracks_so_far(lift, walks, tmp_path, monkeypatch, interrupt):
    out = tmp_path / "out"
    with monkeypatch.context() as patch:
        interrupt(patch)
        result = lift("track", walks, "-o", out, "--solver", "exact")
    summary = summary_of(out / "a.json")
    assert summary["interrupted"]
    assert summary["lower_bound"] <= summary["objective"] < 0
    assert rows_of(out / "a.txt")[:, 1].tolist() == [1] * 100
    assert (result.exit_code, names_in(out)) == (1, ["a"])
    assert "b, c: not started" in result.stderr
    assert not (out / ".work/solve").exists()

    assert lift("track", walks, "-o", out, "--solver", "exact").exit_code == 0
    assert not summary_of(out / "a.json")["interrupted"]


def test_ctrl_c_stops_the_fast_solver(lift, walks, tmp_path, monkeypatch):
    interrupt_between_searches(monkeypatch)
    result = lift("track", walks, "-o", tmp_path / "out")
    assert (result.exit_code, names_in(tmp_path / "out")) == (1, [])
    assert "Aborted" in result.stderr
