import json
from pathlib import Path

import numpy as np
import pytest
from box_scenes import walker
from safetensors.numpy import save_file

from lift._io.weights.model_file import SHIPPED, read_model, write_model

STORED = Path(__file__).parents[1] / "stored" / "model-1.safetensors"


@pytest.fixture
def track_with(lift, tmp_path):
    boxes = tmp_path / "boxes.txt"
    rows = walker([*range(1, 21), *range(26, 46)], 10)
    np.savetxt(boxes, np.insert(rows[:, :6], 1, -1, axis=1), "%g", ",")
    return lambda model: lift("track", boxes, "-o", tmp_path / "out", "--fps", 30, "--model", model)


def test_a_model_of_format_1_still_tracks(track_with, tmp_path):
    assert track_with(STORED).exit_code == 0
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
    write_model(tmp_path / "bad.safetensors", damage(read_model(SHIPPED)[0]), [])
    result = track_with(tmp_path / "bad.safetensors")
    assert result.exit_code == 1
    assert message in result.stderr


def test_other_files_are_refused(track_with, tmp_path):
    path = tmp_path / "other.safetensors"
    assert "no such model file" in track_with(path).stderr
    path.write_bytes(b"\x80\x04pickle")
    assert "not a model" in track_with(path).stderr
    save_file({"a": np.zeros(1)}, path)
    assert "not a model" in track_with(path).stderr
    save_file({"a": np.zeros(1)}, path, {"lift": json.dumps({"format": 2})})
    assert "newer lift" in track_with(path).stderr
