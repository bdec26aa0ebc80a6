import cv2
import numpy as np
import pytest
from visual_scenes import HEIGHT, WIDTH, texture

from lift._data import Scene
from lift._features.camera.fitting import fit_motion, moved
from lift._features.camera.frame_matchers import FRAME_MATCHERS, by_corners
from lift._features.camera.from_frames import measured_path
from lift._features.camera.meter import MotionMeter, unknown_measures

CENTRE = complex(WIDTH, HEIGHT) / 2
CORNERS = np.array([0, WIDTH, 1j * HEIGHT, 2 * CENTRE]) - CENTRE
WORLD, ELSEWHERE = (texture(s, 900, 1400, 30) // 2 + texture(s, 900, 1400, 5) // 2 for s in (0, 1))


def view(gain=1, shift=0, world=WORLD):
    """The world, whose middle is `shift` from the image's centre."""
    offset = CENTRE + shift - gain * (700 + 450j) + (gain - 1) * (0.5 + 0.5j)
    matrix = [[gain.real, -gain.imag, offset.real], [gain.imag, gain.real, offset.imag]]
    return cv2.warpAffine(world, np.array(matrix), (WIDTH, HEIGHT))


def motion_of(images, fps=25, boxes=(), method="points"):
    scene = Scene(fps, len(images), WIDTH, HEIGHT)
    meter = MotionMeter(method, scene)
    for image in images:
        meter.measure(image, np.reshape(boxes, (-1, 4)).astype(float))
    return measured_path(
        np.concatenate([unknown_measures(1), meter.measures()]),
        scene,
        np.zeros((len(images) + 1, 2)),
    )


def shifts_of(motion):
    return motion.shifts(Scene(25, 1, WIDTH, HEIGHT))


def final_error(motion, gain, shift):
    points = motion.gains[-1] * (CORNERS + CENTRE) + motion.offsets[-1] - CENTRE
    return np.abs(points - (gain * CORNERS + shift)).max()


def lit(image, gain, offset=0):
    return np.clip(image * float(gain) + offset, 0, 255).astype(np.uint8)


@pytest.mark.parametrize("method", ["points", "flow", "deepmatching"])
def test_zoom_roll_and_pan_compose_to_the_known_camera(method):
    gains, shifts = (1.01 + 0.005j) ** np.arange(9), (3 - 1j) * np.arange(9)
    motion = motion_of(list(map(view, gains, shifts)), method=method)
    np.testing.assert_allclose(motion.gains[2:] / motion.gains[1:-1], 1.01 + 0.005j, atol=1e-3)
    assert final_error(motion, gains[-1], shifts[-1]) < 0.3


def test_key_frames_undo_the_drift_of_a_biased_matcher(monkeypatch):
    def biased(*images_and_boxes):
        starts, ends = by_corners(*images_and_boxes)
        return starts, ends + 0.3

    monkeypatch.setitem(FRAME_MATCHERS, "points", biased)
    motion = motion_of([view(shift=2 * k) for k in range(25)])
    assert final_error(motion, 1, 48) < 0.3
    np.testing.assert_allclose(shifts_of(motion)[2:], [[2, 0]] * 24, atol=0.1)


def test_steps_beyond_the_reach_of_flow_are_found():
    motion = motion_of([view(shift=110 * k) for k in range(-2, 3)], fps=2)
    np.testing.assert_allclose(shifts_of(motion)[2:], [[110, 0]] * 4, atol=1)
    assert motion.max_speed > 109


@pytest.mark.parametrize("boxes", [[], [0, 45, WIDTH, 150]], ids=["undetected", "detected"])
def test_traffic_over_most_of_the_view_is_not_the_camera(boxes):
    images = [view() for _ in range(10)]
    for k, image in enumerate(images):
        image[45:195] = view(shift=4 * k, world=ELSEWHERE)[45:195]
    motion = motion_of(images, boxes=boxes)
    assert motion.static
    assert not shifts_of(motion).any()
    assert np.all(motion.gains == 1)


def test_a_caption_does_not_hold_a_panning_camera_still():
    images = [view(shift=4 * k) for k in range(10)]
    for image in images:
        image[-60:] = ELSEWHERE[:60, :WIDTH]
    assert final_error(motion_of(images), 1, 36) < 0.5


def test_a_crowd_that_hides_the_background_leaves_the_motion_unknown():
    motion = motion_of([view(shift=3 * k) for k in range(4)], boxes=[0, 0, WIDTH, HEIGHT])
    assert not motion.measured
    assert np.all(motion.gains == 1)


def test_perspective_is_fitted_only_where_the_points_pin_it_down():
    tilt = np.array([[1, 0, 2], [0, 1, 0], [6e-5, 0, 1]])
    points = np.random.default_rng(0).uniform(0, 400, (60, 2))
    np.testing.assert_allclose(fit_motion(points, moved(tilt, points))[0], tilt, atol=1e-3)
    strip = points * [1, 0.05]
    assert fit_motion(strip, moved(tilt, strip))[0][2].tolist() == [0, 0, 1]


def test_a_tilt_is_followed_best_where_the_boxes_are():
    tilt = np.array([[1, 0, 0], [0, 1, 0], [0, -1e-4, 1]])
    images = [view(), cv2.warpPerspective(view(), tilt, (WIDTH, HEIGHT))]
    for top in (10, 170):
        motion = motion_of(images, boxes=[250, top, 40, 60])
        start = np.array([[270, top + 30]])
        end = CENTRE + motion.gains[2] * (start @ [1, 1j] - CENTRE) + shifts_of(motion)[2] @ [1, 1j]
        assert abs(end - moved(tilt, start) @ [1, 1j]) < 0.3


def boxed(image):
    image[:, :100] = image[:, -100:] = 0
    return image


CUTS = {
    "another place": lambda k: view(shift=2 * k, world=WORLD if k < 7 else ELSEWHERE),
    "an overlapping view": lambda k: view(shift=2 * k + 120 * (k >= 7)),
    "between black bars": lambda k: boxed(view(world=WORLD if k < 7 else ELSEWHERE)),
}


@pytest.mark.parametrize("kind", CUTS)
def test_a_cut_is_found_and_has_no_motion(kind):
    motion = motion_of([CUTS[kind](k) for k in range(14)])
    assert motion.cuts.tolist() == [8]
    assert (shifts_of(motion)[8].tolist(), motion.gains[8]) == (
        pytest.approx([0, 0]),
        motion.gains[7],
    )
    assert motion.max_speed < 3


def occluded(k):
    image, covered = view(), slice(max(130 * (k - 7), 0), max(130 * (k - 3), 0))
    image[:, covered] = view(shift=130 * k - 800, world=ELSEWHERE)[:, covered]
    return image


NO_CUTS = {
    "flash": lambda k: lit(view(), 4, 100) if k == 7 else view(),
    "lights out": lambda k: lit(view(), 0.2 if k >= 7 else 1),
    "fade": lambda k: lit(view(), abs(k - 7) / 7),
    "fast pan": lambda k: view(shift=90 * np.clip(k - 7, -2, 2)),
    "jolt": lambda k: view(shift=20 * (k >= 7)),
    "occluder": occluded,
    "damaged frames": lambda k: view(world=ELSEWHERE if k in (6, 7, 8) else WORLD),
    "damaged first frame": lambda k: view(world=ELSEWHERE if k == 0 else WORLD),
    "damaged last frame": lambda k: view(world=ELSEWHERE if k == 13 else WORLD),
    "missing frame": lambda k: None if k == 7 else view(),
}


@pytest.mark.parametrize("kind", NO_CUTS)
def test_a_passing_change_is_no_cut(kind):
    assert motion_of([NO_CUTS[kind](k) for k in range(14)]).cuts.tolist() == []


def test_a_far_step_at_a_low_frame_rate_is_no_cut():
    motion = motion_of([view(shift=120 * (k >= 4)) for k in range(8)], fps=1)
    assert motion.cuts.tolist() == []
    np.testing.assert_allclose(shifts_of(motion)[5], [120, 0], atol=1)
