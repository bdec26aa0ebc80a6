import json

import pytest
from io_samples import load, write

from lift._data import REGION
from lift._errors import LiftError
from lift._io.boxes.motchallenge import read_ground_truth, read_results
from lift._io.boxes.readers import read_table

BOX = {"x": 1, "y": 2, "w": 30, "h": 40}
KEY_FRAMES = {"sequence": [{"frame": 1, "x": 6.7, "y": 12.5, "width": 6.3, "height": 20.8}]}


def saved(folder, document):
    return write(folder / "d.json", json.dumps(document))


@pytest.mark.parametrize(
    "document",
    [
        [[], [BOX]],
        {"frame": 2} | BOX,
        {"fps": 25, "detections": [{"frame": "2"} | BOX]},
        {"img_1.jpg": [], "img_2.jpg": [BOX]},
        [{"frame": 1, "boxes": []}, {"frame": 2, "width": 640, "tags": [], "boxes": [BOX]}],
        [{"frame": 1, "width": 640, "height": 480, "boxes": []}, {"frame": 2, "boxes": [BOX]}],
        [{"image_id": 2, "box": BOX}],
        {
            "images": [{"id": 9, "frame_id": 2}],
            "annotations": [{"image_id": 9, "bbox": [1, 2, 30, 40]}],
        },
    ],
)
def test_ways_to_group_boxes(tmp_path, document):
    found = load(saved(tmp_path, document)).detections
    assert (found.frames.tolist(), found.boxes.tolist()) == ([2], [[1, 2, 30, 40]])


@pytest.mark.parametrize(
    "document",
    [
        [{"id": 1, "annotations": [{"result": [{"value": KEY_FRAMES}]}]}],
        [{"id": 1, "videoLabels": [KEY_FRAMES]}],
        [{"id": 1, "box": [KEY_FRAMES]}],
        {"frame": [1, 2], "x": [1, 2], "y": [1, 2], "w": [9, 9], "h": [9, 9]},
        {"format": 1, "sequence": "a summary"},
        [[1, 1, 5, 5, 9, 9]],
        7,
    ],
)
def test_another_layout_is_never_read_as_empty(tmp_path, document):
    for read in (load, read_ground_truth, read_results):
        with pytest.raises(LiftError, match=r"d\.json"):
            read(saved(tmp_path, document))


def test_json_lines_name_the_line(tmp_path):
    good = json.dumps({"frame": 1} | BOX)
    for bad, message in [("{", "not valid JSON"), (good.replace("30", '"wide"'), "'wide' in")]:
        with pytest.raises(LiftError, match=f"line 3: {message}"):
            load(write(tmp_path / "d.jsonl", f"{good}\n\n{bad}\n"))


def test_coco_crowds_names_and_videos(tmp_path):
    entry = {"image_id": 1, "bbox": [1, 2, 30, 40], "category_id": 3, "instance_id": 5}
    document = {
        "images": [{"id": 1, "video_id": 1}, {"id": 2, "video_id": 2}],
        "categories": [{"id": "3", "name": "car"}],
        "annotations": [entry, entry | {"iscrowd": 1}],
    }
    truth = read_ground_truth(saved(tmp_path, document))
    assert (truth.ids.tolist(), truth.classes.tolist()) == ([-1, 5], [REGION, 3])
    assert read_table(tmp_path / "d.json").class_names == {3: "car"}
    document["annotations"].append(entry | {"image_id": 2})
    with pytest.raises(LiftError, match="entry 3: a second video"):
        load(saved(tmp_path, document))
