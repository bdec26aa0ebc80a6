"""Every released call still binds as it did, and the results keep their columns."""

import inspect

import numpy as np
import pandas as pd
import pytest

import lift

RELEASED = {
    "track": lambda detections, frames=None, fps=None, config=None, *, constraints=None, work_dir=None, device="auto", count=None, detector=None: None,  # noqa: E501
    "evaluate": lambda ground_truth, results, *, protocol=None, by_class=False, labelled_frames=False, max_distance=None: None,  # noqa: E501
    "solve": lambda problem, *, solver="fast", backend="highs", time_limit=None, count=None: None,
}  # fmt: skip
COLUMNS = ["frame", "id", "x", "y", "w", "h", "score", "class", "row", "added", "track_class"]
FRAMES = np.r_[1:21, 26:46]
WALK = pd.DataFrame({"frame": FRAMES, "x": 2.0 * FRAMES, "y": 10, "w": 20, "h": 50, "score": 0.9})


@pytest.mark.parametrize("name", RELEASED)
def test_a_signature_only_gains_optional_arguments(name):
    old = inspect.signature(RELEASED[name]).parameters
    new = inspect.signature(getattr(lift, name)).parameters
    for place, parameter in enumerate(old.values()):
        now = new[parameter.name]
        assert now.kind in (parameter.kind, parameter.POSITIONAL_OR_KEYWORD)
        assert parameter.kind is parameter.KEYWORD_ONLY or list(new).index(now.name) == place
        assert parameter.default in (parameter.empty, now.default)
    assert all(new[added].default is not inspect.Parameter.empty for added in new.keys() - old)


def test_the_names():
    assert set(lift.__all__) >= {"LiftError", "__version__", *RELEASED}
    assert isinstance(lift.__version__, str)
    with pytest.raises(lift.LiftError):
        lift.track(WALK, config={"never.released": 1})


def test_the_table_of_tracks():
    tracks = lift.track(WALK.set_index(FRAMES + 100), fps=30)
    assert list(tracks.columns[: len(COLUMNS)]) == COLUMNS
    assert "".join(tracks[column].dtype.kind for column in COLUMNS) == "iifffffiibi"
    assert tracks["frame"].tolist() == list(range(1, 46))
    assert (set(tracks["id"]), set(tracks["class"])) == ({1}, {0})
    assert tracks["row"].tolist() == [*range(20), *[-1] * 5, *range(20, 40)]
    assert tracks["added"].tolist() == tracks.index.isna().tolist() == list(tracks["row"] < 0)
    assert tracks.index.dropna().tolist() == list(FRAMES + 100)
    assert tracks.attrs.keys() >= {"objective", "lower_bound", "gap", "worst_gap"}


def test_detections_come_as_a_table_an_array_or_a_file(tmp_path):
    WALK.to_csv(tmp_path / "walk.csv", index=False)
    corners = WALK.rename(columns={"x": "x1", "y": "y1"}).eval("x2 = x1 + w\ny2 = y1 + h")
    mot = np.insert(WALK.to_numpy(), 1, -1, axis=1)
    forms = WALK, corners.drop(columns=["w", "h"]), WALK.to_numpy(), mot, tmp_path / "walk.csv"
    for form in (*forms, str(forms[-1])):
        tracks = lift.track(form, None, 30, {"post.enabled": False}, work_dir=tmp_path / "work")
        assert tracks[WALK.columns].to_numpy().tolist() == WALK.to_numpy().tolist()


def test_classes_come_back_in_the_callers_words():
    both = pd.concat([WALK.assign(label="person"), WALK.assign(label="dog", y=200)])
    tracks = lift.track(both, fps=30)
    assert set(zip(tracks["class"], tracks["y"] > 100, strict=True)) == {
        ("person", False),
        ("dog", True),
    }
    assert tracks["track_class"].equals(tracks["class"])
    assert tracks.attrs["class_names"] == {0: "dog", 1: "person"}


def test_a_box_keeps_its_class_and_a_track_takes_the_commonest():
    tracks = lift.track(WALK.assign(class_id=np.where(FRAMES == 10, 7, 2)), fps=30)
    assert set(tracks["track_class"]) == {2}
    assert tracks["class"].tolist() == [2] * 9 + [7] + [2] * 35


def test_count_limits_the_tracks():
    both = pd.concat([WALK, WALK.assign(y=200)])
    assert [lift.track(both, fps=30, count=n)["id"].nunique() for n in (None, 1)] == [2, 1]


def test_a_function_detects_in_a_list_of_images():
    pytest.importorskip("torch")

    def bright_patch(image):
        y, x = np.nonzero(image[..., 0])
        return [[x.min(), y.min(), x.max() + 1, y.max() + 1, 0.99]]

    images = np.zeros((30, 120, 160, 3), np.uint8)
    for k, image in enumerate(images):
        image[30:90, 20 + k : 50 + k] = 255
    tracks = lift.track(None, list(images), 25, {"reid": {"enabled": False}}, detector=bright_patch)
    assert tracks["id"].tolist() == [1] * 30
    assert tracks["x"].tolist() == pytest.approx(range(20, 50), abs=2)


def test_the_choices_of_evaluate():
    truth = WALK.drop(columns="score").assign(id=1, label="dog")
    by_class = lift.evaluate(truth, truth, by_class=True)["classes"]
    assert {name: metrics["IDF1"] for name, metrics in by_class.items()} == {"dog": 100}
    for labels, found, choice in (
        (truth[::2], truth, {"labelled_frames": True}),
        (truth, truth.assign(y=40), {"max_distance": 31}),
    ):
        assert lift.evaluate(labels, found)["combined"]["FP"] > 0
        assert lift.evaluate(labels, found, **choice)["combined"]["IDF1"] == 100


@pytest.mark.parametrize("protocol", [None, "MOT15", "MOT17", "MOT20"])
def test_the_scores(protocol):
    truth = [[frame, 1, 10, 10, 20, 50, 1, 1] for frame in (1, 2, 3, 4)]
    found = [[frame, 7 if frame < 4 else 8, 10, 10, 20, 50] for frame in (1, 2, 3, 4)]
    scores = lift.evaluate(truth, found, protocol=protocol)
    released = {"HOTA": 79.057, "DetA": 100, "AssA": 62.5, "MOTA": 75, "MOTP": 100, "IDF1": 75}
    released |= {"IDP": 75, "IDR": 75, "FP": 0, "FN": 0, "IDSW": 1, "Frag": 0, "MT": 1, "ML": 0}
    for metrics in (scores["combined"], scores["sequences"]["sequence"]):
        assert {name: metrics[name] for name in released} == pytest.approx(released, abs=0.01)


def test_the_answer_of_solve():
    problem = {"frames": [1, 2, 3], "base": [[0, 1, -2], [1, 2, -1]], "lifted": [[0, 2, 5]]}
    answer = lift.solve(problem, solver="exact", backend="highs", time_limit=60)
    assert (answer.paths, answer.objective, answer.lower_bound) == ([[0, 1]], -2, -2)
    assert answer.optimal is True
    assert lift.solve(problem).paths == [[0, 1]]
    assert lift.solve(problem, count=0).paths == []
