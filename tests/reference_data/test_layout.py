"""`make data`, on stand-ins for the downloads. Every run is offline."""

import shutil
import zipfile

import cv2
import numpy as np
import pytest
from click.testing import CliRunner
from reference_sets import find_reference
from stand_in_downloads import write_downloads

from lift._boxes import match_by_frame
from lift._config.input import InputSettings
from lift._io.sequences.inputs import find_inputs, load_sequence
from scripts.build_weights import SETS
from scripts.reference_data import sources
from scripts.reference_data.__main__ import main
from scripts.reference_data.clips import Clip, labels
from scripts.reference_data.fingerprints import differences
from scripts.reference_data.layout import Layout
from scripts.reference_data.optional import at_hand
from scripts.reference_data.panning import filmed
from scripts.reference_data.sets import RECIPES
from scripts.reference_data.simulated import simulate


def make(data, downloads, *sets):
    arguments = ["--offline", "--data", str(data), "--downloads", str(downloads), *sets]
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    return write_downloads(tmp_path_factory.mktemp("downloads"))


@pytest.fixture(scope="module")
def data(downloads, tmp_path_factory):
    """All sets, moved after they were made."""
    folder = tmp_path_factory.mktemp("data")
    run = make(folder / "made", downloads)
    assert run.exit_code == 0, run.output
    missing = [line.split(":")[0] for line in run.stdout.split("\n") if "MISSING" in line]
    assert missing == [
        "Flies",
        "SoccerNet",
        "SoccerNet-panning",
        "SoccerNet-paused",
        "Animals",
        "Animals-exact",
    ]
    assert "MOT20: its detections and labels DIFFER" in run.stdout
    return (folder / "made").rename(folder / "moved")


def test_lift_reads_every_set_that_training_needs(data):
    for name in at_hand(data, SETS):
        first = find_inputs([data / name])[0]
        sequence = load_sequence(first, InputSettings())
        in_view = name != "PETS09-panning"  # the stand-in's boxes lie outside that camera's view
        assert bool(len(sequence.detections)) == in_view and sequence.ground_truth, name


@pytest.mark.parametrize(
    ("sequence", "origins", "fps", "score", "has_frames"),
    [
        ("MOT17/MOT17-02-DPM", range(1, 9), 30, 0.9, False),
        ("MOT17-filtered/MOT17-09-SDP", range(1, 9), 30, 0.99, True),
        ("MOT17-yolox/MOT17-04-half", [6, 7, 8], 30, 0.9, True),
        ("MOT17-yolox-slow/MOT17-04-half", [6], 2, 0.9, False),
        ("MOT17-moving/MOT17-13-first250", range(1, 9), 30, 0.99, True),
        ("MOT15-frcnn/TUD-Campus", range(1, 9), 25, 0.7, True),
        ("PETS09/PETS09-S2L1", range(1, 9), 7, 0.7, True),
        ("DanceTrack-slow/dancetrack0004", [1, 6], 6, 0.9, False),
    ],
)
def test_boxes_labels_and_images_stay_together(data, sequence, origins, fps, score, has_frames):
    clip = Clip.load(data / sequence)
    boxes = [[frame, 100 + origin, 50, 20, 40] for frame, origin in enumerate(origins, 1)]
    for rows in (clip.found, clip.truth):
        assert rows[:, [0, 2, 3, 4, 5]].tolist() == boxes
    assert (clip.fps, clip.length, set(clip.found[:, 6])) == (fps, len(boxes), {score})
    greys = [cv2.imread(str(path)).mean() for path in sorted((data / sequence).glob("img1/*"))]
    assert [round(grey / 10) for grey in greys] == list(origins) * has_frames


def first_frame(rows):
    return rows[rows[:, 0] == 1, 1:].tolist()


def test_kitti_keeps_what_its_protocol_counts(data):
    rrc, lidar = (Clip.load(data / f"KITTI-{name}/kitti-0003") for name in ("rrc", "pointrcnn"))
    assert first_frame(rrc.truth) == [
        [1, 101, 50, 20, 40, 1, 1, 1],
        [2, 300, 50, 60, 40, 0, 8, 1],
        [3, 400, 50, 60, 40, 0, 8, 1],
    ]
    assert first_frame(rrc.found) == [[-1, 101, 50, 20, 40, 0.9], [-1, 800, 50, 60, 40, 0.8]]
    assert first_frame(lidar.found) == [[-1, 101, 50, 20, 40, 0.5]]


@pytest.mark.parametrize(
    ("sequence", "box"),
    [
        ("Zebrafish/zef02-top-head", [101 - 31.25, 200 - 31.25, 62.5, 62.5]),
        ("Zebrafish/zef04-top-body", [101, 210, 30, 10]),
        ("Zebrafish/zef04-front-body", [101, 400, 50, 20]),
        ("GMOT-simulated/ball-3", [101, 50, 20, 40]),
        ("UAVDT-simulated/M0101", [101, 50, 20, 40]),
        ("SportsMOT-simulated/v_-a_c001", [101, 50, 20, 40]),
    ],
)
def test_labels_count_frames_and_ids_from_one(data, sequence, box):
    assert first_frame(Clip.load(data / sequence).truth) == [[1, *box, 1, 1, 1]]


def test_the_assignment_has_only_boxes_of_the_input(data):
    rows = np.loadtxt(data / "results/Lif_T-assignment/MOT17-02-DPM.txt", delimiter=",")
    assert rows[:, 1].tolist() == [7] * 8


def test_simulated_detections_miss_and_invent_a_few():
    frames = np.arange(1, 2001)
    truth = labels(frames, np.ones(2000), np.tile([100.0, 100, 40, 80], (2000, 1)))
    found = simulate(truth, np.random.default_rng(0))
    matches = match_by_frame(frames, truth[:, 2:6], found[:, 0].astype(int), found[:, 2:6])
    assert 0.9 < np.mean(matches >= 0) < 0.98
    assert 0.05 < (len(found) - np.sum(matches >= 0)) / 2000 < 0.12


def test_what_cannot_be_had_is_named_and_a_second_run_adds_it(downloads, tmp_path):
    data, mine, sets = tmp_path / "data", tmp_path / "mine", ("MOT20", "DanceTrack-slow")
    mine.mkdir()
    shutil.copy(downloads / sources.MOT20_LABELS.name, mine)
    run = make(data, mine, *sets)
    assert (run.exit_code, "Missing: DanceTrack-slow." in run.stderr) == (1, True)
    assert f"Save {sources.DANCETRACK_VAL.url} as {mine / 'val.zip'}" in run.stdout
    assert sorted(path.name for path in data.iterdir() if path.is_dir()) == ["MOT20"]

    own = data / "MOT20/MOT20-01/det/det.txt"
    own.write_text("1,-1,1,1,1,1,1\n")
    assert make(data, downloads, *sets).exit_code == 0
    assert (data / "DanceTrack-slow").is_dir()
    assert own.read_text() == "1,-1,1,1,1,1,1\n"


def test_a_source_of_another_form_makes_no_set(downloads, tmp_path):
    mine = shutil.copytree(downloads, tmp_path / "mine")
    (mine / sources.uavdt_labels("M0606").name).write_text("Not Found\n")
    run = make(tmp_path / "data", mine, "UAVDT-simulated")
    assert (run.exit_code, "not in the expected form" in run.stdout) == (1, True)
    assert not any(path.is_dir() for path in (tmp_path / "data").iterdir())


def test_names_in_an_archive_choose_no_place_to_write(downloads, tmp_path):
    mine = shutil.copytree(downloads, tmp_path / "a" / "mine")
    with zipfile.ZipFile(mine / sources.SPORTSMOT.name, "a") as archive:
        for name in ("../out", f"{tmp_path}/out", "sportsmot-train/../seqinfo.ini"):
            archive.writestr(name, "")
    before = set(tmp_path.rglob("*"))
    assert make(tmp_path / "a" / "data", mine, "SportsMOT-simulated").exit_code == 0
    written = {path.name for path in set(tmp_path.rglob("*.*")) - before} - {".lock"}
    assert written == {"det.txt", "gt.txt", "seqinfo.ini"}
    assert not list(tmp_path.rglob("out"))


def test_tests_find_the_sets_that_were_made_and_skip_the_others(downloads, tmp_path):
    root = tmp_path / "checkout"
    make(root / "data" / "reference", downloads, "MOT20")
    assert (find_reference(root) / "MOT20" / "MOT20-01" / "seqinfo.ini").exists()
    with pytest.raises(pytest.skip.Exception, match="no data/reference/MOT17;"):
        find_reference(root) / "MOT17"


@pytest.mark.parametrize("name", ["KITTI-rrc-slow", "MOT17-yolox-slow"])
def test_real_slow_sets_come_out_as_in_the_benchmarks(reference, tmp_path, name):
    source = reference / name.removesuffix("-slow")
    RECIPES[name](Layout(source.parent, None, RECIPES), tmp_path)
    assert differences(name, tmp_path) == []


def test_real_boxes_pan_as_in_the_benchmarks(reference, tmp_path):
    for name in ("MOT17-04-SDP", "MOT17-09-SDP"):
        filmed(Clip.load(reference / "MOT17-filtered" / name)).write(tmp_path)
    assert differences("MOT17-panning", tmp_path) == []


def test_the_animals_own_boxes_become_detections(reference, tmp_path):
    RECIPES["Animals-exact"](Layout((reference / "Animals").parent, None, RECIPES), tmp_path)
    assert differences("Animals-exact", tmp_path) == []
    larvae = Clip.load(tmp_path / "larvae")
    assert sorted(larvae.found[:, 2:6].tolist()) == sorted(larvae.truth[:, 2:6].tolist())
