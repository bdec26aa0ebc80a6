from dataclasses import replace

import numpy as np
from box_scenes import detections_of, walker

from lift._data import GroundTruth
from lift._training.fitting import Recipe, fit
from lift._training.labels import NOBODY, label_detections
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


def test_drawing_hard_samples_more_often_does_not_bias_the_odds():
    rng = np.random.default_rng(0)
    cue = rng.uniform(-3, 3, 40_000)
    targets = 1.0 * (rng.logistic(size=len(cue)) < cue)
    samples = Samples.of(cue[:, None], targets, guesses=cue - 4).thinned(15_000, rng)
    network = fit(samples, ("cue",), Recipe((16,), 400))
    assert np.abs(network(cue[:, None]) - cue).mean() < 0.15


def test_a_few_samples_do_not_wipe_out_the_network_that_they_start_from():
    rng = np.random.default_rng(0)
    cues = rng.uniform(-3, 3, (20_000, 2))
    targets, recipe = 1.0 * (rng.logistic(size=len(cues)) < cues.sum(1)), Recipe((16,), 400)
    start = fit(Samples.of(cues, targets), ("a", "b"), recipe)
    few = np.flatnonzero(np.abs(cues[:, 1]) < 0.05)
    network = fit(
        Samples.of(cues[few], targets[few]), ("a", "b"), replace(recipe, steps=9000), 0, start
    )
    assert np.corrcoef(network(cues), cues.sum(1))[0, 1] > 0.97


def test_labels_tell_true_poor_false_and_ambiguous_boxes_apart():
    people = np.array([[x, 300, 40, 100] for x in (0, 200, 600, 610)], float)
    ones = np.ones(4, np.int64)
    truth = GroundTruth(ones, np.arange(4), people, ones > 0, ones)
    found = detections_of(*(walker([1], x, speed=0) for x in (2, 218, 400, 604.8)))
    labels = label_detections(found, truth)
    assert labels.identities.tolist() == [0, 1, NOBODY, 2]
    assert labels.hits.tolist() == [1, 0, 0, 1]
    assert labels.clear.tolist() == [True, True, True, False]
