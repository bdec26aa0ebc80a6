"""The files that once went wrong, if the shared cases lie beside the checkout."""

import json
from pathlib import Path

import pytest

FILES = Path(__file__).resolve().parents[3] / "shared" / "cases" / "files"
pytestmark = pytest.mark.skipif(not FILES.is_dir(), reason="there is no ../shared/cases/files")

# The folder, the arguments, and the tracks and boxes of each sequence
CASES = [
    ("idtrackerai", "animals4.csv", [(4, 120)]),
    ("idtrackerai", "animals2.csv", [(2, 60)]),
    ("megadetector-two-videos", "results.json", [(3, 90), (3, 90)]),
    ("trackmate-7", "one.csv", [(1, 30)]),
    ("cvat-keys", "keys.xml", [(1, 80)]),
    ("csv-newline", "s.csv", [(3, 24)]),
    ("formatted-corner", "corner.xlsx", [(1, 29)]),
    ("deeplabcut", "single.csv", [(1, 30)]),
    ("colour-tags", "ycgco.mp4 --detections d.csv", [(1, 4)]),
    ("colour-tags", "2020c.mp4 --detections d.csv", [(1, 4)]),
]
CASES += [
    (*case.split(" ", 1), [(3, 90)])
    for case in (
        "imagej frame.csv", "imagej slice.csv", "roboflow predictions.json",
        "tiff-stack stack.tif --detections d.csv", "voc clip --detections clip",
        "points-in-nm locs.csv", "sleap clip.analysis.csv", "deeplabcut multi_el.csv",
        "animalta coordinates.csv", "ua-detrac MVI_00001.xml", "trackmate-xml session.xml",
        "otvision cam_FR20_2020-01-01_00-00-00.otdet", "darknet result.json", "viame tracks.csv",
        "via-tracks tracks.csv", "deepstream kitti", "deepstream clip.mp4 --detections tracks",
        "chapters cam --join",
    )
]  # fmt: skip


def hota(lift, truth, result):
    return json.loads(lift("eval", truth, result, "--json").stdout)["combined"]["HOTA"]


@pytest.mark.parametrize(("folder", "arguments", "expected"), CASES)
def test_each_gives_its_tracks(lift, tmp_path, monkeypatch, folder, arguments, expected):
    monkeypatch.chdir(FILES / folder)
    flags = "--fps", 25, "--set", "reid.enabled=false", "--jobs", 1, "--annotate"
    run = lift("track", *arguments.split(), "-o", tmp_path, *flags)
    assert run.exit_code == 0, run.stderr
    summaries = [json.loads(path.read_text()) for path in tmp_path.glob("*.json")]
    assert [(s["counts"]["tracks"], s["counts"]["assigned"]) for s in summaries] == expected
    assert summaries[0]["used_images"] == any(w in arguments for w in ("--detections", "--join"))
    if Path("right.txt").exists():
        assert hota(lift, "right.txt", *tmp_path.glob("*.txt")) == 100


def test_labels_whose_first_frames_are_empty(lift, tmp_path, monkeypatch):
    monkeypatch.chdir(FILES / "cvat-first-frame-empty")
    assert hota(lift, "coco.json", "result.txt") == 100
    lift("track", "clip.mp4", "--detections", "yolo", "--no-images", "-o", tmp_path)
    assert hota(lift, "cvat.xml", tmp_path / "clip.txt") == 100
