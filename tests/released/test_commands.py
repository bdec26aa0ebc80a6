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
RUN += ", --stride 1, --stride 1000000, --detector owner/name, --detector model.onnx"
BATCH = f"{RUN}, --detections file, --fps 29.97, --model file, --constraints file, --jobs 1"
BATCH += ", --jobs 1024, --scheduler tcp://localhost:8786"
BATCH += ", --model generated, --count 1, --count 100000"
TRAIN = f"{RUN}, --matcher flow --matcher deepmatching, --seed 0, --seed 4294967296"
TRAIN += ", --video a --video b, --jobs 1, --jobs 1024"
VIEW = f"{QUIET}, --output o, --gt file, --no-gt, --detections file, --fps 29.97"

# The shortest line of each command -> what may be added to it
COMMANDS = {
    "track file -o o": f"{BATCH}, --render, --annotate",
    "filter file -o o": BATCH,
    "features file -o o": BATCH,
    "costs file -o o": BATCH,
    "associate file -o o": BATCH,
    "interpolate file -o o": BATCH,
    "eval file": f"{QUIET}, file, --json, --csv, --engine trackeval, --engine motmetrics, "
    "--protocol MOT15, --protocol MOT17, --protocol MOT20, --protocol mot17, --oracle, "
    "--horizon 0.5, --fps 29.97, --by-class, --labelled-frames, --max-distance 2.5",
    "solve file": f"{QUIET}, {SOLVER}, --time-limit 0, --time-limit 0.5, -o o, --output o, --json, "
    "--count 0, --count 1000000",
    "render file file -o o": f"{VIEW}, --first 1, --last 1, --width 640, --width 4096",
    "report file file -o o": f"{VIEW}, --constraints file",
    "export file --format csv -o o": f"{QUIET}, --output o, --format cvat, --format motchallenge, "
    "--label car, --format cvat-xml, --format kitti, file",
    "demo": f"{QUIET}, -o o, --output o, --no-images",
    "train file -o o": TRAIN,
    "crossval file -o o": f"{TRAIN}, --folds 2, --jobs 1, --jobs 1024",
    "config": SETTINGS,
    "compile": QUIET,
}
RUN_DEFAULTS = {"--device": "auto", "--set": ()}
RUN_DEFAULTS |= dict.fromkeys(["--quiet", "--no-images", "--no-interpolate"], False)
RUN_DEFAULTS |= dict.fromkeys(["--config", "--solver", "--backend", "--stride", "--detector"])
RUN_DEFAULTS |= {"--work-dir": None}
BATCH_DEFAULTS = RUN_DEFAULTS | dict.fromkeys(["--detections", "--fps", "--model", "--count"])
BATCH_DEFAULTS |= dict.fromkeys(["--constraints", "--jobs", "--scheduler"])
TRAIN_DEFAULTS = RUN_DEFAULTS | {"--seed": 0, "--jobs": 1, "--matcher": (), "--video": ()}
VIEW_DEFAULTS = {"--gt": None, "--no-gt": False, "--detections": None, "--fps": None}
STAGES = ("filter", "features", "costs", "associate", "interpolate")
DEFAULTS = {
    "track file -o o": BATCH_DEFAULTS | {"--render": False, "--annotate": False},
    **{f"{stage} file -o o": BATCH_DEFAULTS for stage in STAGES},
    "eval file": {"--engine": "trackeval"}
    | dict.fromkeys(["--protocol", "--max-distance", "--horizon", "--fps"])
    | dict.fromkeys(["--json", "--csv", "--by-class", "--labelled-frames", "--oracle"], False),
    "solve file": {"--solver": "fast", "--backend": "highs", "--time-limit": None}
    | {"--count": None, "--output": None, "--json": False},
    "render file file -o o": VIEW_DEFAULTS | {"--first": 1, "--last": None, "--width": None},
    "report file file -o o": VIEW_DEFAULTS | {"--constraints": None},
    "export file --format csv -o o": {"--label": None},
    "demo": {"--output": Path("out/demo"), "--no-images": False},
    "train file -o o": TRAIN_DEFAULTS,
    "crossval file -o o": TRAIN_DEFAULTS | {"--folds": None},
    "config": {"--config": None, "--set": ()},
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
    assert parse("crossval file -o o --video a --video b")["--video"] == ("a", "b")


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


def test_a_flag_stands_for_its_setting(run, tracked, stored, tmp_path):
    model = stored / "model-2.safetensors"
    flags = (
        "--fps 30 --no-images --no-interpolate --solver exact --count 3 --stride 2 --detector a/b"
    )
    run("track", tracked / "walk.txt", "-o", tmp_path, "--model", model, *flags.split())
    settings = json.loads((tmp_path / "walk.json").read_text())["settings"]
    assert (settings["images"], settings["post"]["enabled"]) == (False, False)
    assert (settings["solver"]["method"], settings["link"]["count"]) == ("exact", 3)
    assert (settings["input"]["stride"], settings["detector"]["model"]) == (2, "a/b")
    assert settings["costs"]["model"] == str(model)
    rows = (tmp_path / "walk.txt").read_text().splitlines()
    assert [int(row.split(",")[0]) for row in rows] == [*range(1, 40, 2), *range(51, 90, 2)]


@pytest.mark.parametrize(("stage", "boxes"), list(zip(STAGES, (0, 0, 0, 40, 45), strict=True)))
def test_a_stage_runs_alone_and_the_last_two_write_a_result(run, tracked, tmp_path, stage, boxes):
    assert run(stage, tracked / "walk.txt", "-o", tmp_path, "--fps", 30).startswith("walk: ")
    assert (tmp_path / ".work").is_dir()
    assert (tmp_path / "walk.txt").exists() == (tmp_path / "walk.json").exists() == bool(boxes)
    if boxes:
        assert len((tmp_path / "walk.txt").read_text().splitlines()) == boxes


def test_the_further_files_of_track(run, yard, track_yard, tmp_path):
    track_yard(tmp_path, "--annotate", "--render", "--set", "solver.export=true")
    assert (tmp_path / "yard.mp4").read_bytes()[4:8] == b"ftyp"

    given = (yard / "detections.csv").read_text().splitlines()
    annotated = (tmp_path / "annotated/yard.csv").read_text().splitlines()
    rows, ids = zip(*(row.rsplit(",", 1) for row in annotated), strict=True)
    assert (list(rows), ids[0], set(ids[1:])) == (given, "track_id", {"1", "2", "3", "4"})

    problem = json.loads((tmp_path / "yard.problem.json").read_text())
    assert len(problem["frames"]) == len(given) - 1
    assert json.loads(run("solve", tmp_path / "yard.problem.json", "--json"))["objective"] < 0


def test_the_oracle_links_perfectly_within_its_horizon(run, tracked):
    words = "eval", tracked / "gt.txt", tracked / "walk.txt", "--oracle", "--json"
    assert json.loads(run(*words))["combined"]["IDSW"] == 0
    assert json.loads(run(*words, "--horizon", 0.1, "--fps", 30))["combined"]["IDSW"] == 1
