"""Every released setting still takes its values: each choice, and both ends of a range."""

import json
import tomllib
from functools import reduce
from operator import getitem

import pytest

SWITCH = (True, False)
VALUES = {
    "images": SWITCH,
    "input.box_format": ("xywh", "xyxy", "cxcywh"),
    "input.normalised": SWITCH,
    "input.first_frame": ("auto", "zero", "one"),
    "input.image_size": ([1, 1], [32768, 32768]),
    "input.stride": (1, 1_000_000),
    "input.offset": (0, 10_000_000),
    "input.point_size": (1e-6, 32768),
    "input.yolo_task": ("auto", "detect", "segment", "pose", "obb"),
    "detector.model": ("", "owner/name", "/models/detector.onnx"),
    "detector.step": (1, 100),
    "detector.precision": ("auto", "full"),
    "detector.network": ("detr", "faster_rcnn"),
    "detector.checkpoint": ("", "owner/name", "/models/detector.pth"),
    "detector.classes": (["person"], ["car", "traffic light"], ["all"]),
    "detector.size": (64, 2000),
    "detector.min_score": (0.05, 1),
    "detector.refine": SWITCH,
    "filter.min_score": (0, 0.5, 1),
    "filter.max_iou": (1e-6, 1),
    "classes.mode": ("evidence", "strict", "ignore"),
    "reid.enabled": SWITCH,
    "reid.model": ("owner/name", "/models/reid.safetensors"),
    "reid.trust_model": SWITCH,
    "reid.stages": (1, 4),
    "reid.crop_height": (64, 96, 512),
    "reid.embeddings": ("/data/embeddings.npy",),
    "reid.adapt": SWITCH,
    "reid.interval": (0, 0.5, 60),
    "reid.crops_per_second": (1, 10**9),
    "camera.method": ("points", "flow", "deepmatching", "none"),
    "matching.method": ("none", "flow", "deepmatching"),
    "matching.pairs_per_second": (1, 10**9),
    "costs.model": ("/models/mine.safetensors",),
    "costs.learn_from_video": SWITCH,
    "graph.horizon": (1e-6, 2),
    "graph.neighbours": (1, 100),
    "graph.lifted": SWITCH,
    "solver.method": ("fast", "exact"),
    "solver.backend": ("highs", "gurobi"),
    "solver.time_limit": (1e-6, 1e9),
    "solver.window": (2, 10_000),
    "solver.piece": (1, 10_000),
    "solver.export": SWITCH,
    "link.enabled": SWITCH,
    "link.horizon": (1e-6, 60, 1e7),
    "link.reidentify": SWITCH,
    "link.count": (1, 100_000),
    "link.min_track_probability": (1e-6, 0.999999),
    "visual.interpolate": SWITCH,
    "visual.extrapolate": SWITCH,
    "post.enabled": SWITCH,
    "post.fill": ("learned", "linear", "linear_if_static", "none"),
    "post.extend": (0, 0.5, 1),
    "post.smooth": SWITCH,
}
# What makes each preset what it is
PAPER = {"detector.refine": True, "filter.min_score": 0.5, "filter.max_iou": 0.6}
PAPER |= {"camera.method": "deepmatching", "matching.method": "deepmatching", "graph.horizon": 2}
PAPER |= {"solver.method": "exact", "link.enabled": False, "post.smooth": False}
VISUAL = ("visual.interpolate", "visual.extrapolate")
PRESETS = {
    "default": dict.fromkeys([*VISUAL, "detector.refine"], False),
    "accurate": dict.fromkeys(VISUAL, True),
    "lif_t": PAPER | dict.fromkeys(VISUAL, True) | {"post.fill": "linear_if_static"},
    "lif_t_simint": PAPER | dict.fromkeys(VISUAL, False) | {"post.fill": "linear"},
}


def setting(printed, key):
    return reduce(getitem, key.split("."), tomllib.loads(printed))


@pytest.mark.parametrize("key", VALUES)
def test_a_setting_takes_its_values_from_a_flag_and_from_a_file(run, tmp_path, key):
    for value in VALUES[key]:
        text = value if isinstance(value, str) else json.dumps(value)
        assert setting(run("config", "--set", f"{key}={text}"), key) == value
        (tmp_path / "mine.toml").write_text(f"format = 1\n{key} = {json.dumps(value)}\n")
        assert setting(run("config", "--config", tmp_path / "mine.toml"), key) == value


@pytest.mark.parametrize("preset", ["default", "accurate", "lif_t", "lif_t_simint"])
def test_a_preset_is_found_by_flag_and_from_a_file(run, tmp_path, preset):
    (tmp_path / "mine.toml").write_text(f'preset = "{preset}"\n')
    assert run("config", "--config", tmp_path / "mine.toml") == run("config", "--config", preset)


def test_the_stored_settings_open_whole(run, stored):
    printed = run("config", "--config", stored / "settings-1.toml")
    assert setting(printed, "input.box_format") == "xyxy"
    assert setting(printed, "input.image_size") == [640, 480]
    assert setting(printed, "costs.model") == str(stored / "models" / "mine.safetensors")
    assert setting(printed, "solver.window") == 25
    assert setting(printed, "link.enabled") is False  # from its preset


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_keeps_its_meaning(run, preset):
    printed = run("config", "--config", preset)
    assert {key: setting(printed, key) for key in PRESETS[preset]} == PRESETS[preset]


@pytest.mark.parametrize(
    ("text", "classes"), [("2", ["2"]), ("[0, 2]", ["0", "2"]), ("car,bus", ["car", "bus"])]
)
def test_classes_may_be_numbers_or_bare_words(run, text, classes):
    printed = run("config", "--set", f"detector.classes={text}")
    assert setting(printed, "detector.classes") == classes


def test_a_flag_overrides_a_file_which_overrides_its_preset(run, tmp_path):
    (tmp_path / "a.toml").write_text('preset = "lif_t"\ngraph.horizon = 1\nlink.count = 5\n')
    printed = run("config", "--config", tmp_path / "a.toml", "--set", "link.count=")
    assert (setting(printed, "graph.horizon"), setting(printed, "filter.max_iou")) == (1, 0.6)
    assert "count" not in setting(printed, "link")
