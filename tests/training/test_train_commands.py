import json
import re
import shutil

import pytest

from lift._demo.clip import write_clip
from lift._io.weights.model_file import read_model

BOXES_ALONE = ("--no-images", "--quiet")


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("labelled")
    write_clip(folder / "yard-DPM", seed=1, seconds=8)
    write_clip(folder / "street", seed=2, seconds=8)
    shutil.copytree(folder / "yard-DPM", folder / "yard-SDP")
    return folder


@pytest.fixture(scope="module")
def validated(lift, data, tmp_path_factory):
    out = tmp_path_factory.mktemp("folds")
    return out, lift("crossval", data, "-o", out, *BOXES_ALONE)


def test_no_sequence_is_scored_by_a_model_that_saw_its_video(validated):
    out, result = validated
    assert result.exit_code == 0
    models = json.loads((out / "folds.json").read_text())
    seen = {name: read_model(out / file)[1].videos for name, file in models.items()}
    assert seen == {"street": ["yard"], "yard-DPM": ["street"], "yard-SDP": ["street"]}


def test_the_held_out_models_track_well(validated):
    table = [line.split() for line in validated[1].stdout.splitlines()[1:] if line]
    assert [row[0] for row in table[1:]] == ["street", "yard-DPM", "yard-SDP", "COMBINED"]
    assert float(table[-1][table[0].index("IDF1")]) > 70


def test_training_again_gives_the_same_model(lift, data, validated, tmp_path):
    model = tmp_path / "mine.safetensors"
    assert lift("train", data / "street", "-o", model, *BOXES_ALONE).exit_code == 0
    fold = json.loads((validated[0] / "folds.json").read_text())["yard-DPM"]
    assert model.read_bytes() == (validated[0] / fold).read_bytes()


@pytest.mark.parametrize("setting", ["graph.horizon=0.1", "link.horizon=0.3"])
def test_training_obeys_and_records_the_settings(lift, data, validated, tmp_path, setting):
    model = tmp_path / "mine.safetensors"
    assert (
        lift("train", data / "street", "-o", model, "--set", setting, *BOXES_ALONE).exit_code == 0
    )
    fold = json.loads((validated[0] / "folds.json").read_text())["yard-DPM"]
    (arrays, card), (usual, _) = read_model(model), read_model(validated[0] / fold)
    assert (arrays["link.0.weights"] != usual["link.0.weights"]).any()
    section, key, value = re.split("[.=]", setting, maxsplit=2)
    assert card.settings[section][key] == float(value)


def test_training_without_fitting_labels_says_so(lift, data, tmp_path):
    sequence = shutil.copytree(data / "street", tmp_path / "street")
    arguments = ("train", sequence, "-o", tmp_path / "m.safetensors", *BOXES_ALONE)
    (sequence / "gt" / "gt.txt").write_text("1,1,5,5,10,20,1,1,1\n")
    assert "detections match a label" in lift(*arguments).stderr
    shutil.rmtree(sequence / "gt")
    assert "training needs labels" in lift(*arguments).stderr


def test_one_video_cannot_be_cross_validated(lift, data, tmp_path):
    result = lift("crossval", data / "yard-DPM", data / "yard-SDP", "-o", tmp_path)
    assert "at least two videos" in result.stderr
