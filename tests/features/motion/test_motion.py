import numpy as np
import pytest
from box_scenes import cues_of, detections_of, owners, walker

from lift._features.camera.from_boxes import box_shifts
from lift._features.motion.crowding import HIDDEN, OVERLAP, Crowd
from lift._features.motion.lines import VX, VY
from lift._features.motion.sure import sure_tracklets


def test_sure_tracklets_end_where_people_meet():
    people = walker(range(1, 51), 0, speed=4), walker(range(1, 51), 200, speed=-4)
    cues = cues_of(*people)
    who = owners(cues, *people)
    for label in np.unique(cues.window.tracklets):
        assert len(set(who[cues.window.tracklets == label])) == 1
    first = cues.window.tracklets[who == 0]
    assert len(set(first[:20])) == 1
    assert first[0] != first[-1]


def test_sure_tracklets_do_not_cross_a_missed_frame():
    labels = sure_tracklets(detections_of(walker([1, 2, 4, 5], 0)), 30)
    assert labels.tolist() == [0, 0, 1, 1]


def test_a_jolt_wider_than_the_boxes_is_found():
    people = [walker(range(1, 7), x, y, speed=0) for x, y in [(0, 0), (130, 40), (420, 90)]]
    for rows in people:
        rows[3:, 1:3] += (60, -10)
    shifts = box_shifts(detections_of(*people), 6)
    assert shifts[4] == pytest.approx([60, -10])
    assert not np.delete(shifts, 4, axis=0).any()


@pytest.mark.parametrize("fps", [10, 30])
def test_velocity_is_in_pixels_a_second(fps):
    cues = cues_of(walker(range(1, 2 * fps), 0, speed=60 / fps), fps=fps)
    assert cues.lines[fps, [VX, VY]] == pytest.approx([60, 0], rel=0.05)


@pytest.mark.parametrize(
    ("near", "hidden"), [("bottom", [0.4, 0]), ("left", [0, 0.4]), ("unknown", [0.2, 0.2])]
)
def test_only_the_farther_of_two_boxes_is_hidden(near, hidden):
    found = detections_of(walker([1], 0, y=0, speed=0), walker([1], 20, y=20, speed=0))
    crowding = Crowd(found.frames, found.boxes, found.scores, 1, near).among(np.arange(2))
    assert crowding[:, HIDDEN] == pytest.approx(hidden)
    assert crowding[:, OVERLAP] == pytest.approx([0.25, 0.25])
