"""Named columns that are not plain numbers: boxes in a cell, images, times, points and labels."""

import numpy as np
import pandas as pd
import pytest
from io_samples import load, shown, write, write_images

from lift._config.input import InputSettings
from lift._errors import LiftError
from lift._io.sequences.memory import sequence_from


def table(folder, header, *rows):
    return write(folder / "d.csv", "\n".join([header, *map(str, rows)]) + "\n")


@pytest.mark.parametrize(
    ("title", "cell", "box_format"),
    [
        ("bbox", "(10, 20, 30, 40)", "xywh"),
        ("bbox", "[10. 20. 40. 60.]", "xyxy"),
        ("box", "[np.float32(25.0), np.float32(40.0), np.float32(30.0), 4e1]", "cxcywh"),
        ("bbox_xyxy", "10 20 40 60", "xywh"),
        ("box", '{""left"": 10, ""top"": 20, ""width"": 30, ""height"": 40}', "xyxy"),
        (
            "box",
            "{'x1': 15, 'y1': 20, 'x2': 40, 'y2': 25, 'x3': 35, 'y3': 60, 'x4': 10, 'y4': 55}",
            "xywh",
        ),
    ],
)
def test_a_box_in_one_cell(tmp_path, title, cell, box_format):
    path = table(tmp_path, f"frame,{title},", f'1,"{cell}",0', "2,,1")
    assert load(path, box_format=box_format).detections.boxes.tolist() == [[10, 20, 30, 40]]


def test_image_names_find_their_images(tmp_path):
    images = write_images(tmp_path / "images", [10, 20, 30], "f{}.png")
    path = table(tmp_path, "image,x,y,w,h", r"C:\data\f30.png,1,1,9,9", "f10.jpg,1,1,9,9")
    sequence = load(images, path)
    assert shown(sequence.frames, sequence.detections.frames) == [10, 30]


@pytest.mark.parametrize(
    ("title", "times", "fps", "frames", "rate"),
    [
        ("time", [0.08, 0.12, 0.2], 25, [3, 4, 6], 25),
        ("timestamp", [0, 33, 67, 100, 167, 200], None, [1, 2, 3, 4, 6, 7], 30),
        ("timestamp", [0, 200, 400], 25, [1, 6, 11], 25),
        ("Time (s)", [0, 60, 120], None, [1, 2, 3], 1 / 60),
        ("time_us", [0, 40_000, 80_000], None, [1, 2, 3], 25),
        ("timestamp", [1.7e9, 1.7e9 + 0.061, 1.7e9 + 0.095], 25, [1, 3, 4], 25),
        ("t", [2, 3, 5], 25, [2, 3, 5], 25),
    ],
)
def test_times(tmp_path, title, times, fps, frames, rate):
    sequence = load(table(tmp_path, f"{title},x,y,w,h", *(f"{t},1,1,9,9" for t in times)), fps=fps)
    assert sequence.detections.frames.tolist() == frames
    assert sequence.scene.fps == pytest.approx(rate, rel=1e-4)


@pytest.mark.parametrize("start", [pd.Timestamp("2024-05-01", tz="UTC"), pd.Timedelta(0)])
def test_times_and_boxes_as_objects(start):
    times = pd.Index(start + pd.to_timedelta([0, 40, 120], "ms"), name="time")
    data = pd.DataFrame({"xyxy": [np.array([1.0, 2, 4, 8])] * 3}, index=times)
    found = sequence_from(data, None, 25, InputSettings()).detections
    assert (found.frames.tolist(), found.boxes[0].tolist()) == ([1, 2, 4], [1, 2, 3, 6])


def test_the_size_of_points(tmp_path, caplog):
    path = table(tmp_path, "frame,x,y,radius", "1,50,60,4", "2,51,60,")
    assert load(path).detections.boxes.tolist() == [[46, 56, 8, 8], [47, 56, 8, 8]]
    assert load(path, point_size=20).detections.boxes[0].tolist() == [40, 50, 20, 20]
    assert "point_size" not in caplog.text
    for speed, side in [(0, 10), (3, 24), (20, 50)]:
        rows = [f"{frame},{speed * frame},{y},{y}" for frame in (1, 2, 3) for y in (0, 100)]
        assert (load(table(tmp_path, "frame,x,y,z", *rows)).detections.boxes[:, 2:] == side).all()
    assert "input.point_size" in caplog.text and "depth, which is ignored" in caplog.text


@pytest.mark.parametrize(
    ("title", "labels", "classes"),
    [
        ("label", lambda frame: np.roll([1, 2, 3], frame), 1),
        ("label", lambda frame: [f"cell {frame + k}" for k in (0, 3, 7)], 1),
        ("label", lambda frame: [1, 1, 2], 2),
        ("label", lambda frame: [0, 2, 7], 3),
        ("label", lambda frame: ["ball", "goal", "referee"], 3),
        ("class", lambda frame: [1, 2, 3], 3),
    ],
)
def test_a_label_that_numbers_instances_is_no_class(tmp_path, caplog, title, labels, classes):
    rows = [f"{f},{label},{99 * k},1,9,9" for f in range(1, 9) for k, label in enumerate(labels(f))]
    found = load(table(tmp_path, f"frame,{title},x,y,w,h", *rows)).detections
    assert len(set(found.classes)) == classes
    assert ("number the boxes" in caplog.text) == (classes == 1)


def test_names_stay_as_they_were_written(tmp_path):
    path = write(tmp_path / "d.csv", "frame;x;y;w;h;class\n1;1,5;1;9;9;Bus, red\n1;1;1;9;9;=1+1\n")
    assert load(path).class_names == {0: "=1+1", 1: "Bus, red"}


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("frame,bbox", ['1,"[1, 2, 3]"'], "line 2: .* is not a box"),
        ("frame,bbox", ['1,"[1, 2, 3, 4, 0.9]"'], "line 2: .* is not a box"),
        ("image,x,y,w,h", ["a.jpg,1,1,9,9", "b.jpg,1,1,9,9"], "do not give their frames"),
        ("image,x,y,w,h", ["1.jpg,1,1,9,9", ",1,1,9,9"], "line 3: it names no image"),
        ("image,x,y,w,h", ["1.jpg,about 1,1,9,9", "2.jpg,1,1,9,9"], "line 2: 'about 1'"),
        ("frame,x,y,w,h", ["one,1,1,9,9", "2,1,1,9,9"], "line 2: 'one'"),
        ("file,time,x,y,w,h", ["1.mp4,0,1,1,9,9", "2.mp4,0,1,1,9,9"], "line 3: a second video"),
        ("time,x,y,w,h", ["0,1,1,9,9", "0.01,1,1,9,9"], "less than a frame"),
        ("time,x,y,w,h", ["01/02/2024 10:00,1,1,9,9"], "line 2: .* is no time"),
        ("time,x,y,w", ["0,1,1,9"], "no column for h among"),
        ("x,y", ["1,1"], "no column for frame among"),
    ],
)
def test_faults(tmp_path, header, rows, message):
    with pytest.raises(LiftError, match=message):
        load(table(tmp_path, header, *rows), fps=25)
