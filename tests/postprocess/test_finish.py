import numpy as np
import pytest
from box_scenes import cues_of, shipped_model, walker

from lift._config.stages import PostSettings
from lift._data import FILLED
from lift._features.camera.path import CameraPath
from lift._features.tracklets import Tracklets
from lift._postprocess.finish import finish
from lift._postprocess.linear import interpolate_linearly


def finished(cues, labels=None, log_odds=None, **settings):
    """All detections as one track, unless labelled. `log_odds` stand in for the fill network's."""

    def scripted(values):
        return np.resize(np.array(log_odds, float), len(values))

    scripted.inputs = None
    model = shipped_model() | ({} if log_odds is None else {"fill": scripted})
    labels = np.zeros(len(cues.detections), np.int64) if labels is None else labels
    tracks, everywhere = Tracklets.of(cues, labels).tracks(), (1, cues.scene.length)
    return finish(tracks, cues, model, PostSettings(**settings), everywhere)


def linear(cues):
    tracks = Tracklets.of(cues, np.zeros(len(cues.detections), np.int64)).tracks()
    return interpolate_linearly(tracks, np.inf, None, [], range(cues.scene.length + 1))


@pytest.mark.parametrize("fill", [finished, linear])
def test_a_steady_walk_is_completed_exactly(fill):
    tracks = fill(cues_of(walker([*range(1, 21), *range(26, 46)], 10)))
    assert tracks.boxes == pytest.approx(walker(range(1, 46), 10)[:, 1:5], abs=1e-4)
    assert tracks.frames[tracks.rows == FILLED].tolist() == [21, 22, 23, 24, 25]


def test_filled_boxes_follow_the_camera():
    shifts = np.zeros((46, 2))
    shifts[22], shifts[24] = (30, 0), (-30, 0)
    rows = walker([*range(1, 21), *range(26, 46)], 500, speed=0)
    tracks = finished(cues_of(rows, shifts=shifts))
    assert tracks.boxes[20:25, 0] == pytest.approx([500, 530, 530, 500, 500])


def test_a_long_gap_with_a_turn_in_it_is_not_filled_to_the_middle():
    there, back = walker(range(1, 61), 300, speed=5), walker(range(301, 361), 2200, speed=-5)
    cues = cues_of(there, back)
    assert 180 in linear(cues).frames
    assert 180 not in finished(cues).frames


@pytest.mark.parametrize(
    ("seconds", "log_odds", "steps"), [(0.1, 5, 3), (0, 5, 0), (0.1, -0.2, 0), (0.1, [5, -5, 5], 1)]
)
def test_ends_are_extended_as_far_as_asked_until_the_first_doubt(seconds, log_odds, steps):
    cues = cues_of(walker(range(60, 150), 500), length=300)
    tracks = finished(cues, log_odds=log_odds, extend=seconds)
    expected = walker(range(60 - steps, 150 + steps), 500)
    assert tracks.frames.tolist() == expected[:, 0].tolist()
    assert tracks.boxes == pytest.approx(expected[:, 1:5], abs=0.5)


def test_a_track_that_ends_in_plain_view_is_extended_only_if_the_detector_misses():
    flawless = walker(range(60, 150), 500)
    assert len(finished(cues_of(flawless, length=300))) == 90
    assert len(finished(cues_of(flawless[(flawless[:, 0] + 5) % 12 > 2], length=300))) > 90


def test_only_a_short_gap_is_filled_against_the_odds():
    cues = cues_of(walker([*range(1, 21), *range(26, 46), *range(66, 86)], 10))
    assert finished(cues, log_odds=-5).frames.tolist() == [*range(1, 46), *range(66, 86)]


def test_two_parts_of_a_broken_track_do_not_both_fill_its_gap():
    cues = cues_of(walker([*range(1, 31), *range(34, 64)], 500))
    tracks = finished(cues, np.repeat([0, 1], 30), log_odds=5, extend=0.1)
    assert tracks.frames.tolist() == list(range(1, 64))


def test_smoothing_brings_jittery_boxes_nearer_the_truth():
    truth = walker(range(1, 151), 300)
    noisy = truth.copy()
    noisy[:, 1:5] += np.random.default_rng(0).normal(0, 2, (150, 4))
    errors = [
        np.abs(finished(cues_of(noisy), smooth=smooth).boxes - truth[:, 1:5]).mean()
        for smooth in (False, True)
    ]
    assert errors[1] < 0.6 * errors[0]


def test_a_straight_line_counts_a_pause_as_time_and_crosses_no_cut():
    cues = cues_of(walker([1, 4], 0, speed=30))
    tracks, frames = Tracklets.of(cues, np.zeros(2, np.int64)).tracks(), range(5)
    assert interpolate_linearly(tracks, 9, None, [(3, 6.0)], frames).boxes[:, 0].tolist() == [
        30,
        40,
        110,
        120,
    ]
    cut = CameraPath.of(cues.scene, np.zeros((5, 2)), cuts=np.array([3]))
    assert len(interpolate_linearly(tracks, 9, cut, [], frames)) == 2
