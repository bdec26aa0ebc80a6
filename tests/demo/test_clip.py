import numpy as np

from lift._boxes import match_by_frame
from lift._config.input import InputSettings
from lift._demo.clip import write_clip
from lift._io.boxes.motchallenge import read_ground_truth
from lift._io.sequences.inputs import find_inputs, load_sequence


def load(folder):
    return load_sequence(find_inputs([folder])[0], InputSettings())


def test_the_seed_decides_every_byte(tmp_path):
    def content(parent, seed):
        folder = write_clip(tmp_path / parent / "clip", seed, seconds=0.2)
        return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*.*")}

    first = content("a", 1)
    assert len(first) == 4 + 3
    assert first == content("b", 1) != content("c", 2)


def test_the_detector_misses_those_who_hide_and_invents_a_few(tmp_path):
    sequence = load(write_clip(tmp_path / "clip", images=False))
    truth, found = read_ground_truth(sequence.ground_truth), sequence.detections
    visible = np.loadtxt(sequence.ground_truth, delimiter=",")[:, 8]
    seen = match_by_frame(truth.frames, truth.boxes, found.frames, found.boxes) >= 0
    assert sequence.frames is None
    assert np.unique(truth.ids).tolist() == list(range(1, 13))
    assert 0.93 < seen[visible > 0.7].mean() < 1
    assert (visible < 0.2).sum() > 100
    assert seen[visible < 0.2].mean() < 0.05
    assert 0 < len(found) - seen.sum() < 0.03 * len(found)


def test_people_are_drawn_in_their_boxes(tmp_path):
    sequence = load(write_clip(tmp_path / "clip", seconds=0.1, people=1))
    x, y, width, height = read_ground_truth(sequence.ground_truth).boxes[0]
    (image,) = sequence.frames.read(np.array([1]))
    blue, green, red = image[int(y + 0.3 * height), int(x + width / 2)].astype(int)
    assert red > 2 * max(blue, green)  # the first person's shirt
