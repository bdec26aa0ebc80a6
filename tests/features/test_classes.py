import json

import numpy as np
import pandas as pd
import pytest

from lift._api.tracking import track
from lift._config.classes import ClassSettings
from lift._data import Detections
from lift._features.classes import group_classes

FRAMES = np.arange(1, 101)
EVIDENCE = ClassSettings()


def mover(classes, frames=FRAMES, x=20.0, y=200.0, speed=4.0, score=0.9):
    columns = {"frame": frames, "x": x + speed * frames, "y": y, "w": 120.0, "h": 70.0}
    return pd.DataFrame(columns | {"score": score, "class": classes})


def grouped(*movers, settings=EVIDENCE):
    """The sets of classes that share a group, and the number of boxes that are left."""
    table = pd.concat(movers).sort_values("frame", kind="stable")
    frames, scores, classes = (table[name].to_numpy() for name in ("frame", "score", "class"))
    boxes = table[list("xywh")].to_numpy()
    found = Detections(frames, boxes, scores, classes, np.arange(len(table)))
    grouping = group_classes(found, 25, settings, 0.9)
    groups = grouping.detections.classes
    assert (grouping.classes == classes[grouping.detections.rows]).all()
    return sorted(sorted(set(grouping.classes[groups == g])) for g in set(groups)), len(groups)


def test_only_the_classes_that_one_object_takes_in_turn_are_grouped():
    vehicle, walker = mover(np.where(FRAMES % 5, 2, 7)), mover(-1, y=20)
    assert grouped(vehicle, walker) == ([[-1], [2, 7]], 200)
    assert grouped(vehicle, walker, settings=ClassSettings(mode="strict"))[0] == [[-1], [2], [7]]
    assert grouped(vehicle, walker, settings=ClassSettings(mode="ignore"))[0] == [[-1, 2, 7]]


def test_one_change_of_class_is_enough():
    assert grouped(mover(np.where(FRAMES < 60, 2, 7)))[0] == [[2, 7]]


@pytest.mark.parametrize(
    "movers",
    [
        [mover(0), mover(16, x=420, speed=-4)],
        [mover(0, speed=2), mover(16, x=70, speed=1)],
        [mover(0), mover(16, x=22)],
        [mover(0, FRAMES[:50]), mover(16, FRAMES[55:])],
        [mover(0, FRAMES[:50]), mover(16, FRAMES[50:], x=50)],
    ],
    ids=["crossing", "overtaking", "riding", "after a gap", "close by"],
)
def test_two_objects_in_one_place_confuse_nothing(movers):
    assert grouped(*movers) == ([[0], [16]], sum(map(len, movers)))


@pytest.mark.parametrize(("frames", "score"), [(FRAMES, 0.4), (FRAMES[::7], 0.8)])
def test_a_second_box_of_another_class_is_dropped(frames, score):
    assert grouped(mover(2), mover(7, frames, x=28, score=score)) == ([[2]], 100)


@pytest.mark.parametrize("trucks", [FRAMES % 5 == 0, (FRAMES > 40) & (FRAMES <= 60)])
def test_a_flickering_vehicle_is_one_car(trucks):
    boxes = mover(np.where(trucks, "truck", "car"))
    tracks = track(boxes, fps=25)
    assert tracks["id"].tolist() == [1] * 100
    assert tracks["class"].tolist() == boxes["class"].tolist()
    assert set(tracks["track_class"]) == {"car"}
    assert tracks.attrs["class_names"] == {0: "car", 1: "truck"}
    strict = track(boxes, fps=25, config={"classes.mode": "strict"})
    assert strict["class"].tolist() == strict["track_class"].tolist()


def test_sure_boxes_outvote_more_doubtful_ones():
    trucks = FRAMES % 5 < 2
    tracks = track(mover(np.where(trucks, 7, 2), score=np.where(trucks, 0.95, 0.55)), fps=25)
    assert set(tracks["track_class"]) == {7}


def test_classes_that_are_never_confused_are_never_linked():
    boxes = pd.concat([mover("person", FRAMES[:50]), mover("dog", FRAMES[53:])])
    assert track(boxes, fps=25)["id"].nunique() == 2
    assert track(boxes, fps=25, config={"classes.mode": "ignore"})["id"].nunique() == 1


def test_the_summary_lists_each_class_with_its_tracks(lift, tmp_path):
    movers = [mover("person", y=0), mover("person", y=100), mover("car", y=300)]
    pd.concat(movers).to_csv(tmp_path / "d.csv", index=False)
    assert lift("track", tmp_path / "d.csv", "-o", tmp_path / "out", "--fps", 25).exit_code == 0
    assert json.loads((tmp_path / "out/d.json").read_text())["classes"] == [
        {"class": 0, "name": "car", "tracks": [3]},
        {"class": 1, "name": "person", "tracks": [1, 2]},
    ]
