"""Floors under the shipped model's accuracy, on a real video that it was not trained on."""

import json

import pytest

from lift._io.weights.model_file import SHIPPED, read_model

VIDEO = "TUD-Stadtmitte"


def test_the_shipped_model_never_saw_the_video():
    seen = read_model(SHIPPED)[1].videos
    assert "TUD-Campus" in seen
    assert VIDEO not in seen


@pytest.mark.parametrize(
    ("folder", "flags", "floors"),
    [
        ("MOT15-frcnn", (), {"HOTA": 59, "IDF1": 79, "MOTA": 79}),
        ("MOT15-frcnn", ("--no-images",), {"HOTA": 57, "IDF1": 77, "MOTA": 76}),
        ("MOT15", (), {"HOTA": 53, "IDF1": 83, "MOTA": 73}),
    ],
)
def test_accuracy_floor(lift, reference, tmp_path, folder, flags, floors):
    sequence = reference / folder / VIDEO
    assert lift("track", sequence, "-o", tmp_path, *flags).exit_code == 0
    scores = json.loads(lift("eval", sequence, tmp_path, "--json").stdout)["combined"]
    assert {key: scores[key] for key, floor in floors.items() if scores[key] < floor} == {}
