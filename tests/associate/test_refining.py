import numpy as np
import pytest
from box_scenes import cues_of, linked, owners, walker

from lift._costs import lookalikes
from lift._features.context import TrackletContext
from lift._features.tracklets import Tracklets


def looking(looks):
    noisy = looks + np.random.default_rng(0).normal(0, 0.1, looks.shape)
    return noisy / np.linalg.norm(noisy, axis=1, keepdims=True)


def test_two_tracks_that_swapped_as_they_crossed_are_swapped_back():
    people = walker(range(1, 151), 500, speed=3), walker(range(1, 151), 950, 304, speed=-3)
    rng = np.random.default_rng(0)
    for rows in people:
        rows[:, 1:5] += rng.normal(0, 0.7, (150, 4))
    cues = cues_of(*people)
    who = owners(cues, *people)
    labels = linked(cues, np.where(cues.detections.frames > 75, 1 - who, who)).labels
    apart = np.abs(cues.detections.frames - 75) > 2  # as they meet, either box may be either's
    assert labels[apart].tolist() == who[apart].tolist()


def test_a_track_whose_appearance_changes_for_good_is_split():
    """One leaves a seat and another takes it, while three others walk by."""
    seats = walker(range(1, 151), 500, speed=0), walker(range(166, 316), 500, speed=0)
    people = [*seats, *(walker(range(1, 316), 100, 450 + 150 * k) for k in range(3))]
    who = owners(cues_of(*people), *people)
    cues = cues_of(*people, looks=looking(np.eye(16)[who]))
    labels = linked(cues, np.maximum(who - 1, 0)).labels
    assert len(set(zip(who, labels, strict=True))) == len(set(labels)) == 5


@pytest.mark.parametrize("bucket", [1024, 32])
def test_lookalikes_are_found_with_and_without_the_trees(monkeypatch, bucket):
    monkeypatch.setattr(lookalikes, "_BUCKET", bucket)
    visits = [walker(range(1 + 20 * k, 16 + 20 * k), 500, speed=0) for k in range(200)]
    visit = owners(cues_of(*visits), *visits)
    looks = np.random.default_rng(0).normal(size=(100, 24))[visit % 100]
    context = TrackletContext(
        Tracklets.of(cues_of(*visits, length=4000, looks=looking(looks)), visit)
    )
    links = lookalikes.lookalike_links(context.likeness, np.ones(200, bool))
    assert np.sum(links.heads - links.tails == 100) >= 98
    assert len(links) <= 200 * 8 * 4
