import numpy as np
import pytest
from box_scenes import detections_of, walker

from lift._data import GroundTruth
from lift._training.fitting import Recipe, fit
from lift._training.invented import invented
from lift._training.labels import NOBODY, label_detections
from lift._training.pair_samples import balanced_by_gap
from lift._training.samples import Samples


def test_the_folded_network_gives_the_true_log_odds():
    """The cue counts only where the control says so; both are far from unit scale."""
    rng = np.random.default_rng(0)
    control, cue = rng.integers(2, size=40_000) * 50.0, rng.uniform(98, 102, 40_000)
    log_odds = (cue - 100) * (control > 0)
    targets = 1.0 * (rng.logistic(size=len(cue)) < log_odds + 1)
    inputs = np.column_stack([control, cue])
    network = fit(
        Samples.of(inputs, targets, priors=1.0), ("control", "cue"), Recipe((16, 16), 500)
    )
    assert np.abs(network(inputs) - log_odds).mean() < 0.1


def test_each_gap_weighs_true_and_false_pairs_alike():
    gaps, targets = np.repeat([0.1, 0.9], 5), np.array([1.0, 1, 1, 1, 0, 1, 0, 0, 0, 0])
    weights = balanced_by_gap(gaps, targets)
    assert weights == pytest.approx([0.625] * 4 + [2.5] * 2 + [0.625] * 4)


def test_labels_tell_true_poor_false_and_ambiguous_boxes_apart():
    people = np.array([[x, 300, 40, 100] for x in (0, 200, 600, 610)], float)
    ones = np.ones(4, np.int64)
    truth = GroundTruth(ones, np.arange(4), people, ones > 0, ones)
    found = detections_of(*(walker([1], x, speed=0) for x in (2, 218, 400, 604.8)))
    labels = label_detections(found, truth)
    assert labels.identities.tolist() == [0, 1, NOBODY, 2]
    assert labels.hits.tolist() == [1, 0, 0, 1]
    assert labels.clear.tolist() == [True, True, True, False]


@pytest.mark.parametrize("seed", range(10))
def test_an_invented_clip_has_unbroken_paths_that_its_detections_match(seed):
    clip = invented(np.random.default_rng(seed))
    for identity in np.unique(clip.truth.ids):
        assert set(np.diff(clip.truth.frames[clip.truth.ids == identity])) <= {1}
    assert clip.labels.hits.sum() >= 0.99 * len(clip.truth) > 0
