"""A recording in several windows."""

import json
import logging
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from moving_scenes import ids_by_object, straight, swimmers, together, tracked
from pipeline_clips import NO_REID, artifacts, results_in, rows_of, summary_of, write_walk

from lift._config.settings import Settings
from lift._data import frame_starts
from lift._io.files.store import Store
from lift._pipeline import association, forecast
from lift._pipeline.windows import WindowPlan

SHORT = ("--set", "window.seconds=4")


def plan_of(boxes_a_frame, fps, **settings):
    starts = np.r_[0, 0, np.cumsum(boxes_a_frame)]
    return WindowPlan(starts, fps, Settings.model_validate(settings))


@pytest.mark.parametrize(
    ("boxes_a_frame", "fps"),
    [
        ([20] * 300_000, 30),
        ([1, 0, 0] * 200_000, 25),
        ([3000] * 900, 10),
        ([0] * 9000 + [90] * 9000, 30),
    ],
    ids=["street", "quiet", "dense", "uneven"],
)
def test_cores_cover_the_recording_and_windows_are_bounded(boxes_a_frame, fps):
    plan = plan_of(boxes_a_frame, fps)
    assert [tick for core in plan.cores for tick in core] == list(range(1, len(boxes_a_frame) + 1))
    assert len(plan.cores) > 1
    for core in plan.cores:
        window = plan.window(core)
        rows = plan.rows(window)
        assert rows.stop - rows.start <= max(250_000, 220 * max(boxes_a_frame))
        assert len(window) / fps <= 3000
        assert window.start <= max(core.start - 15, 1)
        assert window.stop >= min(core.stop + 15, len(boxes_a_frame) + 1)


def test_a_usual_clip_is_one_window():
    plan = WindowPlan(frame_starts(np.repeat(np.arange(1, 3001), 40), 3000), 30, Settings())
    assert plan.cores == [range(1, 3001)]


def test_a_window_with_few_boxes_has_its_model_fitted_on_more():
    plan = plan_of([5] * 30_000, 25, window={"seconds": 10})
    sample = plan.rows(plan.sample(plan.window(plan.cores[50])))
    assert 19_000 < sample.stop - sample.start <= 20_000


@pytest.mark.parametrize("fill", ["learned", "linear", "none"])
@pytest.mark.parametrize("step", [1, 4])
def test_short_windows_give_the_tracks_of_one(fill, step):
    frames = np.arange(1, 400, step)
    scene = together(
        *(
            straight(
                frames[(frames + 37 * k) % 90 > 12],
                (20, 60 + 130 * k),
                (2.5, 0),
                (40, 90),
                k,
                seed=k,
            )
            for k in range(5)
        )
    )
    whole, windowed = (tracked(scene, 20, post__fill=fill, window__seconds=s) for s in (None, 3))
    assert whole["id"].nunique() == 5
    # How far an end is extended depends on the model, which each window fits for itself.
    whole, windowed = (t[t["frame"].between(30, 370)] for t in (whole, windowed))
    same = ["frame", "id", "row", "added"]
    assert windowed[same].to_numpy().tolist() == whole[same].to_numpy().tolist()
    assert windowed[list("xywh")].to_numpy() == pytest.approx(whole[list("xywh")].to_numpy(), abs=2)


def test_processes_and_resuming_change_no_byte(lift, long_clip, tmp_path, monkeypatch):
    def track(out, jobs):
        return lift("track", long_clip, "-o", tmp_path / out, "--jobs", jobs, *SHORT, *NO_REID)

    assert track("one", 1).exit_code == track("two", 2).exit_code == 0
    assert results_in(tmp_path / "one") == results_in(tmp_path / "two")
    windows = summary_of(tmp_path / "one/long.json")["windows"]
    assert [w["first_frame"] for w in windows] == [1] + [w["last_frame"] + 1 for w in windows[:-1]]
    assert (len(windows), windows[-1]["last_frame"]) == (7, 620)

    def stop_at_the_fourth(store, stage, key, result, save=Store.save):
        if stage == "link" and len(artifacts(store.root, "link")) == 3:
            raise KeyboardInterrupt
        save(store, stage, key, result)

    with monkeypatch.context() as patch:
        patch.setattr(Store, "save", stop_at_the_fourth)
        assert track("stopped", 1).exit_code == 1
    done = artifacts(tmp_path / "stopped/.work")
    assert track("stopped", 1).exit_code == 0
    assert done.items() <= artifacts(tmp_path / "stopped/.work").items()
    assert results_in(tmp_path / "stopped") == results_in(tmp_path / "one")


def test_the_model_follows_a_recording_that_changes(lift, tmp_path, monkeypatch):
    """The detector shakes five times as much in the second half."""
    monkeypatch.setattr("lift._pipeline.windows._SAMPLE_BOXES", 500)
    scene = together(
        *(straight(range(1, 1201), (20, 100 * k), (1, 0), (40, 80), k, seed=k) for k in range(4))
    )
    late = scene["frame"] > 600
    scene.loc[late, ["x", "y"]] += np.random.default_rng(0).normal(0, 4, (late.sum(), 2))
    scene.drop(columns="who").to_csv(tmp_path / "a.csv", index=False)
    lift(
        "track",
        tmp_path / "a.csv",
        "-o",
        tmp_path / "out",
        "--fps",
        10,
        "--set",
        "window.seconds=30",
    )
    summary = summary_of(tmp_path / "out/a.json")
    first, *_, last = (window["jitter_box_sizes"] for window in summary["windows"])
    assert last > 2.5 * first
    assert summary["counts"]["tracks"] == 4


@pytest.fixture(scope="module")
def absences():
    """Four fish, each unseen for 30 s: longer than any window."""
    fish = swimmers(4, 1800, seed=3)
    return together(fish[~fish["frame"].between(100 + 400 * fish["who"], 400 + 400 * fish["who"])])


def test_the_count_spans_the_recording(absences):
    free = tracked(absences, 10, window__seconds=10)
    assert free["id"].nunique() >= 8
    tracks = tracked(absences, 10, window__seconds=10, link__count=4)
    assert tracks["id"].nunique() == 4
    assert set(tracks["row"]) >= set(range(len(absences)))
    assert [len(ids) for ids in ids_by_object(tracks)] == [1] * 4


def answer(scene, same, a, b):
    def place(row):
        return {
            "frame": int(scene["frame"].iloc[row]),
            "box": scene[list("xywh")].iloc[row].tolist(),
        }

    return {"answer": "same" if same else "different", "a": place(a), "b": place(b)}


@pytest.mark.parametrize("count", [None, 4])
@pytest.mark.parametrize("seed", range(4))
def test_constraints_hold_within_and_between_windows(lift, absences, tmp_path, seed, count):
    """With a count they are true. Without one, they have nothing to do with the motion."""
    rng, scene = np.random.default_rng(seed), absences[absences["frame"] <= 800]
    rows = rng.choice(
        scene.drop_duplicates("frame").index.to_numpy() if not count else len(scene),
        14,
        replace=False,
    )
    who = dict(
        zip(rows, scene["who"].to_numpy()[rows] if count else rng.integers(3, size=14), strict=True)
    )
    pairs = [rng.choice(rows, 2, replace=False) for _ in range(20)]
    answers = [answer(scene, who[a] == who[b], a, b) for a, b in pairs]
    (tmp_path / "c.json").write_text(json.dumps({"format": 1, "constraints": answers}))
    scene.drop(columns="who").to_csv(tmp_path / "a.csv", index=False)
    flags = [
        "--fps",
        10,
        "--constraints",
        tmp_path / "c.json",
        "--set",
        "window.seconds=10",
        "--annotate",
    ]
    result = lift(
        "track",
        tmp_path / "a.csv",
        "-o",
        tmp_path / "out",
        *flags,
        *(["--count", 4] if count else []),
    )
    assert result.exit_code == 0, result.stderr
    ids = pd.read_csv(tmp_path / "out/annotated/a.csv")["track_id"].to_numpy()
    for a, b in pairs:
        assert min(ids[a], ids[b]) > 0
        assert (ids[a] == ids[b]) == (who[a] == who[b])
    written = rows_of(tmp_path / "out/a.txt")
    assert len(np.unique(written[:, :2], axis=0)) == len(written)
    assert not count or len(set(written[:, 1])) <= count


def test_empty_windows_and_classes(tmp_path):
    """A car that is now and then called a truck, before and after half a minute of nothing."""
    parts = [
        straight(frames, (20, 100), (1, 0), (60, 40), k)
        for k, frames in enumerate([range(1, 100), range(400, 500)])
    ]
    scene = together(*parts)
    scene["class"] = np.where(np.arange(len(scene)) % 7, "car", "truck")
    tracks = tracked(scene, 10, window__seconds=3)
    assert set(zip(tracks["id"], tracks["track_class"], strict=True)) == {(1, "car"), (2, "car")}


def test_the_exported_problem_is_that_of_the_whole_recording(lift, tmp_path):
    path, problems = write_walk(tmp_path / "walk.txt", range(1, 301), people=2), []
    for flags in ((), SHORT):
        lift("costs", path, "-o", tmp_path / "out", "--set", "solver.export=true", *flags)
        problems.append(json.loads((tmp_path / "out/walk.problem.json").read_text()))
    whole, windowed = problems
    assert windowed["frames"] == whole["frames"]
    assert [edge[:2] for edge in windowed["base"]] == [edge[:2] for edge in whole["base"]]


def test_the_time_ahead_is_told_for_the_whole_recording(lift, tmp_path, monkeypatch, caplog):
    now, track_window = [0.0], association.track_window

    def slowly(job):
        now[0] += 60
        return track_window(job)

    monkeypatch.setattr(forecast, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(association, "track_window", slowly)
    with caplog.at_level(logging.INFO, "lift"):
        lift("track", write_walk(tmp_path / "a.txt", range(1, 601)), "-o", tmp_path / "out", *SHORT)
    assert [m for m in caplog.messages if "pace" in m] == [
        "a: at this pace, tracking takes 4 min more"
    ]
