import json

import numpy as np
import pandas as pd
import pytest

from lift._api.tracking import track
from lift._config.classes import ClassSettings
from lift._costs.link_costs import scored_links
from lift._costs.links import Links
from lift._data import Detections
from lift._features.classes import ClassEvidence, class_groups, find_confusions, one_box_an_object
from lift._features.context import TrackletContext
from lift._features.cues import Cues
from lift._features.tracklets import Tracklets
from lift._io.files.store import Store
from lift._io.sequences.memory import sequence_from
from lift._io.settings import load_settings
from lift._pipeline.context import Context
from lift._pipeline.run import Run
from lift._pipeline.window_stages import window_model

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
    _, codes, counts = np.unique(classes, return_inverse=True, return_counts=True)
    found = Detections(frames, boxes, scores, codes, np.arange(len(table)))
    confusions = find_confusions(found, 25, settings)
    kept = one_box_an_object(found, class_groups([confusions], counts, settings), confusions, 0.9)
    groups, own = kept.classes, classes[kept.rows]
    return sorted(sorted(set(own[groups == g])) for g in set(groups)), len(groups)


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


def weights(classes):
    """The log-odds of different votes by size, for tracklets of 32 boxes with these classes."""
    count = len(classes)
    frames, zeros = np.arange(count) + 1, np.zeros(count, np.int64)
    found = Detections(frames, np.ones((count, 4)), np.ones(count), zeros, frames)
    evidence = ClassEvidence.of(found, classes, np.arange(count) // 32)
    return evidence and evidence.log_odds[0]


def test_a_class_weighs_as_much_as_it_tells_objects_apart():
    random, own = np.random.default_rng(0), np.arange(6400) // 32 % 2
    flips = random.random(len(own)) < 0.2
    assert weights(0 * own) is None
    assert weights(flips.astype(int))[:2] == pytest.approx(0, abs=0.1)  # noise, and nothing else
    telling = weights(own ^ flips)
    assert telling[0] == pytest.approx(np.log(2 * 0.2 * 0.8 / 0.5), abs=0.1)
    assert telling[-1] < -2


@pytest.mark.parametrize(("mode", "weighed"), [("evidence", True), ("ignore", False)])
def test_within_a_group_only_a_link_to_another_class_pays(tmp_path, mode, weighed):
    others = [mover(kind, y=400 + 100 * lane) for lane, kind in enumerate(["car", "truck"] * 3)]
    others[0].loc[50, "class"] = "truck"
    after = [mover("car", FRAMES[55:], y=100.0), mover("truck", FRAMES[55:], y=200.0)]
    settings = load_settings({"classes.mode": mode})
    table = pd.concat([mover("car", FRAMES[:45], y=0.0), *after, *others])
    run = Run(Context(sequence_from(table, None, 25, settings.input), Store(tmp_path)), settings)
    job = run.associator.job(run.recording.plan.cores[0])
    cues = Cues(job.window, window_model(job))
    lanes = (cues.detections.boxes[:, 1] // 100).astype(np.int64)
    context = TrackletContext(Tracklets.of(cues, np.where(lanes < 3, lanes, -1)))
    links = Links(np.array([0, 0]), np.array([1, 2]))
    to_car, to_truck = scored_links(context.likeness, links, np.zeros(2)).log_odds
    assert to_car == 0
    assert to_truck < -2 if weighed else to_truck == 0


def test_flicker_is_seen_in_detections_of_every_fifth_frame():
    frames = FRAMES[::5]
    tracks = track(mover(np.where(frames % 4, "car", "truck"), frames), fps=25)
    assert set(zip(tracks["id"], tracks["track_class"], strict=True)) == {(1, "car")}
    assert (~tracks["added"]).sum() == len(frames)


def test_the_summary_lists_each_class_with_its_tracks(lift, tmp_path):
    movers = [mover("person", y=0), mover("person", y=100), mover("car", y=300)]
    pd.concat(movers).to_csv(tmp_path / "d.csv", index=False)
    assert lift("track", tmp_path / "d.csv", "-o", tmp_path / "out", "--fps", 25).exit_code == 0
    assert json.loads((tmp_path / "out/d.json").read_text())["classes"] == [
        {"class": 0, "name": "car", "tracks": [3]},
        {"class": 1, "name": "person", "tracks": [1, 2]},
    ]
