import numpy as np
import pytest
from box_scenes import cues_of, owners, shipped_model, walker

from lift._costs.pair_costs import Matcher, frame_gaps, pair_costs

SIDE_BY_SIDE = walker(range(1, 31), 100), walker(range(1, 31), 130, y=310)


def costs_of(cues, matcher=None):
    rows = range(len(cues.detections))
    return pair_costs(cues, shipped_model(), rows, frame_gaps(0.5, cues.scene.fps), matcher)


def test_one_person_attracts_and_two_repel():
    cues = cues_of(*SIDE_BY_SIDE)
    pairs, costs = costs_of(cues)
    who = owners(cues, *SIDE_BY_SIDE)
    same = who[pairs.tails] == who[pairs.heads]
    assert same.any() and not same.all()
    assert ((costs < 0) == same).all()
    assert pairs.gaps.max() == 15


def test_costs_do_not_depend_on_resolution():
    _, costs = costs_of(cues_of(*SIDE_BY_SIDE))
    assert costs_of(cues_of(*SIDE_BY_SIDE, scale=4))[1] == pytest.approx(costs, abs=1e-3)


def test_classes_are_never_paired():
    cues = cues_of(walker([1, 2], 0), walker([3, 4], 0, kind=1))
    pairs, _ = costs_of(cues)
    assert list(zip(pairs.tails, pairs.heads, strict=True)) == [(0, 1), (2, 3)]


def test_motion_faster_than_any_matched_point_is_penalised():
    leap, still = walker([1, 2], 0, speed=40), np.zeros((3, 2))
    free, limited = (costs_of(cues_of(leap, shifts=still, max_speed=s))[1] for s in (np.inf, 5))
    assert limited - free == pytest.approx([15])


def test_the_matcher_is_asked_only_about_the_most_contested_pairs():
    cues = cues_of(walker(range(1, 31), 100, speed=1), walker(range(1, 31), 130, speed=-1))
    asked = []

    def match(tails, heads):
        asked.extend(zip(tails, heads, strict=True))
        return np.full((len(tails), 14), 0.5, np.float32)

    pairs, plain = costs_of(cues)
    _, matched = costs_of(cues, Matcher("pair_deepmatching", 10.5, match))
    changed = plain != matched
    assert asked == list(zip(pairs.tails[changed], pairs.heads[changed], strict=True))
    assert len(asked) == 10
    assert np.abs(plain[changed]).max() <= np.abs(plain[~changed]).min()
