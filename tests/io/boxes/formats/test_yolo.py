import numpy as np
import pytest
from format_writers import SIZE, WRITERS, scene
from io_samples import load, shown, write, write_images, write_video

from lift._config.input import InputSettings
from lift._errors import LiftError
from lift._io.boxes.formats.yolo_rows import understand
from lift._io.boxes.readers import read_table
from lift._io.boxes.scaling import on_one_scale
from lift._io.sequences.inputs import find_inputs, load_sequence
from lift._io.sequences.memory import sequence_from

ROW = "0 0.5 0.5 0.25 0.5\n"


def labels(folder, *texts, stem="clip"):
    for frame, text in enumerate(texts, 1):
        write(folder / "labels" / f"{stem}_{frame}.txt", text)
    return folder / "labels"


@pytest.mark.parametrize("tail", [[], [0.6], [3.0], [0.6, 3.0]])
def test_the_task_is_told_for_objects_of_any_size_and_place(tail):
    random = np.random.default_rng(0)
    for _ in range(100):
        size = random.uniform(0.02, 0.9, 2)
        centre = random.uniform(size / 2, 1 - size / 2)
        points = centre + size * random.uniform(-0.5, 0.5, (17, 2))
        seen = np.column_stack([points, random.uniform(0, 1, 17)])
        corners = centre + size / 2 * np.array([[-1, -0.6], [0.6, -1], [1, 0.6], [-0.6, 1]])
        shapes = {"pose": [*centre, *size, *seen.ravel()], "obb": [*corners.ravel()]}
        for task, shape in shapes.items():
            reading = understand([[*map(float, shape), *tail]], np.zeros(1, int), "auto")
            assert reading.task == task
            assert reading.values[0, :5] == pytest.approx(
                [*centre, *size, 0.6 if 0.6 in tail else 1]
            )


def test_outlines_of_one_length_and_a_stated_task(tmp_path):
    folder = labels(tmp_path, "0 0.1 0.2 0.2 0.2 0.2 0.4 0.1 0.4 0.1 0.2 0.9\n")
    found = load(folder, image_size=SIZE).detections
    assert (found.boxes.tolist(), found.scores.tolist()) == ([[100, 100, 100, 100]], [0.9])
    assert load(folder, image_size=SIZE, yolo_task="pose").detections.boxes[0, 2] == 200


def test_a_frame_without_ids_among_tracked_ones_and_an_empty_mask(tmp_path):
    outline = "0 0.1 0.2 0.2 0.2 0.2 0.4"
    texts = f"{outline} 0.1 0.3 0.9\n0 0.4\n", f"{outline} 0.8 1\n{outline} 0.7 2\n"
    found = load(labels(tmp_path, *texts), image_size=SIZE).detections
    assert (found.scores.tolist(), found.rows.tolist()) == ([0.9, 0.7, 0.8], [0, 3, 2])
    assert (found.boxes == 100).all()


def test_outlines_beside_images_are_used(tmp_path):
    write_images(tmp_path / "images", [1, 2], "clip_{}.jpg")
    labels(tmp_path, "", "0 0.25 0.25 0.5 0.25 0.5 0.5 0.3 0.5 0.25 0.4\n")
    sequence = load(tmp_path)
    assert sequence.detections.boxes.tolist() == [[16, 12, 16, 12]]
    assert shown(sequence.frames, sequence.detections.frames) == [2]


def test_several_videos_in_one_folder(tmp_path):
    labels(tmp_path, ROW, ROW, stem="cam_1")
    folder = labels(tmp_path, ROW, ROW, ROW, stem="cam_2")
    first, second = (write_video(tmp_path / f"videos/cam_{n}.mp4", 3) for n in (1, 2))
    for inputs in (find_inputs([folder]), find_inputs([first.parent], folder)):
        counts = {i.name: len(load_sequence(i, InputSettings()).detections) for i in inputs}
        assert counts == {"cam_1": 2, "cam_2": 3}
    assert len(load(second, folder).detections) == 3
    assert len(sequence_from(folder, first, None, InputSettings()).detections) == 2
    with pytest.raises(LiftError, match=r"2 videos \(cam_1, cam_2\), and none is 'other'"):
        load(write_video(tmp_path / "other.mp4", 3), folder)


@pytest.mark.parametrize("ending", ["", " 0.9", " 1"])
def test_all_frames_in_one_file(tmp_path, ending):
    rows = [f"0 {0.3 + frame / 500} 0.5 0.1 0.2{ending}\n" for frame in range(20)]
    with pytest.raises(LiftError, match=r"clip_1.txt: all frames seem to be in this one file"):
        load(labels(tmp_path, "".join(rows)))
    crowd = [f"0 {place / 21} 0.5 0.04 0.2{ending}\n" for place in range(1, 21)]
    assert len(load(labels(tmp_path, "".join(crowd))).detections) == 20


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("labels/classes.txt", "no\nyes\n"),
        ("data.yaml", "names: [no, yes]"),
        ("data.yaml", "names:\n  1: yes\n  0: no\n"),
    ],
)
def test_class_names(tmp_path, file, text):
    write(tmp_path / file, text)
    assert load(labels(tmp_path, ROW)).class_names == {0: "no", 1: "yes"}


def test_fractions_are_scaled_to_the_labels_in_pixels(tmp_path, caplog):
    caplog.set_level("WARNING", "lift")
    data = scene()
    results = read_table(WRITERS["yolo boxes id"](data, tmp_path))
    truth = read_table(WRITERS["mot"](data, tmp_path), "ground truth")
    assert on_one_scale(truth, results, (2000, 1000))[1].columns["w"] == pytest.approx(2 * data.w)
    assert not caplog.text
    assert on_one_scale(truth, results, None)[1].columns["h"] == pytest.approx(data.h)
    assert "1000x500 pixels fits best" in caplog.text
    other = read_table([[1, 1, 900, 5, 3, 300]], "ground truth")
    with pytest.raises(LiftError, match="fractions of an unknown size"):
        on_one_scale(other, results, None)
