"""Every released command line still parses, and the outputs keep their fields."""

import csv
import json
import shlex
import zipfile
from pathlib import Path

import click
import pytest

QUIET = "-q, --quiet"
SETTINGS = "--config lif_t, --set a=1 --set b=2"
SOLVER = "--solver fast, --solver exact, --backend highs, --backend gurobi"
RUN = f"{SETTINGS}, {SOLVER}, {QUIET}, more paths, --no-images, --no-interpolate, --work-dir w"
RUN += ", --output o, --device auto, --device cpu, --device cuda, --device cuda:1, --device mps"
BATCH = f"{RUN}, --detections file, --fps 29.97, --model file, --constraints file, --jobs 1"
BATCH += ", --jobs 1024, --scheduler tcp://localhost:8786"
TRAIN = f"{RUN}, --matcher flow --matcher deepmatching, --seed 0, --seed 4294967296"
VIEW = f"{QUIET}, --output o, --gt file, --no-gt, --detections file, --fps 29.97"

# The shortest line of each command -> what may be added to it
COMMANDS = {
    "track file -o o": f"{BATCH}, --render",
    "filter file -o o": BATCH,
    "features file -o o": BATCH,
    "costs file -o o": BATCH,
    "associate file -o o": BATCH,
    "interpolate file -o o": BATCH,
    "eval file": f"{QUIET}, file, --json, --csv, --engine trackeval, --engine motmetrics, "
    "--protocol MOT15, --protocol MOT17, --protocol MOT20, --protocol mot17, --oracle, "
    "--horizon 0.5, --fps 29.97",
    "solve file": f"{QUIET}, {SOLVER}, --time-limit 0, --time-limit 0.5, -o o, --output o, --json",
    "render file file -o o": f"{VIEW}, --first 1, --last 1, --width 640",
    "report file file -o o": f"{VIEW}, --constraints file",
    "export file --format csv -o o": f"{QUIET}, --output o, --format cvat, --format motchallenge, "
    "--label car",
    "demo": f"{QUIET}, -o o, --output o, --no-images",
    "train file -o o": TRAIN,
    "crossval file -o o": f"{TRAIN}, --folds 2, --jobs 1, --jobs 1024",
    "config": SETTINGS,
}
DEFAULTS = {
    "track file -o o": {"--device": "auto", "--render": False},
    "eval file": {"--engine": "trackeval"},
    "solve file": {"--solver": "fast", "--backend": "highs", "--time-limit": None},
    "render file file -o o": {"--first": 1, "--last": None},
    "demo": {"--output": Path("out/demo")},
    "train file -o o": {"--seed": 0},
}
METRICS = {"HOTA", "DetA", "AssA", "MOTA", "MOTP", "IDF1", "IDP", "IDR"}
METRICS |= {"FP", "FN", "IDSW", "Frag", "MT", "ML"}


@pytest.fixture
def parse(program, tmp_path, monkeypatch):
    """Each option's value, by every one of its names."""
    monkeypatch.chdir(tmp_path)
    Path("file").touch()

    def values(line):
        name, *words = shlex.split(line)
        command = program.get_command(click.Context(program), name)
        with command.make_context(name, words) as context:
            return {f: context.params.get(p.name) for p in command.params for f in p.opts}

    return values


@pytest.mark.parametrize("line", COMMANDS)
def test_a_command_takes_its_flags_and_needs_no_new_one(parse, line):
    parse(line)
    for more in COMMANDS[line].split(", "):
        parse(f"{line} {more}")
    with pytest.raises(click.NoSuchOption):
        parse(f"{line} --never-released")


@pytest.mark.parametrize("line", DEFAULTS)
def test_the_defaults(parse, line):
    values = parse(line)
    assert {flag: values[flag] for flag in DEFAULTS[line]} == DEFAULTS[line]


def test_flags_that_repeat_keep_every_value(parse):
    values = parse("train file -o o --set a=1 --set b=2 --matcher flow --matcher deepmatching")
    assert (values["--set"], values["--matcher"]) == (("a=1", "b=2"), ("flow", "deepmatching"))


def test_the_flags_before_a_command(run):
    assert run("--version").startswith("lift, version ")
    assert run("-h") == run("--help")
    assert run("-q", "config") == run("--quiet", "config") == run("config")


@pytest.fixture(scope="module")
def tracked(run, tmp_path_factory):
    """A folder with the labels `gt.txt` of one walker, and `out/walk.txt` from 40 of 45 boxes."""
    folder = tmp_path_factory.mktemp("walk")
    rows = [f"{frame},1,{2 * frame},10,20,50,1,1,1\n" for frame in range(1, 46)]
    (folder / "gt.txt").write_text("".join(rows))
    (folder / "walk.txt").write_text("".join(rows[:20] + rows[25:]))
    run("track", folder / "walk.txt", "-o", folder / "out", "--fps", 30)
    return folder


def test_the_result_file(tracked):
    rows = [line.split(",") for line in (tracked / "out/walk.txt").read_text().splitlines()]
    assert [row[:2] + row[7:] for row in rows] == [
        [str(frame), "1", "-1", "-1", "-1"] for frame in range(1, 46)
    ]
    assert list(map(float, rows[9][2:6])) == pytest.approx([20, 10, 20, 50], abs=1)


def test_the_summary_has_every_key_of_format_1(tracked, stored):
    released = json.loads((stored / "summary-1.json").read_text())
    summary = json.loads((tracked / "out/walk.json").read_text())
    assert summary.keys() >= released.keys()
    assert summary["counts"].keys() >= released["counts"].keys()
    assert summary["levels"][0].keys() >= released["levels"][0].keys()
    assert (summary["sequence"], summary["filled"]) == ("walk", [[1, 21, 25]])


def test_the_scores(run, tracked):
    files = tracked / "gt.txt", tracked / "out/walk.txt"
    scores = json.loads(run("eval", *files, "--json"))
    for metrics in (scores["combined"], *scores["sequences"].values()):
        assert metrics.keys() >= METRICS
        assert metrics["IDF1"] == 100
    assert next(csv.DictReader(run("eval", *files, "--csv").splitlines())).keys() >= METRICS


def test_the_exports(run, tracked, tmp_path):
    run("export", tracked / "out", "--format", "csv", "-o", tmp_path / "a.csv")
    header, *rows = (tmp_path / "a.csv").read_text().splitlines()
    assert f"{header},".startswith("sequence,frame,id,x,y,width,height,score,filled,")
    assert [row.split(",")[8] for row in rows] == ["0"] * 20 + ["1"] * 5 + ["0"] * 20
    for name, members in (("motchallenge", {"walk.txt"}), ("cvat", {"gt/gt.txt", "gt/labels.txt"})):
        run("export", tracked / "out", "--format", name, "-o", tmp_path / f"{name}.zip")
        with zipfile.ZipFile(tmp_path / f"{name}.zip") as archive:
            assert set(archive.namelist()) >= members
            if name == "cvat":
                assert archive.read("gt/labels.txt").split() == [b"pedestrian"]


def test_the_answer_of_solve(run, tmp_path):
    problem = {"frames": [1, 2, 3], "base": [[0, 1, -2], [1, 2, -1]], "lifted": [[0, 2, 5]]}
    (tmp_path / "p.json").write_text(json.dumps(problem))
    answer = json.loads(run("solve", tmp_path / "p.json", "--solver", "exact", "--json"))
    released = {"paths": [[0, 1]], "objective": -2, "lower_bound": -2, "optimal": True}
    assert {key: answer[key] for key in released} == released
