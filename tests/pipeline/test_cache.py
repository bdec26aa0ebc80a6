import json
import shutil

import numpy as np
import pytest
from moving_scenes import table, together
from pipeline_clips import NO_REID, artifacts, results_in, rows_of, summary_of, write_walk
from scipy.signal import lfilter


@pytest.fixture
def rerun(lift, long_clip, tmp_path):
    """Tracks a clip, and gives the stages that wrote an artifact."""
    clip = shutil.copytree(long_clip, tmp_path / "long")

    def run(*options, command="track"):
        before = artifacts(tmp_path / "out/.work")
        assert lift(command, clip, "-o", tmp_path / "out", *NO_REID, *options).exit_code == 0
        written = artifacts(tmp_path / "out/.work").items() - before.items()
        return {path.parent.name for path, _ in written}

    return run


def test_only_what_changed_is_redone(rerun, tmp_path):
    everything = {"filter", "frames", "features", "solve", "link", "interpolate"}
    assert rerun() == everything
    assert rerun() == set()
    assert rerun("--set", "post.smooth=false") == {"interpolate"}
    assert rerun("--set", "solver.window=25") - {"interpolate"} == {"solve", "link"}
    detections = tmp_path / "long/det.txt"
    detections.write_text(detections.read_text().replace(",18,45,", ",19,45,"))
    assert rerun() == everything


def test_the_stage_commands_add_up_to_track(rerun, serial, long_clip, tmp_path):
    assert rerun(command="filter") == {"filter"}
    assert rerun(command="features") == {"frames", "features"}
    assert rerun(command="costs") == {"costs"}
    assert not list((tmp_path / "out").glob("long.*"))
    assert rerun(command="associate") == {"solve", "link"}
    counts = summary_of(tmp_path / "out/long.json")["counts"]
    assert len(rows_of(tmp_path / "out/long.txt")) == counts["assigned"]
    assert rerun(command="interpolate") == {"interpolate"}
    assert len(rows_of(tmp_path / "out/long.txt")) > counts["assigned"]
    assert results_in(tmp_path / "out") == serial[long_clip]
    assert rerun() == set()


def test_every_damaged_artifact_is_rebuilt(rerun, serial, long_clip, tmp_path, caplog):
    everything = rerun()
    paths = sorted(artifacts(tmp_path / "out/.work"))
    for number, path in enumerate(paths):
        data = path.read_bytes()
        path.write_bytes(
            [b"", data[: len(data) // 2], data[:100] + b"?" * 40 + data[140:]][number % 3]
        )
    assert rerun() == everything
    assert caplog.text.count("is damaged") == len(paths)
    assert results_in(tmp_path / "out") == serial[long_clip]


def test_the_exported_problem_is_the_one_that_was_certified(lift, tmp_path):
    path = write_walk(tmp_path / "walk.txt", people=2)
    lift("track", path, "-o", tmp_path / "out", "--set", "solver.export=true")
    answer = json.loads(lift("solve", tmp_path / "out/walk.problem.json", "--json").stdout)
    assert answer["objective"] < 0
    assert answer["objective"] == pytest.approx(summary_of(tmp_path / "out/walk.json")["objective"])


@pytest.mark.parametrize("seed", range(12))
def test_tracks_do_not_depend_on_which_stages_were_cached(lift, tmp_path, seed):
    """For objects that wander, the main axis of motion may change when it is fitted again."""
    rng, frames = np.random.default_rng(seed), np.arange(1, 151)
    speeds = lfilter([1.5], [1, -0.9], rng.normal(size=(8, 150, 2)), axis=1)
    paths = rng.uniform(200, 600, (8, 1, 2)) + np.cumsum(speeds, axis=1)
    scene = together(*(table(frames, path, (40, 40), who) for who, path in enumerate(paths)))
    scene[rng.random(len(scene)) > 0.15].drop(columns="who").to_csv(tmp_path / "a.csv", index=False)
    for out, commands in (("direct", ["track"]), ("staged", ["associate", "track"])):
        for command in commands:
            assert (
                lift(command, tmp_path / "a.csv", "-o", tmp_path / out, "--fps", 10).exit_code == 0
            )
    assert results_in(tmp_path / "staged") == results_in(tmp_path / "direct")


def test_paths_are_solved_again_when_the_levels_are_turned_off(rerun):
    """Only then are they polished. At this rate the edges are the same either way."""
    rerun("--fps", 5, "--no-images")
    assert "solve" in rerun("--fps", 5, "--no-images", "--set", "link.enabled=false")
