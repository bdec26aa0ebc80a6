import numpy as np
import pytest
from box_scenes import cues_of, linked, owners, walker

from lift._associate.corrections.constraints import RowConstraints, row_constraints
from lift._associate.corrections.questions import Decisions, questions
from lift._constraints import Constraints
from lift._errors import LiftError
from lift._features.tracklets import Tracklets


def constraints_of(cues, *answers):
    """From `(same, row, row)`."""
    rows = np.array([answer[1:] for answer in answers])
    same, found = np.array([answer[0] for answer in answers]), cues.detections
    return row_constraints(Constraints(same, found.frames[rows], found.boxes[rows]), found)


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


@pytest.mark.parametrize("enabled", [True, False])
@pytest.mark.parametrize("seed", range(25))
def test_any_consistent_constraints_are_obeyed(seed, enabled):
    rng = np.random.default_rng(seed)
    people = [
        walker(np.flatnonzero(rng.random(90) < 0.9) + 1, x, speed=rng.uniform(-3, 3), score=score)
        for x, score in [(500, 0.9), (560, 0.9), (620, 0.9), (700, 0.15)]
    ]
    cues = cues_of(*people, fps=10)
    # Identities that have nothing to do with the motion, and never repeat within a frame.
    _, per_frame = np.unique(cues.detections.frames, return_counts=True)
    truth = np.concatenate([rng.permutation(4)[:count] for count in per_frame])
    named = rng.choice(len(truth), 10, replace=False)
    pairs = [rng.choice(named, 2, replace=False) for _ in range(15)]
    constraints = constraints_of(cues, *((truth[a] == truth[b], a, b) for a, b in pairs))

    labels = linked(cues, None, constraints, enabled=enabled).labels
    for a, b in pairs:
        assert min(labels[a], labels[b]) >= 0
        assert (labels[a] == labels[b]) == (truth[a] == truth[b])
    places = list(zip(labels[labels >= 0], cues.detections.frames[labels >= 0], strict=True))
    assert len(set(places)) == len(places)


def test_a_far_constraint_keeps_the_boxes_between():
    cues = cues_of(walker([f for f in range(1, 301) if f % 50 > 5], 100))
    labels = linked(cues, None, constraints_of(cues, (True, 0, len(cues.detections) - 1))).labels
    assert set(labels) == {0}


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ([(True, 0, 2), (True, 6, 8), (True, 2, 4), (False, 0, 4)], "numbered 1, 3, 4 call"),
        ([(True, 0, 2), (True, 2, 1)], "numbered 1, 2 put one object twice in frame 1"),
        ([(False, 3, 3)], "numbered 1 call"),
    ],
)
def test_contradictions_are_named(answers, message):
    cues = cues_of(walker(range(1, 6), 0), walker(range(1, 6), 500))
    with pytest.raises(LiftError, match=message):
        constraints_of(cues, *answers)


def test_boxes_of_different_classes_cannot_be_called_the_same():
    cues = cues_of(walker([1, 2], 0), walker([3, 4], 0, kind=1))
    with pytest.raises(LiftError, match="numbered 1 join boxes of different classes"):
        constraints_of(cues, (True, 0, 3))


def test_the_most_doubtful_question_comes_first():
    people = [walker([*range(1, 31), *range(41, 71)], x) for x in (0, 500, 1000)]
    cues = cues_of(*people)
    pairs = np.array([[87, 90], [88, 91], [89, 92]])  # across each gap
    decisions = Decisions(pairs, np.ones(3, bool), np.array([4.0, 1.0, 9.0]))
    asked = questions(decisions, Tracklets.of(cues, owners(cues, *people)), RowConstraints.none())
    assert asked.margins.tolist() == [1, 4, 9]


def test_an_answered_question_is_not_asked_again():
    cues = cues_of(walker([*range(1, 91), *range(181, 271)], 300))
    ((a, b),) = [(a, b) for a, b in linked(cues).questions.pairs.tolist() if a <= 89 < b]
    for same in (True, False):
        assert [a, b] not in linked(
            cues, None, constraints_of(cues, (same, a, b))
        ).questions.pairs.tolist()


def test_a_question_shows_clear_boxes_rather_than_those_at_the_break():
    person = walker([*range(1, 91), *range(181, 271)], 300)
    person[85:95, 5] = 0.5
    a, b = linked(cues_of(person)).questions.pairs[0]
    assert person[[a, b], 5].tolist() == [0.9, 0.9]


@pytest.mark.parametrize("seed", range(5))
def test_confirming_the_result_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    seen = (np.flatnonzero(rng.random(90) < 0.7) + 1 for _ in range(4))
    cues = cues_of(*(walker(f, rng.uniform(500, 650), speed=rng.uniform(-3, 3)) for f in seen))
    first = linked(cues)
    answers = [
        (same, a, b)
        for same, (a, b) in zip(first.questions.linked, first.questions.pairs, strict=True)
    ]
    assert (
        linked(cues, None, constraints_of(cues, *answers)).labels.tolist() == first.labels.tolist()
    )
