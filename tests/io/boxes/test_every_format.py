"""One scene in every format gives the same boxes, names, labels and tracks."""

import numpy as np
import pytest
import tool_writers
from format_writers import NAMES, POINTS, SIZE, WRITERS, scene
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from io_samples import load

import lift
from lift._data import REGION
from lift._io.boxes.motchallenge import as_ground_truth, as_tracks
from lift._io.boxes.readers import read_table
from lift._io.boxes.scaling import in_pixels
from lift._io.sequences.annotating import write_annotated

pytestmark = pytest.mark.filterwarnings("error")

IN_ANY_TOOL = ["kitti", "ultralytics csv", "json lines", "records", "coco", "parquet", "excel"]
IN_ANY_TOOL += ["cvat xml", "cvat xml zip", "cvat mot zip"]
WITH_NAMES = [*IN_ANY_TOOL, "supervision", "keyed by frame", "nested", "viame", "via", "roboflow"]
WITH_NAMES += ["darknet", "megadetector", "label studio", "otvision", "ua-detrac", "voc", "labelme"]
WITH_NAMES += ["deepstream", "partitioned parquet"]
WITH_IDS = [*IN_ANY_TOOL, "mot", "visdrone", "fairmot", "trackpy", "viame", "via", "labelme"]
WITH_IDS += ["label studio", "ua-detrac", "deepstream tracks", "trackmate tracks"]
WITH_IDS += ["partitioned parquet", *(name for name in WRITERS if name in tool_writers.OWN_IDS)]
WITH_IDS += [name for name in WRITERS if name.startswith("yolo") and name.endswith("id")]


def placed(frames, boxes, *more):
    """Rows of frame, centre and `more`, in one order."""
    boxes = np.asarray(boxes, float)
    centres = (boxes[:, :2] + boxes[:, 2:] / 2).round(3)
    return sorted(zip(frames, *centres.T, *more, strict=True))


def expected(data, *columns):
    return placed(data.frame, data[list("xywh")], *(data[column] for column in columns))


@settings(max_examples=2, phases=[Phase.generate])
@given(seed=st.integers(0, 10_000), objects=st.integers(2, 4))
def test_the_same_tracks_from_each(tmp_path_factory, seed, objects):
    data, folder = scene(seed, objects), tmp_path_factory.mktemp("formats")
    truth = sorted(expected(rows) for _, rows in data.groupby("id"))
    for name, writer in WRITERS.items():
        config = {"input.image_size": SIZE, "post.enabled": False}
        tracks = lift.track(writer(data, folder / name), None, 25, config, work_dir=folder / "work")
        tracks["frame"] += 1 - tracks["frame"].min()  # numbered as in the input
        assert sorted(expected(rows) for _, rows in tracks.groupby("id")) == truth, name


@pytest.mark.parametrize("name", WRITERS)
def test_the_same_boxes_from_each(tmp_path, name):
    data = scene()
    sequence = load(WRITERS[name](data, tmp_path), fps=25, image_size=SIZE)
    found = sequence.detections
    assert sequence.points == (name in (*POINTS, *tool_writers.POINTS))
    assert placed(found.frames, found.boxes) == expected(data)
    if not sequence.points:
        assert placed(found.frames, found.boxes, *found.boxes.T[2:]) == expected(data, "w", "h")
    if name.startswith("yolo"):
        assert set(found.scores) == {0.75 if "score" in name else 1}
        assert placed(found.frames, found.boxes, found.classes) == expected(data, "kind")
    if name in WITH_NAMES:
        words = [sequence.class_names[code] for code in found.classes]
        assert placed(found.frames, found.boxes, words) == expected(data, "word")
        assert set(sequence.class_names.values()) <= set(NAMES)


@pytest.mark.parametrize("name", WITH_IDS)
def test_the_same_labels_and_results_from_each(tmp_path, name):
    data = scene()
    path = WRITERS[name](data, tmp_path)
    truth = as_ground_truth(in_pixels(read_table(path, "ground truth"), SIZE))
    assert (truth.considered == (truth.classes != REGION)).all()
    regions = truth.boxes[truth.classes == REGION].tolist()
    assert regions == [[0, 0, 90, 90]] * {"kitti": 1, "visdrone": 1, "ua-detrac": 12}.get(name, 0)
    for found in (truth.take(truth.considered), as_tracks(in_pixels(read_table(path), SIZE))):
        assert placed(found.frames, found.boxes, found.ids) == expected(data, "id")


@pytest.mark.parametrize("name", [name for name in WRITERS if name not in tool_writers.OWN_IDS])
def test_an_annotated_copy_has_the_same_boxes_and_the_new_ids(tmp_path, name):
    path = WRITERS[name](scene(), tmp_path)
    sequence = load(path, fps=25, image_size=SIZE)
    found = sequence.detections
    ids = 70 + (found.boxes[:, 1] + found.boxes[:, 3] / 2).astype(int) // 115  # the lane
    copy = tmp_path / "out" / path.name
    write_annotated(copy, sequence, found.rows[1:], ids[1:])
    ids[0] = -1
    read = as_tracks(in_pixels(read_table(copy), SIZE))
    assert placed(read.frames, read.boxes, read.ids) == placed(found.frames, found.boxes, ids)
    again = load(copy, fps=25, image_size=SIZE).detections
    assert all(np.array_equal(again.arrays()[key], value) for key, value in found.arrays().items())
