"""Wherever a plain nearest-neighbour tracker is nearly perfect, lift makes no more errors."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from scripts.benchmark.easy.contest import contest, identity_errors, nearest_neighbour
from scripts.benchmark.easy.layouts import LAYOUTS
from scripts.benchmark.easy.scenes import easy_scene


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=6)
@given(draw=st.integers(0, 999))
def test_lift_does_as_well_as_the_nearest_neighbour(layout, draw):
    outcome = contest(easy_scene(draw * len(LAYOUTS) + LAYOUTS.index(layout)))
    assume(outcome is not None)
    assert outcome.matched, outcome


def test_a_worse_tracker_loses_the_contest():
    scenes = (easy_scene(seed) for seed in range(10))
    outcomes = [contest(scene, {"link.count": 1}) for scene in scenes]
    assert sum(not outcome.matched for outcome in outcomes if outcome) >= 5


def test_breaks_swaps_and_merges_are_all_errors():
    objects = np.array([0, 1, 0, 1, 0, 1, 2])
    assert identity_errors(objects, objects + 5) == 0
    assert identity_errors(objects, np.array([0, 1, 0, 1, 3, 1, 2])) == 1
    assert identity_errors(objects, np.array([0, 1, 0, 1, 1, 0, 2])) == 4
    assert identity_errors(objects, np.array([0, 1, 0, 1, 0, 1, 0])) == 1


def test_the_rival_waits_for_a_missed_object_as_long_as_it_is_told():
    seen = easy_scene(0).seen
    seen = seen[~seen["frame"].between(20, 22)]
    tracks = [len(set(nearest_neighbour(seen, 0.5, patience))) for patience in (3, 10)]
    assert tracks[0] >= 2 * tracks[1] == 2 * seen["id"].nunique()
