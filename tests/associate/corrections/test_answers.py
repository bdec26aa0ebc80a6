"""Answers about who is who: they are obeyed, they help, and they are not asked for twice."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from moving_scenes import missing, straight, swimmers, together

import lift
from lift._constraints import Constraints, Entry, Place
from lift._errors import LiftError
from lift._io.files.store import Store
from lift._io.sequences.memory import sequence_from
from lift._io.settings import load_settings
from lift._pipeline.context import Context
from lift._pipeline.run import Run


@pytest.fixture(scope="module")
def run_of(tmp_path_factory):
    def run(scene, fps=10, **config):
        config = {key.replace("__", "."): value for key, value in config.items()}
        chosen = load_settings(config | {"input.image_size": [1280, 720]})
        sequence = sequence_from(scene.drop(columns="who"), None, fps, chosen.input)
        return Run(Context(sequence, Store(tmp_path_factory.mktemp("work"))), chosen)

    return run


def place(run, row):
    found = run.boxes.take(np.array([row]))
    return Place(int(found.frames[0]), tuple(found.boxes[0].tolist()))


def answered(run, *answers):
    """From `(answer, row, row)`, where an answer may also be True or False."""
    kinds = {True: "same", False: "different", "unsure": "unsure"}
    entries = [Entry(kinds[kind], (place(run, a), place(run, b))) for kind, a, b in answers]
    return run.corrected_by(Constraints.of(entries))


def walker(frames, who, x=100):
    return straight(frames, (x, 100 + 130 * who), (3, 0), (40, 100), who)


@pytest.mark.parametrize(
    "config", [{}, {"link__enabled": False}, {"link__count": 4}, {"window__seconds": 3}], ids=str
)
@pytest.mark.parametrize("seed", range(12))
def test_any_answers_that_can_hold_are_obeyed(run_of, seed, config):
    rng = np.random.default_rng(seed)
    people = [
        straight(range(1, 91), (500 + 60 * who, 300), (rng.uniform(-3, 3), 0), (40, 100), who)
        for who in range(4)
    ]
    people[3]["score"] = 0.15
    run = run_of(missing(together(*people), 0.1), **config)
    frames = run.boxes.take(slice(None)).frames
    # Identities that have nothing to do with the motion, and never repeat within a frame.
    truth = np.concatenate([rng.permutation(4)[:count] for count in np.bincount(frames)])
    named = rng.choice(len(truth), 10, replace=False)
    pairs = [rng.choice(named, 2, replace=False) for _ in range(15)]
    corrected = answered(run, *((truth[a] == truth[b], a, b) for a, b in pairs))

    labels = corrected.correction.labels
    for a, b in pairs:
        assert min(labels[a], labels[b]) >= 0
        assert (labels[a] == labels[b]) == (truth[a] == truth[b])
    tracks = corrected.tracks()
    assert len(set(zip(tracks.frames, tracks.ids, strict=True))) == len(tracks)
    assert len(set(tracks.ids)) <= config.get("link__count", np.inf)


@pytest.fixture(scope="module")
def tank(run_of):
    """Eight animals, each hidden every other second; and who each box shows."""
    scene = swimmers(8, 1800, seed=1, speed=6)
    scene = scene[(scene["frame"] + 11 * scene["who"]) % 40 < 20].reset_index(drop=True)
    run = run_of(scene, 20, post__enabled=False)
    return run, scene, scene["who"].to_numpy()[run.boxes.take(slice(None)).rows]


def idf1(run, scene):
    tracks = run.tracks()
    rows = np.column_stack([tracks.frames, tracks.ids, tracks.boxes])
    truth = scene.rename(columns={"who": "id"}).drop(columns="score")
    return lift.evaluate(truth, rows)["combined"]["IDF1"]


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_more_true_answers_never_cost_more_than_a_point(tank, seed):
    run, scene, who = tank
    rng, answers = np.random.default_rng(seed), []
    for a in rng.integers(len(who) - 500, size=1000):
        b = a + rng.choice(100 + np.flatnonzero(who[a + 100 : a + 500] == who[a]))
        b = b if rng.random() < 0.8 else a + rng.integers(10, 500)
        answers.append((who[a] == who[b], a, b))
    scores = [idf1(answered(run, *answers[:count]), scene) for count in (0, 100, 300, 1000)]
    assert (np.diff(scores) > -1).all(), scores
    assert scores[-1] > scores[0] + 40


def test_an_answer_carries_the_boxes_between_its_two(run_of):
    run = run_of(together(walker([f for f in range(1, 301) if f % 50 > 8], 0)), link__horizon=0.3)
    assert len(set(run.correction.labels)) == 6
    assert set(answered(run, (True, 0, len(run.boxes) - 1)).correction.labels) == {0}


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ([(True, 0, 2), (True, 6, 8), (True, 2, 4), (False, 0, 4)], "numbered 1, 3, 4 call"),
        ([(True, 0, 2), (True, 2, 1)], "numbered 1, 2 put one object twice in frame 1"),
        ([(False, 3, 3)], "numbered 1 call(.|\n)*1: different, in frames 2 and 2"),
        ([(False, 0, 1), (False, 0, 4), (False, 1, 4)], "1, 2, 3 cannot all hold for at most 2"),
    ],
)
def test_contradictions_are_named(run_of, answers, message):
    run = run_of(together(walker(range(1, 21), 0), walker(range(1, 21), 1)), link__count=2)
    with pytest.raises(LiftError, match=message):
        answered(run, *answers).tracks()


def test_boxes_of_different_classes_cannot_be_called_the_same(run_of):
    scene = together(walker(range(1, 21), 0), walker(range(31, 51), 1))
    run = run_of(scene.assign(**{"class": scene["who"]}), classes__mode="strict")
    with pytest.raises(LiftError, match="numbered 1 join boxes of different classes"):
        answered(run, (True, 0, 30)).tracks()


def test_an_answer_about_a_box_that_was_filled_in_is_obeyed(run_of):
    run = run_of(together(walker([*range(1, 31), *range(36, 71)], 0)))
    tracks = run.tracks()
    filled = Place(32, tuple(tracks.boxes[tracks.frames == 32][0]))
    cut = run.corrected_by(Constraints.of([Entry("different", (filled, place(run, 50)))]))
    assert cut.correction.labels[29] != cut.correction.labels[50]


def test_only_the_tracks_that_change_get_other_ids(tank):
    run, before = tank[0], tank[0].correction.labels
    rows = np.flatnonzero(before == 1)
    after = answered(run, (False, rows[10], rows[-10])).correction.labels
    assert 0 < len(set(before[before != after])) <= 2
    assert after[rows[0]] == 1


def test_the_questions_that_rank_first_mend_more_than_the_last(tank):
    run, _, who = tank
    asked = run.correction.questions
    wrong = np.equal(*who[asked.pairs].T) != asked.linked
    assert (np.diff(asked.gains) <= 0).all()
    assert wrong[:30].sum() > wrong[-30:].sum()


@pytest.mark.parametrize("answer", [True, False, "unsure"])
def test_nothing_is_asked_twice(tank, answer):
    run, asked = tank[0], []
    for _ in range(5):
        pair = answered(run, *((answer, *pair) for pair in asked)).correction.questions.pairs[0]
        assert pair.tolist() not in asked
        asked.append(pair.tolist())


def test_a_question_shows_clear_boxes_rather_than_those_at_the_break(run_of):
    person = walker([*range(1, 91), *range(121, 211)], 0).assign(score=0.9)
    person.loc[85:95, "score"] = 0.5
    a, b = run_of(together(person), 30).correction.questions.pairs[0]
    assert a < 85 and b > 95


def test_confirming_the_result_changes_nothing(tank):
    run, asked = tank[0], tank[0].correction.questions
    confirmed = answered(run, *zip(asked.linked, *asked.pairs.T, strict=True))
    assert confirmed.correction.labels.tolist() == run.correction.labels.tolist()
