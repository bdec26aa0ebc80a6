import numpy as np
import pytest
from box_scenes import cues_of, walker

from lift._features.motion.model import MOVE, ONE_END, prior_motion
from lift._features.motion.perspective import learn_perspective


def wanderers(persistence, count=6, kind=0, speed=4.0, top=0):
    """Each keeps this share of its velocity from frame to frame."""
    rng, objects = np.random.default_rng(kind), []
    for lane in range(count):
        velocities = [rng.normal()]
        for _ in range(299):
            velocities.append(
                persistence * velocities[-1] + (1 - persistence**2) ** 0.5 * rng.normal()
            )
        rows = walker(range(1, 301), 900, top + 60 * lane, speed=0, size=(40, 40), kind=kind)
        rows[:, 1] += speed * np.cumsum(velocities)
        objects.append(rows)
    return objects


def test_steady_objects_are_foretold_by_their_velocity_and_erratic_ones_are_not():
    steady, erratic = (cues_of(*wanderers(p)).motion.typical(0.5) for p in (0.999, 0.3))
    assert steady[ONE_END][0] < 0.3 * steady[MOVE][0]
    assert erratic[ONE_END][0] > 0.9 * erratic[MOVE][0]


def test_each_common_class_has_its_own_motion_and_a_rare_one_shares_that_of_all():
    rare = walker(range(1, 21), 100, 900, kind=7)
    cues = cues_of(*wanderers(0.99, 3, 1, 1.0), *wanderers(0.99, 3, 2, 8.0, top=400), rare)
    slow, fast, other = cues.motion.spreads(np.full(3, 8), np.array([1, 2, 7]))[MOVE][0]
    assert cues.motion.classes.tolist() == [1, 2]
    assert fast > 4 * slow and slow < other < fast


def test_a_video_that_shows_little_stays_near_the_prior():
    prior = prior_motion(30).log_spreads
    lone, short, long = (cues_of(walker(range(1, n), 0, speed=0)).motion for n in (2, 4, 900))
    assert np.array_equal(lone.log_spreads, prior)
    assert np.abs(short.log_spreads - prior).max() < 0.4 * np.abs(long.log_spreads - prior).max()


def test_scores_are_worth_what_their_boxes_last():
    rng = np.random.default_rng(0)
    flickers = [
        walker([f], rng.uniform(0, 1800), 700, speed=0, score=0.85) for f in range(1, 300, 2)
    ]
    cues = cues_of(walker(range(1, 301), 100, score=0.35), *flickers)
    assert cues.video.score_reliability[3] > 0.9 and cues.video.score_reliability[8] < 0.2


@pytest.mark.parametrize(
    ("side", "axis", "sign"),
    [("bottom", 1, 1), ("top", 1, -1), ("right", 0, 1), ("left", 0, -1), ("unknown", 0, 0)],
)
def test_the_video_shows_which_side_is_nearer(side, axis, sign):
    rng = np.random.default_rng(0)
    centres = rng.uniform(100, 900, (500, 2))
    sizes = (60 + sign * (centres[:, [axis]] - 500) / 12) * rng.uniform(0.9, 1.1, (500, 2))
    assert learn_perspective(np.hstack([centres - sizes / 2, sizes])).side == side
