import numpy as np
import pandas as pd
import pytest
from io_samples import picture, shown, walker, write, write_images

from lift._config.input import InputSettings
from lift._data import Scene
from lift._errors import LiftError
from lift._io.boxes.motchallenge import as_ground_truth, as_tracks
from lift._io.boxes.readers import read_table
from lift._io.sequences.memory import sequence_from

CORNERS = {"frame": [2, 1], "x1": [12, 10], "y1": 11, "x2": [32, 30], "y2": 61, "confidence": 0.5}


def read(detections, frames=None, **settings):
    return sequence_from(detections, frames, 25, InputSettings(**settings))


@pytest.mark.parametrize(
    "data",
    [
        [[2, 12, 11, 20, 50, 0.5], [1, 10, 11, 20, 50, 0.5]],
        np.array([[2, -1, 12, 11, 20, 50, 0.5], [1, -1, 10, 11, 20, 50, 0.5]], np.float32),
        pd.DataFrame([[2, 4, 12, 11, 20, 50, 0.5, -1], [1, 4, 10, 11, 20, 50, 0.5, -1]]),
        pd.DataFrame(CORNERS, index=["b", "a"]),
        pd.DataFrame(CORNERS).set_index("frame"),
        pd.DataFrame(CORNERS).convert_dtypes(),
        pd.DataFrame(CORNERS).astype(str),
    ],
)
def test_every_form_gives_the_same_boxes(data):
    found = read(data).detections
    assert found.boxes.tolist() == [[10, 11, 20, 50], [12, 11, 20, 50]]
    assert (found.scores.tolist(), found.rows.tolist()) == ([0.5, 0.5], [1, 0])


def test_five_and_six_columns():
    for row in ([1, 10, 11, 20, 50], [1, -1, 10, 11, 20, 50], [1, 10, 11, 20, 50, 95]):
        assert read([row]).detections.boxes.tolist() == [[10, 11, 20, 50]]
    data = np.array([[0.0, 10, 11, 30, 61]])
    assert read(data, box_format="xyxy").detections.boxes.tolist() == [[10, 11, 20, 50]]
    assert data.tolist() == [[0, 10, 11, 30, 61]]


def test_classes_and_missing_values():
    data = pd.DataFrame(CORNERS | {"class_id": [3, 5], "class_name": ["car", "bus"]})
    assert read(data).detections.classes.tolist() == [5, 3]
    assert read(data.drop(columns="class_id")).detections.classes.tolist() == [0, 1]
    data = data.convert_dtypes()
    data.loc[0, "x1"] = pd.NA
    assert read(data).detections.rows.tolist() == [1]
    assert len(read([]).detections) == len(read(data[:0]).detections) == 0


@pytest.mark.parametrize(
    ("data", "frames", "message"),
    [
        (np.ones((3, 4)), None, r"shape \(3, 4\)"),
        ([[1, 2], [3]], None, "as many in each row"),
        ([[1, 1, 1, 9, 9], [2e9, 1, 1, 9, 9]], None, "row 1: frame 2000000000 is past"),
        ([[1, 10, 11, 30, 61, 0.9, 0]], None, "do not look like"),
        (pd.DataFrame(CORNERS).drop(columns="frame"), None, "no column for frame"),
        (pd.DataFrame(CORNERS | {"y1": "top"}), None, "column 'y1'"),
        ([], [np.zeros((4, 4, 3))], "Give uint8"),
        ([], iter([picture(1)]), "Give a list"),
        (None, None, "neither"),
    ],
)
def test_faults(data, frames, message):
    with pytest.raises(LiftError, match=message):
        read(data, frames)


def test_frames_in_memory_and_on_disk(tmp_path):
    images = [picture(1), None, picture(3)[..., 0]]
    table, folder = write(tmp_path / "d.txt", walker([0])), write_images(tmp_path / "f", [1, 3])
    for detections in (table, str(table), [[0, 100, 10, 20, 50]]):
        for frames in (images, folder):
            sequence = read(detections, frames)
            assert (sequence.scene, sequence.frame_shift) == (Scene(25, 3, 64, 48), 1)
            assert shown(sequence.frames, [1, 2, 3, 4], half=True) == [1, None, 3, None]
    assert read([], images).frames.fingerprint != read([], images[::-1]).frames.fingerprint


def test_tracks_and_ground_truth():
    tracks = as_tracks(read_table(pd.DataFrame(CORNERS | {"tracker_id": [7, 8]}), "results"))
    assert (tracks.ids.tolist(), tracks.boxes[0].tolist()) == ([8, 7], [10, 11, 20, 50])
    truth = as_ground_truth(read_table([[1, 4, 10, 11, 20, 50, 0, 7, 1]], "ground truth"))
    assert (truth.ids[0], truth.considered[0], truth.classes[0]) == (4, False, 7)
    with pytest.raises(LiftError, match="no column of track ids"):
        as_tracks(read_table(pd.DataFrame(CORNERS), "results"))
