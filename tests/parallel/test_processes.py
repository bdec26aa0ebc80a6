import os
import shutil
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pipeline_clips
import pytest
from pipeline_clips import (
    NO_REID,
    artifacts,
    results_in,
    threads_of_libraries,
    track_or_die,
    write_long_clip,
)
from visual_scenes import write_resnet

from lift._config.settings import Settings
from lift._data import no_progress
from lift._io.sequences.inputs import find_inputs
from lift._parallel import pool
from lift._workflows import batch


def start(*arguments, first=""):
    script = f"import pipeline_clips, lift._cli; {first or 'pass'}; lift._cli.main()"
    env = os.environ | {"PYTHONPATH": str(Path(pipeline_clips.__file__).parent)}
    return subprocess.Popen([sys.executable, "-c", script, *map(str, arguments), "-q"], env=env)


def test_sequences_side_by_side_give_the_same_bytes(squares, serial, tmp_path, caplog):
    settings, stages = Settings(reid={"enabled": False}), set()
    with caplog.at_level("INFO", "lift"):
        outcomes = batch.track_all(
            find_inputs([squares]), settings, tmp_path, jobs=2, watch=lambda *r: stages.add(r[:2])
        )
    assert [(one.name, one.error) for one in outcomes] == [(name, None) for name in "abc"]
    assert results_in(tmp_path) == serial[squares]
    assert {(name, "costs") for name in "abc"} <= stages
    assert caplog.text.count("from boxes alone") == 3


def test_chunks_side_by_side_give_the_same_bytes(lift, long_clip, serial, tmp_path, monkeypatch):
    monkeypatch.setattr("lift._pipeline.chunks._scan", None)  # only the workers can scan
    assert lift("track", long_clip, "-o", tmp_path, "--jobs", 2, *NO_REID).exit_code == 0
    assert results_in(tmp_path) == serial[long_clip]


def test_embeddings_are_the_same_in_any_process(lift, tmp_path):
    clip = write_long_clip(tmp_path / "clip", length=210)
    model = f"reid.model={write_resnet(tmp_path / 'net.safetensors')}"
    for jobs in ("1", "2"):
        lift("track", clip, "-o", tmp_path / jobs, "--jobs", jobs, "--set", model)
    assert results_in(tmp_path / "1") == results_in(tmp_path / "2")
    printed = lift("features", clip, "-o", tmp_path / "2", "--set", model).stdout
    assert int(printed.split()[-1]) > 0


def test_a_run_killed_inside_the_features_resumes(lift, long_clip, serial, tmp_path):
    command = ("track", long_clip, "-o", tmp_path, *NO_REID)
    killed = start(*command, first="pipeline_clips.die_on_saving('frames', after=2)")
    assert killed.wait(120) == -signal.SIGKILL
    finished = artifacts(tmp_path / ".work", "frames")
    assert len(finished) == 2
    assert not (tmp_path / "long.txt").exists()

    assert lift(*command).exit_code == 0
    chunks = artifacts(tmp_path / ".work", "frames")
    assert len(chunks) == 4
    assert finished.items() < chunks.items()
    assert results_in(tmp_path) == serial[long_clip]


def test_two_runs_share_a_work_folder(squares, serial, tmp_path):
    common = ("track", squares, "--work-dir", tmp_path / "work", *NO_REID)
    runs = [start(*common, "-o", tmp_path / name) for name in ("one", "two")]
    assert [run.wait(120) for run in runs] == [0, 0]
    assert results_in(tmp_path / "one") == results_in(tmp_path / "two") == serial[squares]


def test_a_dead_worker_fails_only_the_sequence_that_kills_it(
    lift, squares, serial, tmp_path, monkeypatch
):
    for name in ("a", "fatal", "unlucky"):
        shutil.copytree(squares / "a", tmp_path / "in" / name)
    monkeypatch.setattr(batch, "_track", track_or_die)
    result = lift("track", tmp_path / "in", "-o", tmp_path / "out", "--jobs", 2)
    assert result.exit_code == 1
    assert "1 of 3 sequences failed.\n  fatal: A worker process died" in result.stderr
    assert (tmp_path / "in/unlucky.died").exists()
    for name in ("a", "unlucky"):
        assert (tmp_path / "out" / f"{name}.txt").read_bytes() == serial[squares]["a.txt"]


def test_workers_share_the_cores(monkeypatch):
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        monkeypatch.setenv(name, "4")
    monkeypatch.setattr(pool, "usable_cores", lambda: 4)
    with closing(pool.Pool(4)) as workers:
        assert workers.submit(threads_of_libraries, no_progress).result(120) == (1, 1, 1)


@pytest.mark.parametrize(
    ("sizes", "options", "jobs"),
    [
        ([2**20], [], 1),
        ([2**22], [], 8),
        ([2**22], ["--solver", "exact"], 1),
        ([100] * 3, [], 1),
        ([2**20] * 3, [], 3),
        ([2**20] * 9, [], 4),
        ([2**20] * 3, ["--solver", "exact"], 1),
        ([100], ["--jobs", 7], 7),
    ],
)
def test_the_number_of_jobs(lift, tmp_path, monkeypatch, sizes, options, jobs):
    for number, size in enumerate(sizes):
        (tmp_path / f"{number}.txt").write_bytes(b"\n" * size)
    chosen, pool = [1], batch.Pool
    monkeypatch.setattr(batch, "usable_cores", lambda: 8)
    monkeypatch.setattr(batch, "_BYTES_A_PROCESS", 1)
    monkeypatch.setattr(batch, "Pool", lambda count: chosen.append(count) or pool(count))
    for name in ("_in_turn", "_on_workers"):
        monkeypatch.setattr(batch, name, lambda *_: ())
    lift("track", tmp_path, "-o", tmp_path / "out", *options)
    assert chosen[-1] == jobs
