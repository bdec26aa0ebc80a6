import numpy as np
import pytest
from box_scenes import cues_of, walker

from lift._data import Scene
from lift._features.camera.path import CameraPath

SCENE = Scene(30.0, 200, 1000, 600)
CENTRE = 500 + 300j


@pytest.fixture
def steps():
    rng = np.random.default_rng(0)
    return rng.normal(0, 3, (201, 2)), np.exp(rng.normal(0, 0.01, (201, 2)) @ [1, 1j])


def test_a_thing_that_stands_still_is_steadied_to_one_place(steps):
    shifts, gains = steps
    place, size, boxes = 200 + 100j, 40.0, []
    for shift, gain in zip(shifts @ [1, 1j], gains, strict=True):
        place, size = CENTRE + gain * (place - CENTRE) + shift, size * abs(gain)
        boxes.append([place.real - size / 2, place.imag - size, size, 2 * size])
    path, frames = CameraPath.of(SCENE, shifts, gains), np.arange(201)
    states = path.steadied(frames, np.array(boxes))
    assert states == pytest.approx(np.tile([200, 100, 40, 80], (201, 1)))
    assert path.seen(frames, states) == pytest.approx(np.array(boxes))
    assert path.shifts(SCENE)[1:] == pytest.approx(shifts[1:])


def test_samples_give_the_path_back(steps):
    path = CameraPath.of(SCENE, *steps, np.array([50]))
    again = CameraPath.from_samples(path.samples(3000), np.array([50]), 200)
    assert again.gains[1:] == pytest.approx(path.gains[1:])
    assert again.offsets[1:] == pytest.approx(path.offsets[1:])
    assert again.shot_ends(np.array([49, 50])).tolist() == [[1, 50], [49, 200]]


def test_driving_for_an_hour_loses_no_precision():
    frames = np.array([100_000])
    path = CameraPath.of(SCENE, np.ones((100_001, 2)), np.full(100_001, 1.01 + 0j))
    box = np.array([[100.0, 200, 30, 60]])
    assert path.seen(frames, path.steadied(frames, box)) == pytest.approx(box, abs=1e-3)


def test_boxes_that_jolt_together_show_the_camera_and_traffic_does_not():
    rng = np.random.default_rng(0)
    cars = [
        walker(range(1, 121), 100 + 200 * k, 150 * k, speed=rng.uniform(5, 7)) for k in range(6)
    ]
    for rows in cars:
        rows[:, 1:3] += rng.normal(0, 0.7, (120, 2))
    assert not cues_of(*cars).camera.offsets.any()
    sway = 30 * np.sin(np.arange(120) / 4)
    for rows in cars:
        rows[:, 2] += sway
    assert cues_of(*cars).camera.offsets.imag[1:] == pytest.approx(sway, abs=5)
