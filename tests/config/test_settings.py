from operator import attrgetter
from pathlib import Path

import pytest
from io_samples import write

from lift._config import keys
from lift._config.describe import describe
from lift._config.settings import Settings
from lift._errors import LiftError
from lift._io.settings import load_settings, presets

STORED = Path(__file__).parents[1] / "stored"


def test_a_file_of_format_1_still_opens():
    settings = load_settings(STORED / "settings-1.toml")
    assert (settings.solver.window, settings.solver.method) == (25, "exact")
    assert (settings.input.box_format, settings.input.image_size) == ("xyxy", (640, 480))
    assert settings.costs.model == STORED / "models/mine.safetensors"


def test_later_layers_win():
    assert load_settings() == Settings()
    config = {"preset": "lif_t", "solver": {"window": 9, "piece": 3}, "solver.backend": "gurobi"}
    solver = load_settings(config, ["solver.window=7", "solver.window = 8"]).solver
    assert (solver.method, solver.backend, solver.piece, solver.window) == ("exact", "gurobi", 3, 8)


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("solver.method", '"exact"', "exact"),
        ("images", "False", False),
        ("solver.time_limit", ".5", 0.5),
        ("input.image_size", "640,480", (640, 480)),
        ("detector.classes", "[person, traffic light]", ("person", "traffic light")),
        ("detector.classes", "car", ("car",)),
        ("costs.model", "2024", Path("2024").absolute()),
        ("costs.model", "", None),
    ],
)
def test_assignments_as_a_shell_delivers_them(key, text, value):
    found = load_settings(None, [f"{key}={text}"])
    for name in key.split("."):
        found = getattr(found, name)
    assert found == value


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("solver.metod=exact", "'solver.metod'. Did you mean solver.method"),
        ("graph.window=9", "Did you mean solver.window"),
        ("solver.method=exat", "solver.method cannot be 'exat'.*Did you mean 'exact'"),
        ("solver.window=1", "solver.window cannot be 1.*nearest valid value is 2"),
        ("solver.time_limit=0", "Give a number above 0"),
        ("solver.time_limit=nan", "finite"),
        ("solver.piece=true", "not a switch"),
        ("solver.window", "write KEY=VALUE"),
    ],
)
def test_a_wrong_setting_names_the_nearest_right_one(assignment, message):
    with pytest.raises(LiftError, match=message):
        load_settings(None, [assignment])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n[solver]\nwindw = 3", "line 3: .*Did you mean solver.window"),
        ("[solver]\nmethod = exact", "not valid TOML.*line 2"),
        ("format = 3", "line 1: format 3 .*Upgrade"),
        ('preset = "lift"', "line 1: .*Did you mean lif_t"),
    ],
)
def test_a_fault_in_a_file_names_its_line(tmp_path, text, message):
    with pytest.raises(LiftError, match=f"s.toml.*{message}"):
        load_settings(write(tmp_path / "s.toml", text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_from_windows(tmp_path, encoding):
    path = write(tmp_path / "s.toml", "# Café\r\n[solver]\r\nwindow =\xa09\r\n", encoding)
    assert load_settings(str(path)).solver.window == 9


@pytest.mark.parametrize("preset", presets())
def test_described_settings_load_back(tmp_path, preset):
    settings = load_settings(preset, ['costs.model=a "é\U0001f600"\\b', "input.image_size=[4,3]"])
    assert load_settings(write(tmp_path / "s.toml", describe(settings))) == settings


@pytest.mark.parametrize(
    ("key", "text", "is_path"),
    [
        ("reid.embeddings", "own/vectors", True),
        ("reid.model", "nets/mine.safetensors", True),
        ("reid.model", "nets/here", True),
        ("reid.model", "owner/name", False),
        ("detector.checkpoint", "detr", True),
        ("detector.checkpoint", "nets/here", True),
        ("detector.checkpoint", "owner/name", False),
        ("detector.checkpoint", "", False),
    ],
)
def test_a_path_is_relative_to_the_file_that_gives_it(tmp_path, key, text, is_path):
    (tmp_path / "nets/here").mkdir(parents=True)
    settings = load_settings(write(tmp_path / "s.toml", f"{key} = '{text}'"))
    assert str(attrgetter(key)(settings)) == (str(tmp_path / text) if is_path else text)


def test_other_paths_are_relative_to_the_working_directory():
    settings = load_settings({"reid.model": Path("a/b")}, ["reid.embeddings=own.npy"])
    assert settings.reid.model == str(Path.cwd() / "a/b")
    assert settings.reid.embeddings == Path.cwd() / "own.npy"


def test_every_setting_is_explained():
    assert [key for key, field in keys.fields().items() if not field.description] == []


def test_the_command(lift):
    printed = lift("config", "--config", "lif_t", "--set", "solver.window=9").stdout
    assert "\nwindow = 9\n" in printed
    assert '\nmethod = "exact"\n' in printed
    assert "# Frames solved together" in printed
    refused = lift("config", "--config", "acurate")
    assert (refused.exit_code, "Did you mean accurate" in refused.stderr) == (1, True)


def test_a_horizon_of_12_is_a_horizon_like_any_other(tmp_path):
    printed = write(tmp_path / "s.toml", describe(load_settings(None, ["link.horizon=12"])))
    by_hand = write(tmp_path / "t.toml", "format = 1\n[link]\nhorizon = 12\n")
    for settings in (load_settings(printed), load_settings(by_hand)):
        assert (settings.link.horizon, settings.link.reidentify) == (12, False)
    assert not load_settings(None, ["link.horizon=12", "link.reidentify=true"]).link.spans_the_video


@pytest.mark.parametrize("horizon", [4, 12])
def test_a_horizon_over_a_printed_file_turns_reidentify_off(tmp_path, horizon):
    earlier = "format = 1\n[link]\nenabled = true\nhorizon = 12.0\nreidentify = true\n"
    for text in (describe(Settings()), earlier):
        printed = write(tmp_path / "s.toml", text)
        assert load_settings(printed) == Settings()
        link = load_settings(printed, [f"link.horizon={horizon}"]).link
        assert (link.horizon, link.reidentify) == (horizon, False)
