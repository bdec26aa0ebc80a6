import numpy as np
import pytest
from visual_scenes import detections_of, texture

from lift._data import Scene
from lift._features.appearance.adaptation import fit_adaptation, fitting_sample, unit_rows
from lift._features.appearance.sampling import choose_crops
from lift._features.crops import cut


def standing(people, length):
    frames = np.repeat(np.arange(1, length + 1), people)
    tracklets = np.tile(np.arange(people), length)
    return detections_of(frames, [[100 * t, 0, 40, 100] for t in tracklets]), tracklets


def test_one_crop_is_chosen_in_each_interval():
    detections, tracklets = standing(20, 300)
    rows = choose_crops(detections, tracklets, 30, 0.2, 1000)
    assert len(rows) == 20 * 50
    assert detections.frames[rows][tracklets[rows] == 7].tolist() == list(range(4, 301, 6))


def test_a_hidden_box_gives_way_to_a_clear_one():
    detections, tracklets = standing(20, 300)
    detections.boxes[(tracklets == 1) & (detections.frames != 6)] = [10, 10, 40, 100]
    rows = choose_crops(detections, tracklets, 30, 0.2, 1000)
    assert detections.frames[rows][tracklets[rows] == 0][:2].tolist() == [6, 10]


def test_a_crowd_keeps_to_the_budget_and_leaves_nobody_out():
    detections, tracklets = standing(50, 120)
    rows = choose_crops(detections, tracklets, 30, 0.2, 60)
    assert np.bincount((detections.frames[rows] - 1) // 30).tolist() == [60] * 4
    assert set(tracklets[rows]) == set(range(50))


def test_a_short_clip_is_embedded_in_full():
    detections, tracklets = standing(3, 30)
    assert len(choose_crops(detections, tracklets, 30, 0.2, 300)) == 90


def test_a_crop_shows_its_box_and_continues_the_edge():
    image, scene = texture(0, 200, 300), Scene(30, 1, 600, 400)
    assert np.array_equal(cut(image, scene, np.array([40.0, 60, 64, 128]), 64), image[30:94, 20:52])
    outside = cut(image, scene, np.array([-20.0, 60, 64, 128]), 64)
    assert np.array_equal(outside[:, 0], image[30:94, 0])


def noisy_people(people, tracklets_each):
    """Descriptors in which five directions of nuisance drown the identity."""
    rng = np.random.default_rng(0)
    tracklets = np.repeat(np.arange(people * tracklets_each), 10)
    identities = tracklets // tracklets_each
    nuisance = rng.normal(0, 3, (len(tracklets), 5)) @ rng.normal(size=(5, 300))
    noise = rng.normal(0, 0.3, nuisance.shape)
    descriptors = rng.normal(size=(people, 300))[identities] + nuisance + noise
    return descriptors.astype(np.float32), tracklets, identities


def test_adaptation_finds_identities_that_raw_descriptors_hide():
    descriptors, tracklets, identities = noisy_people(20, 4)

    def right_in_another_tracklet(vectors):
        similarity = unit_rows(vectors) @ unit_rows(vectors).T
        similarity[tracklets[:, None] == tracklets] = -1
        return np.mean(identities[similarity.argmax(axis=1)] == identities)

    assert right_in_another_tracklet(descriptors) < 0.7
    assert right_in_another_tracklet(fit_adaptation(descriptors, tracklets, 20)(descriptors)) == 1


def test_a_lone_person_does_not_look_like_a_stranger():
    descriptors, tracklets, _ = noisy_people(1, 2)

    def across_the_gap(people):
        embeddings = unit_rows(fit_adaptation(descriptors, tracklets, people)(descriptors))
        return (embeddings[:10] @ embeddings[10:].T).mean()

    assert across_the_gap(people=5) < 0 < 0.25 < across_the_gap(people=1)


@pytest.mark.parametrize("tracklets", [[0], [0, 0], [0, 1], [0, 1, 2], [0, 0, 1, 1]])
@pytest.mark.parametrize("spread", [0, 1])
def test_a_handful_of_crops_gives_unit_rows(tracklets, spread):
    descriptors = np.random.default_rng(0).normal(1, spread, (len(tracklets), 30)).astype("f4")
    embeddings = unit_rows(fit_adaptation(descriptors, np.array(tracklets), 2)(descriptors))
    np.testing.assert_allclose(np.linalg.norm(embeddings, axis=1), 1, rtol=1e-5)


def test_the_sample_is_bounded_and_spans_the_video():
    tracklets = np.arange(500_000) // 50
    sample = fitting_sample(tracklets)
    assert 3500 < len(sample) <= 4025
    assert sample[-1] > 490_000
    assert np.unique(tracklets[sample], return_counts=True)[1].min() > 1
