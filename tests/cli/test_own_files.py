"""`lift track` and `lift eval` on the files of other tools."""

import json
import shutil

import pytest
from format_writers import WRITERS, scene
from io_samples import write

from lift._io.boxes.motchallenge import read_results

KNOWN = ("--fps", 25, "--set", "input.image_size=[1000,500]")


def idf1(lift, truth, results):
    return json.loads(lift("eval", truth, results, "--json").stdout)["combined"]["IDF1"]


@pytest.mark.parametrize("name", ["yolo pose score", "supervision", "cvat xml"])
def test_annotated_detections_score_as_the_result(lift, tmp_path, name):
    data, out = scene(), tmp_path / "out"
    lift("track", WRITERS[name](data, tmp_path / "clip"), "-o", out, "--annotate", *KNOWN)
    (copy,) = (out / "annotated").iterdir()
    assert idf1(lift, WRITERS["mot"](data, tmp_path / "truth"), copy) == 100


def test_an_annotated_copy_never_replaces_its_source(lift, tmp_path):
    path = WRITERS["supervision"](scene(), tmp_path / "annotated")
    assert "would be lost" in lift("track", path, "-o", tmp_path, "--annotate").stderr


def test_a_stride_spreads_the_result(lift, tmp_path):
    path = WRITERS["mot"](scene(), tmp_path)
    lift("track", path, "-o", tmp_path / "out", "--stride", 3, "--no-interpolate", *KNOWN)
    assert set(read_results(tmp_path / "out/d.txt").frames) <= set(range(1, 35, 3))
    assert read_results(tmp_path / "out/d.txt").frames.max() == 34


def test_boxes_all_in_one_frame_are_pointed_out(lift, tmp_path, caplog):
    path = write(tmp_path / "d.txt", "".join(f"1,-1,{40 * k},9,20,50,1\n" for k in range(20)))
    lift("track", path, "-o", tmp_path / "out", *KNOWN)
    assert "hardly any box" in caplog.text


def test_folders_of_other_formats_are_paired_by_name(lift, tmp_path):
    labels = tmp_path / "labels"
    for seed, name in enumerate("ab"):
        data = scene(seed)
        write(tmp_path / f"truth/{name}.json", WRITERS["coco"](data, tmp_path / name).read_text())
        for file in WRITERS["yolo boxes id"](data, tmp_path / name).iterdir():
            write(labels / file.name.replace("clip", name), file.read_text())
        shutil.move(tmp_path / name / "labels", tmp_path / "each" / name)
    assert idf1(lift, tmp_path / "truth", labels) == idf1(lift, labels, tmp_path / "truth") == 100
    assert idf1(lift, tmp_path / "truth", tmp_path / "each") == 100
