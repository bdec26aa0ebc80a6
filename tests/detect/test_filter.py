import numpy as np
import pytest
from box_scenes import detections_of, walker

from lift._config.stages import FilterSettings
from lift._detect.filter import suppress, surviving_rows
from lift._detect.scores import confidences


@pytest.mark.parametrize(("low", "high"), [(-0.5, 5.0), (0.1, 120.0), (-9.0, -1.5)])
def test_unbounded_scores_keep_their_order_and_reach_one(low, high):
    confidence, decision = confidences(np.linspace(low, high, 101))
    assert (np.diff(confidence) >= 0).all()
    assert confidence[0] == pytest.approx(0.25, abs=0.01)
    assert confidence[90:] == pytest.approx(1)
    assert f"from {low:.3g} to {high:.3g}" in decision


@pytest.mark.parametrize("scores", [[0, 1, 0], [0, 0], [-1, -1], [7, 7]])
def test_scores_that_say_nothing_reject_nothing(scores):
    assert confidences(np.array(scores, float))[0].tolist() == [1] * len(scores)


def test_the_papers_filter_rejects_and_then_suppresses():
    found = detections_of(
        walker([1], 0, score=0.7),
        walker([1], 5, score=0.9),
        walker([1], 200, score=0.4),
        walker([1], 400, score=0.6),
    )
    kept, weak = surviving_rows(found, FilterSettings(min_score=0.5, max_iou=0.6))
    assert (kept.tolist(), weak) == ([1, 3], 1)


def test_a_suppressed_box_suppresses_no_other():
    found = detections_of(*(walker([1], 8 * k, score=0.9 - k / 10) for k in range(3)))
    assert suppress(found, 0.6).rows.tolist() == [0, 2]


def test_suppression_stays_within_a_frame_and_a_class():
    found = detections_of(walker([1, 2], 0, speed=0), walker([1], 0, speed=0, kind=3))
    assert len(suppress(found, 0.5)) == 3
