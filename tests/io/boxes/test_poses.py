"""Poses and columns for each animal: their boxes, their headings and their mended copies."""

import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from format_writers import scene
from io_samples import load, write
from tool_writers import POSE_FILES, deeplabcut, poses, sleap_labels, sleap_rows, write_poses

import lift as api
from lift._errors import LiftError
from lift._io.boxes.animal_columns import AnimalColumns
from lift._io.boxes.formats.hdf5 import _pickled_headings
from lift._io.boxes.readers import read_table


def bodies(centres, headings, length=60):
    """(frames, animals, 3, 2) from complex centres and headings."""
    points = centres[..., None] + headings[..., None] * np.array([0.5, 0, -0.5]) * length
    return np.stack([points.real, points.imag], axis=-1)


def exchanged():
    """The true poses, and the same with two animals taking each other's place from frame 6."""
    true = poses(scene())
    wrong = true.copy()
    wrong[5:, [0, 1]] = true[5:, [1, 0]]
    return true, wrong


def mended(lift, path):
    run = lift("track", path, "-o", path.parent / "out", "--fps", 25, "--annotate")
    assert run.exit_code == 0, run.stderr
    return path.parent / "out" / "annotated" / path.name


def assert_same_animals(found, true):
    order = np.argsort(found[0, :, 0, 1])
    np.testing.assert_array_equal(found[:, order], true)


@pytest.mark.parametrize("name", [name for name in POSE_FILES if "deeplabcut" in name])
def test_pandas_opens_deeplabcuts_file_with_each_animal_in_its_columns(lift, tmp_path, name):
    true, wrong = exchanged()
    copy = mended(lift, write_poses(name, wrong, tmp_path))
    if copy.suffix == ".h5":
        table = pd.read_hdf(copy)
    else:
        read = pd.read_csv if copy.suffix == ".csv" else pd.read_excel
        table = read(copy, header=[0, 1, 2, 3], index_col=0)
    assert list(table.columns) == list(deeplabcut(true).columns)
    values = table.to_numpy(float)
    assert (values[:, -3:] == 1).all()  # a landmark
    assert_same_animals(values[:, :-3].reshape(len(true), 3, 3, 3)[..., :2], true)


@pytest.mark.parametrize("name", ["slp", "sleap analysis", "sleap csv"])
def test_sleap_opens_its_file_with_the_tracks_mended_and_named_as_before(lift, tmp_path, name):
    sleap_io = pytest.importorskip("sleap_io")
    true, wrong = exchanged()
    labels = sleap_io.load_file(str(mended(lift, write_poses(name, wrong, tmp_path))))
    assert sorted(track.name for track in labels.tracks) == ["fly 0", "fly 1", "fly 2"]
    found = np.full_like(true, np.nan)
    for frame in labels:
        for pose in frame:
            nodes = [pose.skeleton.index(node) for node in ("head", "centre", "tail")]
            found[frame.frame_idx, labels.tracks.index(pose.track)] = pose.numpy()[nodes]
    assert_same_animals(found, true)


def test_sleaps_videos_are_sequences_and_a_correction_replaces_its_prediction(lift, tmp_path):
    sleap_io = pytest.importorskip("sleap_io")
    labels = sleap_labels(poses(scene()), videos=("a/left.mp4", "a/right.mp4"))
    guess = labels[0].instances[0]
    own = sleap_io.Instance.from_numpy(guess.numpy() + 1, guess.skeleton, from_predicted=guess)
    labels[0].instances.append(own)
    labels.save(str(path := tmp_path / "project.slp"), verbose=False)
    left, right = (read_table(path, "detections", name=name) for name in ("left", "right"))
    assert len(left.places) == len(right.places) == len(scene())
    assert left.columns["x"][0] == right.columns["x"][0] + 1
    assert lift("track", path, "-o", tmp_path, "--fps", 25, "--annotate").exit_code == 0
    first = sleap_io.load_slp(str(tmp_path / "annotated" / "left.slp"), open_videos=False)[0]
    assert first.instances[0].track is first.instances[-1].track is not None


def arena(seed, animals=8, frames=500, flips=0.01):
    """Animals that stop and go, are pushed about when they meet, and then often go unseen."""
    rng = np.random.default_rng(seed)
    place, angle = rng.uniform(100, 400, (animals, 2)) @ [1, 1j], rng.uniform(0, 7, animals)
    speed, hidden, found = rng.uniform(0, 4, animals), np.zeros(animals), []
    for _ in range(frames):
        near = np.sort(np.abs(place - place[:, None]))[:, 1] < 30
        inwards = np.angle((250 + 250j - place) * np.exp(-1j * angle))
        angle += rng.normal(0, 0.06, animals) + 0.06 * inwards * (abs(place - 250 - 250j) > 130)
        speed = np.where(
            rng.random(animals) < 0.02 + 0.15 * near, rng.uniform(-2, 5, animals), speed
        )
        place += speed * np.exp(1j * angle) + near * (rng.normal(0, 2, (animals, 2)) @ [1, 1j])
        hidden = np.where(
            near & (rng.random(animals) < 0.1), rng.integers(3, 15, animals), hidden - 1
        )
        seen = np.exp(
            1j * (angle + rng.normal(0, 0.08, animals) + np.pi * (rng.random(animals) < flips))
        )
        found.append(np.where(hidden[:, None, None] > 0, np.nan, bodies(place, seen)))
    return np.array(found)


def switches(table):
    """Of the identities, with the poses and with their boxes alone."""
    truth = pd.DataFrame(read_table(table).columns)
    runs = (api.track(given, fps=25) for given in (table, truth.drop(columns="id")))
    return [api.evaluate(truth, run[~run["added"]])["combined"]["IDSW"] for run in runs]


def test_headings_spare_switches():
    with_poses, without = np.sum([switches(sleap_rows(arena(seed))) for seed in range(3)], axis=0)
    assert with_poses < 0.75 * without


def test_a_straight_body_has_a_box_and_hidden_points_do_not_change_it():
    table = deeplabcut(bodies(100 + 100j + np.zeros((9, 1)), np.ones((9, 1))))
    table.iloc[3, :3], table.iloc[4, 6:9], table.iloc[5, :9] = (900, 900, 0.01), np.nan, -1
    read = read_table(table, "detections")
    assert read.columns["frame"].tolist() == [0, 1, 2, 3, 4, 6, 7, 8]
    boxes = np.column_stack([read.columns[role] for role in "xywh"])
    assert boxes == pytest.approx(np.tile([70, 91, 60, 18], (8, 1)), abs=0.01)
    assert read.headings == pytest.approx(np.ones(8))


def test_results_from_a_data_frame_point_to_its_rows():
    table = deeplabcut(poses(scene())).set_axis(range(100, 112))
    tracks = api.track(table, fps=25).query("~added")
    assert (tracks.index == tracks["frame"]).all() and tracks["id"].nunique() == 3


def test_one_animal_of_deeplabcut_after_many_empty_frames(lift, tmp_path):
    points = np.concatenate([np.full((80, 1, 3, 2), np.nan), poses(scene(objects=1))])
    path = write(tmp_path / "d.csv", deeplabcut(points).iloc[:, :9].droplevel(1, axis=1).to_csv())
    sequence = load(path, fps=25)
    assert sequence.detections.frames.tolist() == (scene(objects=1).frame + 80).tolist()
    assert not sequence.points
    assert mended(lift, path).read_bytes() == path.read_bytes()


@pytest.mark.parametrize(("index", "image"), [("", "data/a/img{}.png"), (",,", "data,a,img{}.png")])
def test_frames_that_were_labelled_for_deeplabcut(tmp_path, index, image):
    headings = {"scorer": "Ann " * 8, "individuals": "a a a a b b b b", "bodyparts": "n n t t " * 2}
    lines = [",".join([name + index, *cells.split()]) for name, cells in headings.items()]
    lines += [f"coords{index}" + ",x,y" * 4, image.format(7) + ",,,,,10,20,40,60"]
    lines += [image.format(8) + "," * 8, image.format(9) + ",50,20,80,60,,,,"]
    found = read_table(write(tmp_path / "CollectedData.csv", "\n".join(lines))).columns
    assert np.column_stack([found[role] for role in ("frame", "id", *"xywh")]).tolist() == [
        [7, 2, 10, 20, 30, 40],
        [9, 1, 50, 20, 30, 40],
    ]


def test_a_pose_that_a_user_placed_has_no_scores(tmp_path):
    text = "track,frame_idx,instance.score,A.x,A.y,A.score,B.x,B.y,B.score\n,0,nan,10,20,,40,60,\n"
    found = load(write(tmp_path / "d.csv", text)).detections
    assert (found.boxes.tolist(), found.scores.tolist()) == ([[10, 20, 30, 40]], [1])


def test_a_row_for_each_part_of_a_body_is_warned_of(tmp_path, caplog):
    load(write(tmp_path / "d.csv", "frame,bodypart,x,y\n1,nose,5,5\n1,tail,9,9"))
    assert "one part of a body" in caplog.text


def test_more_tracks_than_columns_lose_no_cell(caplog):
    rows, animals = np.repeat(np.arange(4), 2), np.tile([0, 1], 4)
    order = AnimalColumns("d", rows, animals, (4, 2)).order(np.array([1, 2, 1, 2, 3, 1, -1, 1]))
    assert order.tolist() == [[0, 1], [0, 1], [1, 0], [1, 0]]
    assert "--count 2" in caplog.text


def test_parquet_with_columns_for_each_animal_is_mended(lift, tmp_path):
    true, wrong = (points[:, :, 1] for points in exchanged())
    names = [f"{axis}{animal}" for animal in (1, 2, 3) for axis in "xy"]
    table = pd.DataFrame(wrong.reshape(-1, 6), columns=names).rename_axis("frame").reset_index()
    table.to_parquet(tmp_path / "d.parquet")
    found = pd.read_parquet(mended(lift, tmp_path / "d.parquet"))[names].to_numpy()
    assert_same_animals(found.reshape(-1, 3, 1, 2), true[:, :, None])


@pytest.mark.parametrize(
    ("header", "row", "boxes", "warned"),
    [
        ("frame,x1,y1,x2,y2", "{f},1{f},10,5{f},60", 1, False),
        ("frame,x1,y1,x2,y2", "{f},5{f},10,1{f},60", 2, False),
        ("time,x1,y1,x2,y2", "0.{f},1{f},10,5{f},60", 1, True),
        ("time,x1,y1,x2,y2", "0.{f}00,1{f}.000,10.000,5{f}.000,60.000", 2, True),
        ("frame,x1,y1,x2,y2,x3,y3", "{f},1{f},10,5{f},60,9{f},90", 3, False),
        ("frame,x1,y1,x2,y2,x3,y3,x4,y4", "{f},1{f},10,5{f},10,5{f},60,1{f},60", 1, False),
        ("frame,x1,y1,x2,y2,x3,y3,x4,y4", "{f},1{f},10,5{f},10,1{f},60,5{f},60", 4, False),
        ("frame,score,x1,y1,x2,y2,x3,y3", "{f},0.9,1{f},10,5{f},60,9{f},90", 1, False),
    ],
)
def test_numbered_columns_are_corners_or_animals(tmp_path, caplog, header, row, boxes, warned):
    text = "\n".join([header, *(row.format(f=frame) for frame in range(1, 7))])
    assert len(load(write(tmp_path / "d.csv", text), fps=10).detections) == 6 * boxes
    assert ("two animals" in caplog.text) == warned


def test_landmarks_beside_a_box_leave_it_as_it_is(tmp_path):
    path = write(
        tmp_path / "d.csv", "frame,x,y,w,h,x1,y1,x2,y2,x3,y3\n1,10,20,30,40,11,21,12,22,13,23"
    )
    assert load(path).detections.boxes.tolist() == [[10, 20, 30, 40]]


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_no_pickle_is_ever_loaded(tmp_path):
    payload = pickle.dumps(Trap(tmp_path / "ran"), protocol=0)
    (tmp_path / "d_el.pickle").write_bytes(payload)
    with pytest.raises(LiftError, match="can run code"):
        load(tmp_path / "d_el.pickle")
    h5py, _ = pytest.importorskip("h5py"), pytest.importorskip("tables")
    path = write_poses("deeplabcut table", poses(scene()), tmp_path)
    with h5py.File(path, "r+") as file:
        file["df"].attrs["info"] = np.bytes_(payload)
    assert len(load(path).detections) == len(scene())
    with h5py.File(path, "r+") as file:
        file["df/table"].attrs["values_block_0_kind"] = np.bytes_(payload)
    with pytest.raises(LiftError):
        load(path)
    assert not (tmp_path / "ran").exists()


def test_headings_that_were_numpys_strings():
    headings = [(np.str_("net"), word, axis) for word in np.array(["é", "猫"]) for axis in "xy"]
    assert _pickled_headings(pickle.dumps(headings, protocol=0)) == headings


def test_hdf5_that_is_odd_or_reaches_into_other_files(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "d.h5", "w") as file:
        file["other"] = [1]
    with pytest.raises(LiftError, match="is not SLEAP's"):
        load(tmp_path / "d.h5")
    with h5py.File(tmp_path / "d.h5", "w") as file:
        file.create_dataset("trajectories", (10**7, 10**4, 2), "f8", chunks=(10, 10, 2))
    with pytest.raises(LiftError, match="more than the limit"):
        load(tmp_path / "d.h5")
    with h5py.File(tmp_path / "d.h5", "w") as file:
        file["trajectories"] = h5py.ExternalLink(tmp_path / "elsewhere.h5", "trajectories")
    with pytest.raises(LiftError, match="other files"):
        load(tmp_path / "d.h5")
    with pytest.raises(LiftError, match="cannot read it as a file of poses"):
        load(write(tmp_path / "d.slp", "text"))


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(LiftError, match=r"pip install '\.\[poses\]'"):
        load(write(tmp_path / "d.h5", ""))
