import os
import shutil
import socket
import sys
from contextlib import closing

import pytest
from pipeline_clips import NO_REID, die_on_saving, results_in

from lift._config.settings import Settings
from lift._data import no_progress
from lift._errors import LiftError
from lift._io.sequences.inputs import Input
from lift._parallel import cluster
from lift._workflows.request import Request, with_absolute_paths

distributed = pytest.importorskip("distributed")
LOCAL = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
    "threads_per_worker": 1,
}


@pytest.fixture(scope="module")
def client():
    with distributed.LocalCluster(n_workers=2, **LOCAL) as local, local.get_client() as client:
        yield client


def test_a_worker_killed_in_a_long_video_changes_no_byte(
    lift, client, long_clip, serial, tmp_path, monkeypatch
):
    before = client.run(os.getpid)
    doomed = min(before)
    client.run(die_on_saving, "frames", workers=[doomed])
    monkeypatch.setattr("lift._pipeline.chunks._scan", None)  # only the workers can scan
    address = client.scheduler.address
    result = lift("track", long_clip, "-o", tmp_path, "--scheduler", address, *NO_REID)
    assert result.exit_code == 0, result.output
    assert results_in(tmp_path) == serial[long_clip]
    client.wait_for_workers(2, timeout=120)
    assert before[doomed] not in client.run(os.getpid).values()


def test_a_worker_killed_among_the_windows_changes_no_byte(lift, client, long_clip, tmp_path):
    command = "track", long_clip, "--no-images", "--set", "window.seconds=3", "-o"
    assert lift(*command, tmp_path / "one", "--jobs", 1).exit_code == 0
    before = client.run(os.getpid)
    doomed = min(before)
    client.run(die_on_saving, "link", workers=[doomed])
    result = lift(*command, tmp_path / "dask", "--scheduler", client.scheduler.address)
    assert result.exit_code == 0, result.output
    assert results_in(tmp_path / "dask") == results_in(tmp_path / "one")
    client.wait_for_workers(2, timeout=120)
    assert before[doomed] not in client.run(os.getpid).values()


def test_a_batch_with_relative_paths_and_a_bad_sequence(
    lift, client, squares, serial, tmp_path, monkeypatch, caplog
):
    shutil.copytree(squares, tmp_path / "in")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("lift._workflows.tracking._track", None)  # only the workers can track
    address = client.scheduler.address
    result = lift("track", "in", "absent.txt", "-o", "out", "--scheduler", address, *NO_REID)
    assert result.exit_code == 1
    assert "1 of 4 sequences failed.\n  absent: " in result.stderr
    assert results_in(tmp_path / "out") == serial[squares]
    assert caplog.text.count("from boxes alone") == 3


def test_workers_must_share_the_folders_and_the_release(client, tmp_path, monkeypatch):
    with closing(cluster.Cluster(client.scheduler.address, [tmp_path / "out"])) as workers:
        (tmp_path / "out").rmdir()
        with pytest.raises(LiftError, match="out: a worker cannot see this folder"):
            workers.submit(repr, no_progress).result(120)
    monkeypatch.setattr(cluster, "version", lambda _: "0.0")
    with (
        closing(cluster.Cluster(client.scheduler.address, [])) as workers,
        pytest.raises(LiftError, match=r"A worker has lift .*, not 0\.0"),
    ):
        workers.submit(repr, no_progress).result(120)


def test_a_scheduler_that_stops_gives_a_message(caplog):
    with distributed.LocalCluster(n_workers=0, **LOCAL) as local:
        workers = cluster.Cluster(local.scheduler_address, [])
        waiting = workers.submit(repr, no_progress)
    with closing(workers), pytest.raises(LiftError, match="Check that it is still running"):
        waiting.result(120)
    assert "no workers yet" in caplog.text


def test_workers_are_given_absolute_paths(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    here = tmp_path.relative_to(tmp_path)
    request = Request(
        Input("a", here / "a"), Settings(), here, here / "w", "auto", "filter", None, False
    )
    request = with_absolute_paths(request)
    assert (request.input.path, request.out, request.work_dir) == (
        tmp_path / "a",
        tmp_path,
        tmp_path / "w",
    )


@pytest.mark.parametrize("listening", [False, True])
def test_a_port_without_a_scheduler(lift, squares, tmp_path, monkeypatch, listening):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        if listening:
            held.listen()
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        result = lift("track", squares, "-o", tmp_path, "--scheduler", address)
    assert result.exit_code == 1
    assert result.stderr.startswith(f"Error: --scheduler {address}: cannot connect")


@pytest.mark.parametrize("address", ["", "8786", ":8786", "tcp://", "bogus://x:1", "x:99999"])
def test_a_malformed_address(lift, squares, tmp_path, monkeypatch, address):
    monkeypatch.setattr(distributed, "Client", None)
    result = lift("track", squares, "-o", tmp_path, "--scheduler", address)
    assert result.exit_code == 1
    assert "is not a host and a port" in result.stderr


def test_a_missing_extra_is_named(lift, squares, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = lift("track", squares, "-o", tmp_path, "--scheduler", "unused")
    assert result.exit_code == 1
    assert "pip install '.[cluster]'" in result.stderr
