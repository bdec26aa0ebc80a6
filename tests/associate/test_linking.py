import numpy as np
import pytest
from box_scenes import cues_of, linked, owners, walker


def test_a_long_gap_is_bridged_only_within_the_horizon():
    cues = cues_of(walker([*range(1, 91), *range(181, 271)], 300))
    assert len(set(linked(cues, horizon=2).labels)) == 2
    assert len(set(linked(cues).labels)) == 1


def test_people_who_cross_unseen_keep_their_direction():
    seen = [*range(1, 61), *range(91, 151)]
    people = walker(seen, 500, speed=3), walker(seen, 950, speed=-3)
    cues = cues_of(*people)
    assert linked(cues).labels.tolist() == owners(cues, *people).tolist()


def test_appearance_decides_what_motion_cannot():
    before = [walker(range(1, 61), 900, y, speed=0) for y in (290, 310)]
    after = [walker(range(151, 211), x, speed=0) for x in (870, 930)]
    for rows, x in zip(before, (880, 920), strict=True):
        rows[:, 1] = x
    plain = cues_of(*before, *after)
    piece = owners(plain, *before, *after)
    for looks in ([0, 1, 0, 1], [0, 1, 1, 0]):
        embeddings = np.eye(2, dtype=np.float32)[np.array(looks)[piece]]
        labels = linked(cues_of(*before, *after, looks=embeddings)).labels
        assert labels.tolist() == np.array(looks)[piece].tolist()


def test_a_weak_flicker_is_dropped_and_a_weak_spell_of_a_track_is_kept():
    person, flicker = walker(range(1, 121), 300), walker([40, 41], 1500, score=0.2)
    person[50:60, 5] = 0.35
    cues = cues_of(person, flicker)
    assert linked(cues).labels.tolist() == (-owners(cues, person, flicker)).tolist()


def test_every_level_has_a_bound():
    answer = linked(cues_of(walker([*range(1, 40), *range(50, 90)], 300)))
    objectives, bounds = np.array([(v.objective, v.lower_bound) for v in answer.levels]).T
    assert len(bounds) > 1
    assert bounds == pytest.approx(objectives)
