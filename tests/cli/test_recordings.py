"""`--join`, `--start`, `--first` and `--last`, from the command to every output."""

import csv
import json
import re

import av
import numpy as np
import pandas as pd
import pytest
from io_samples import number_in, write, write_video
from pipeline_clips import NO_REID, results_in, rows_of, summary_of, write_walk

from lift import LiftError, track
from lift._demo.clip import write_clip
from lift._workflows.recording import _moved_on

QUICK = (*NO_REID, "--set", "camera.method=none")
BOXES_ALONE = {"images": False}


def rows(frames, before=0):
    return "".join(
        f"{f - before},{k + 1},{2 + f / 2},{2 + 24 * k},12,20,1\n" for f in frames for k in (0, 1)
    )


@pytest.fixture
def cam(tmp_path):
    """Three files of 20 frames, in which two objects go on. The last begins a minute late."""
    for at, time in enumerate(["08:00:00", "08:00:01", "08:01:00"]):
        video = tmp_path / f"cam/v{at}.mp4"
        write_video(video, 20, first=20 * at + 1, created=f"2024-05-01T{time}Z")
        write(video.with_suffix(".csv"), rows(range(20 * at + 1, 20 * at + 21), 20 * at))
    return tmp_path / "cam"


@pytest.fixture
def run(lift):
    def succeed(*arguments):
        result = lift(*arguments)
        assert result.exit_code == 0, result.stderr
        return result

    return succeed


def report_data(path):
    return json.loads(re.search(r'(\{"name":.*\})\s*</script>', path.read_text())[1])


def pictures_in(path):
    with av.open(str(path)) as container:
        return container.streams.video[0].frames


def test_a_joined_result_and_all_that_reads_it(run, lift, cam, tmp_path, caplog):
    out = tmp_path / "out"
    run("track", cam, "--join", "-o", out, "--annotate", *QUICK)
    assert "order of their times: v0, v1, v2" in caplog.text
    result, summary = rows_of(out / "cam.txt"), summary_of(out / "cam.json")
    assert len(result) == 120 and len(set(result[result[:, 0] <= 40, 1])) == 2
    assert summary["pauses"] == [[41, pytest.approx(60 - 40 / 30)]]
    assert summary["end"] == "2024-05-01T08:01:00.667+00:00"
    assert summary["files"][2] == {
        **{"name": "v2", "path": "v2.mp4", "first_frame": 41, "frames": 20},
        "start": "2024-05-01T08:01:00.000+00:00",
    }
    own = np.loadtxt(out / "annotated/cam/v1.csv", delimiter=",")
    assert own[:2, :2].tolist() == [[1, result[0, 1]], [1, result[1, 1]]]

    run("export", out, write(tmp_path / "b.txt", rows([1])), "--format", "csv", "-o", out / "a.csv")
    times = [row["time"] for row in csv.DictReader((out / "a.csv").read_text().splitlines())]
    assert (times[2], times[80], times[-1]) == (
        *("2024-05-01T08:00:00.033+00:00", "2024-05-01T08:01:00.000+00:00", ""),
    )

    run("render", cam, out, "-o", tmp_path / "a.mp4")
    assert pictures_in(tmp_path / "a.mp4") == 60
    run("report", cam, out / "cam.txt", "-o", tmp_path / "a.html")
    assert report_data(tmp_path / "a.html")["pauses"] == summary["pauses"]
    assert (
        "Give the folder"
        in lift("render", cam / "v1.mp4", out / "cam.txt", "-o", out / "b.mp4").stderr
    )
    write_video(cam / "v0.mp4", 19)
    assert "order and lengths" in lift("render", cam, out, "-o", out / "b.mp4").stderr


def test_ground_truth_for_the_whole_or_for_each_file(run, tmp_path):
    for at, name in enumerate("ab"):
        for file in ("det/det.txt", "gt/gt.txt"):
            write(tmp_path / "cam" / name / file, rows(range(20 * at + 1, 20 * at + 21), 20 * at))
    cam, out = tmp_path / "cam", tmp_path / "out"
    run("track", cam, "--join", "-o", out, "--no-interpolate")

    def scores(truth, result=out):
        found = json.loads(run("eval", truth, result, "--json").stdout)["sequences"]["cam"]
        return found["IDF1"], found["FP"], found["FN"]

    whole = write(tmp_path / "gt.txt", rows(range(1, 41)))
    assert (
        scores(cam) == scores(cam, out / "cam.txt") == scores(whole, out / "cam.txt") == (100, 0, 0)
    )
    assert scores(cam / "b") == (100, 0, 0)
    write(cam / "b/gt/gt.txt", re.sub(r"(?m)^(\d+),1,", r"\1,3,", rows(range(21, 43))))
    assert scores(cam)[0] < 80 and scores(cam)[1:] == (0, 4)
    run("report", cam, out, "-o", tmp_path / "a.html")
    assert report_data(tmp_path / "a.html")["metrics"]["IDF1"] == pytest.approx(scores(cam)[0])


def test_processes_give_the_same_joined_result(run, cam, tmp_path):
    for jobs in (1, 2):
        run("track", cam, "--join", "-o", tmp_path / str(jobs), "--jobs", jobs, *NO_REID)
    assert results_in(tmp_path / "1") == results_in(tmp_path / "2")


@pytest.mark.parametrize("join", [(), ("--join",)])
def test_results_beside_the_videos_are_not_taken_for_input(run, cam, join):
    results = []
    for _ in range(2):
        run(
            "track",
            *(cam.glob("*.mp4") if join else [cam / "v0.mp4"]),
            *join,
            "-o",
            cam,
            "--render" if join else "-q",
            *QUICK,
        )
        results.append(results_in(cam))
    assert results[0] == results[1]


def test_a_detector_that_is_asked_for_runs_despite_a_table(lift, cam, tmp_path):
    result = lift("track", cam / "v0.mp4", "-o", tmp_path, "--detector", "absent.onnx")
    assert result.exit_code == 1 and "absent.onnx" in result.stderr


def test_a_range_is_tracked_as_if_alone_and_numbered_as_in_the_whole(run, tmp_path):
    clip, out = write_clip(tmp_path / "whole", seconds=6, images=False), tmp_path / "out"
    boxes = np.loadtxt(clip / "det/det.txt", delimiter=",")
    inside = (boxes[:, 0] > 40) & (boxes[:, 0] <= 120)
    alone = tmp_path / "alone"
    info = re.sub(r"seqLength=\d+", "seqLength=80", (clip / "seqinfo.ini").read_text())
    write(alone / "seqinfo.ini", info)
    np.savetxt(alone / "det.txt", boxes[inside] - 40 * np.eye(10)[0], "%.10g", ",")
    run("track", alone, "-o", out)
    run("track", clip, "-o", out, "--first", 41, "--last", 120, "--annotate", "--render")
    assert (rows_of(out / "whole.txt") == rows_of(out / "alone.txt") + 40 * np.eye(10)[0]).all()
    part, same = summary_of(out / "whole.json"), summary_of(out / "alone.json")
    assert (part["first_frame"], part["last_frame"], part["counts"]["frames"]) == (41, 120, 80)
    assert part["filled"][0] == (same["filled"][0] + np.array([0, 40, 40])).tolist()
    assert part["questions"][0]["b"]["frame"] == same["questions"][0]["b"]["frame"] + 40
    ids = np.loadtxt(out / "annotated/whole.txt", delimiter=",")[:, 1]
    assert (ids[~inside] == -1).all() and (ids[inside] > 0).mean() > 0.5
    assert pictures_in(out / "whole.mp4") == 80
    assert json.loads(run("eval", clip, out / "whole.txt", "--json").stdout)["combined"]["IDR"] > 70
    run("report", clip, out, "-o", out / "a.html")
    counted = report_data(out / "a.html")["counts"]["frames"]
    assert (counted[0], counted[-1]) == (41, 120)


def test_cuts_and_the_camera_are_moved_on():
    summary = {"cuts": [5], "camera": [[1, 0.5, 0, 3, 4]], "filled": [], "questions": []}
    summary["windows"] = [{"first_frame": 1, "last_frame": 9}]
    moved = {"cuts": [15], "camera": [[11, 0.5, 0, 3, 4]]}
    moved["windows"] = [{"first_frame": 11, "last_frame": 19}]
    assert _moved_on(summary, 10) == summary | moved


def test_answers_in_a_range(run, tmp_path, caplog):
    def answer(*frames):
        a, b = ({"frame": f, "box": [8 + 2 * f, 10, 20, 50]} for f in frames)
        return {"answer": "different", "a": a, "b": b}

    answers = {"format": 1, "constraints": [answer(2, 3), answer(5, 40), answer(40, 41)]}
    options = "--constraints", write(tmp_path / "c.json", json.dumps(answers)), "--fps", 25
    walk = write_walk(tmp_path / "walk.txt", range(1, 61))
    run("track", walk, "-o", tmp_path / "out", "--first", 21, "--no-interpolate", *options)
    ids = dict(rows_of(tmp_path / "out/walk.txt")[:, :2])
    assert ids[40] != ids[41] and "WARNING" not in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--join", "--first", 9, "--last", 8), "is after --last"),
        (("--join", "--first", 61), "from 1 to 60"),
        (("--first", 0), "not in the range"),
        (("--start", "2024-05-01"), "--start is for one sequence, and there are 3"),
        (("--join", "--start", "noon"), "ISO 8601"),
    ],
)
def test_bad_flags(lift, cam, tmp_path, options, message):
    result = lift("filter", cam, "-o", tmp_path / "out", *options)
    assert result.exit_code and message in result.stderr


def test_the_same_from_python(cam):
    part = {"join": True, "first": 15, "last": 45, "config": BOXES_ALONE}
    tracks = track(cam, **part, start="2024-06-01 10:00+02:00")
    assert tracks["frame"].unique().tolist() == list(range(15, 46))
    assert tracks["row"].min() == 28
    assert tracks.loc[tracks["frame"] == 41, "time"].min() == pd.Timestamp("2024-06-01 08:01Z")
    assert [file["first_frame"] for file in tracks.attrs["files"]] == [1, 21, 41]
    videos = sorted(cam.glob("*.mp4"))
    boxes = np.loadtxt(rows(range(1, 61)).split(), delimiter=",")
    for other in (track(videos, **part), track(boxes, videos, **part)):
        assert other.drop(columns="time").equals(tracks.drop(columns="time"))
    with pytest.raises(LiftError, match="join=True"):
        track(videos)
    with pytest.raises(LiftError, match="join needs a folder"):
        track(boxes, join=True)
    with pytest.raises(LiftError, match="first is '3'"):
        track(boxes, first="3")


def test_python_counts_a_range_as_its_input_does():
    walk = [[frame, 2 * frame, 10, 20, 50] for frame in range(45)]
    assert track(walk, fps=30, first=0, last=29)["frame"].tolist() == list(range(30))


def test_the_detector_sees_only_the_range(cam):
    pytest.importorskip("torch")
    seen = set()

    def detector(image):
        seen.add(number_in(image))
        return [[10, 10, 30, 40, 0.99]]

    plain = {"reid.enabled": False, "camera.method": "none"}
    tracks = track(None, cam, None, plain, detector=detector, join=True, first=15, last=35)
    assert (min(seen), max(seen)) == (15, 35) == (tracks["frame"].min(), tracks["frame"].max())
