import pytest
from io_samples import load, write

from lift._data import REGION
from lift._io.boxes.motchallenge import as_ground_truth, read_results
from lift._io.boxes.readers import read_table


@pytest.mark.parametrize(
    ("endings", "style", "classes", "considered", "warning"),
    [
        (["1,1,1", "0,7,0.5"], "MOT17", [1, 7], [True, False], ""),
        (["1,-1,-1,-1", "0,-1,-1,-1"], "MOT", [-1, -1], [True, False], ""),
        (["1,2,0,0", "1,4,1,2"], "VisDrone", [2, 4], [True, True], ""),
        (["0,0,0,0", "1,1,0,0"], "VisDrone", [REGION, 1], [False, True], ""),
        (["1,1,1,1", "1,1,1,1"], "MOT17", [1, 1], [True, True], ""),
        (["0", "2"], "table", [0, 2], [True, True], "column 7 is read as a class"),
        (["0,-1,-1,-1", "0,-1,-1,-1"], "table", [0, 0], [True, True], "column 7 is read as"),
        (["0", "1"], "MOT", [-1, -1], [False, True], "1 labels are ignored for a 0 in column 7"),
    ],
)
def test_the_last_columns_of_labels(tmp_path, caplog, endings, style, classes, considered, warning):
    caplog.set_level("WARNING", "lift")
    text = "".join(f"1,{id},10,10,20,50,{ending}\n" for id, ending in enumerate(endings))
    table = read_table(write(tmp_path / "gt.txt", text), "ground truth")
    truth = as_ground_truth(table)
    assert (table.style, truth.classes.tolist()) == (style, classes)
    assert truth.considered.tolist() == considered
    assert warning in caplog.text and bool(warning) == bool(caplog.text)


def test_a_class_before_two_unused_columns(tmp_path):
    path = write(tmp_path / "r.txt", "1,1,10,10,20,50,0.5,4,-1,-1\n")
    assert read_results(path).classes.tolist() == load(path).detections.classes.tolist() == [4]
    write(path, "1,1,10,10,20,50,0.5,4,-1,-1\n2,1,10,10,20,50,0.5,car,-1,-1\n3,1,10,10,20,50,1\n")
    assert read_results(path).classes.tolist() == [0, 0, 0]


def test_kitti_counts_from_zero_even_if_frame_zero_is_empty(tmp_path):
    sequence = load(write(tmp_path / "0.txt", "3 -1 Car 0 0 -1 10 20 40 60 1 1 1 0 0 9 0 0.5\n"))
    found = sequence.detections
    assert (found.frames[0], *found.boxes[0], found.scores[0]) == (4, 10, 20, 30, 40, 0.5)


def test_results_that_look_like_corners(tmp_path, caplog):
    rows = [f"{i},1,{9 * i},10,{9 * i + 20},60,1\n" for i in range(1, 30)]
    read_results(write(tmp_path / "r.txt", "".join(rows)))
    assert "look like x1,y1,x2,y2" in caplog.text
