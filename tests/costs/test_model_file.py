import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from box_scenes import walker
from safetensors.numpy import save_file

from lift._costs.inputs.links import LINKS
from lift._io.weights.model_file import read_model, write_model
from lift._postprocess.networks import INPUT_TABLES

STORED = Path(__file__).parents[1] / "stored" / "model-1.safetensors"
FORMAT_1 = {"lift": json.dumps({"format": 1, "videos": []})}


@pytest.fixture
def track_with(lift, tmp_path):
    boxes = tmp_path / "boxes.txt"
    rows = walker([*range(1, 21), *range(26, 46)], 10)
    np.savetxt(boxes, np.insert(rows[:, :6], 1, -1, axis=1), "%g", ",")
    return lambda model: lift("track", boxes, "-o", tmp_path / "out", "--fps", 30, "--model", model)


@pytest.mark.parametrize("model", [STORED, STORED.with_name("model-2.safetensors"), "generated"])
def test_a_stored_model_still_tracks(track_with, tmp_path, model):
    assert track_with(model).exit_code == 0
    result = np.loadtxt(tmp_path / "out" / "boxes.txt", delimiter=",")
    assert result[:, 0].tolist() == list(range(1, 46))
    assert set(result[:, 1]) == {1}


def without(prefix):
    return lambda arrays: {k: v for k, v in arrays.items() if not k.startswith(prefix)}


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (without("link."), "no 'link' network"),
        (without("pair.1.biases"), "do not fit together"),
        (lambda a: a | {"node.0.weights": a["node.0.weights"] * np.nan}, "not finite"),
        (lambda a: a | {"pair.0.weights": a["pair.0.weights"][1:]}, "does not fit"),
    ],
)
def test_a_damaged_model_is_named(track_with, tmp_path, damage, message):
    save_file(damage(read_model(STORED)[0]), tmp_path / "bad.safetensors", FORMAT_1)
    result = track_with(tmp_path / "bad.safetensors")
    assert result.exit_code == 1
    assert message in result.stderr


def test_a_copy_tracks_as_its_original(track_with, tmp_path):
    write_model(tmp_path / "copy.safetensors", *read_model(STORED))
    results = []
    for model in (STORED, tmp_path / "copy.safetensors"):
        assert track_with(model).exit_code == 0
        results.append((tmp_path / "out" / "boxes.txt").read_bytes())
    assert results[0] == results[1]


def test_a_model_that_names_an_unknown_input_asks_for_an_upgrade(track_with, tmp_path):
    arrays, card = read_model(STORED)
    card.networks["link"].inputs.append("gait")
    write_model(tmp_path / "new.safetensors", arrays, card)
    message = track_with(tmp_path / "new.safetensors").stderr
    assert "'gait'" in message and "Upgrade lift" in message


def test_a_new_input_is_never_given_to_a_model_that_does_not_name_it(track_with, monkeypatch):
    monkeypatch.setitem(LINKS.functions, "gait", lambda links: 1 / 0)
    assert track_with(STORED).exit_code == 0


def test_every_input_says_what_it_means_in_one_line():
    for table in INPUT_TABLES.values():
        for name, function in table.functions.items():
            meaning = getattr(function, "func", function).__doc__
            assert meaning and "\n" not in meaning, name


def test_other_files_are_refused(track_with, tmp_path):
    path = tmp_path / "other.safetensors"
    assert "no such model file" in track_with(path).stderr
    path.write_bytes(b"\x80\x04pickle")
    assert "not a model" in track_with(path).stderr
    save_file({"a": np.zeros(1)}, path)
    assert "not a model" in track_with(path).stderr
    save_file({"a": np.zeros(1)}, path, {"lift": json.dumps({"format": 3})})
    assert "newer lift" in track_with(path).stderr


def test_retiring_an_input_changes_nothing_for_a_model_that_names_it(
    track_with, tmp_path, monkeypatch
):
    results = []
    for retired in ({}, {"overlap": LINKS.functions["overlap"]}):
        monkeypatch.setattr(LINKS, "retired", LINKS.retired | retired)
        shutil.rmtree(tmp_path / "out", ignore_errors=True)
        assert track_with("generated").exit_code == 0
        results.append(json.loads((tmp_path / "out/boxes.json").read_text())["levels"])
    assert results[0] == results[1]
