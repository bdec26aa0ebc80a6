"""The searches that go by a `FrameIndex` find what a comparison of all pairs finds."""

import numpy as np
import pytest

from lift._boxes import centred, iou_matrix
from lift._data import Detections
from lift._detect.filter import suppress
from lift._features.motion.crowding import OVERLAP, Crowd
from lift._features.motion.nearest import BoxIndex


@pytest.fixture(params=range(4))
def found(request):
    """Boxes of very different sizes, in no order of x, on a grid that makes for ties."""
    rng, count = np.random.default_rng(request.param), 300
    boxes = np.hstack([rng.integers(0, 40, (count, 2)), rng.choice([2, 4, 30], (count, 2))]) * 5.0
    frames = np.sort(rng.integers(1, 4, count))
    return Detections(frames, boxes, rng.random(count), 0 * frames, np.arange(count))


def test_the_nearest_boxes(found):
    states = centred(found.boxes)
    sums, apart = states[:, None, 2:] + states[:, 2:], np.abs(states[:, None] - states)
    distances = 2 * np.hypot(*(apart[..., :2] / sums).T).T + (apart[..., 2:] / sums).sum(-1)
    distances[found.frames[:, None] + 1 != found.frames] = np.inf
    nearest = BoxIndex(found.frames, states, found.classes, 3).nearest(found.frames + 1, states, 4)
    assert nearest[1] == pytest.approx(np.sort(distances)[:, :4])


def test_the_greatest_overlap(found):
    others = (found.frames[:, None] == found.frames) & ~np.eye(len(found), dtype=bool)
    crowding = Crowd(found.frames, found.boxes, found.scores, 3, "bottom").among(found.rows)
    assert crowding[:, OVERLAP] == pytest.approx(
        (iou_matrix(found.boxes, found.boxes) * others).max(1)
    )


def test_suppression(found):
    clashes = (iou_matrix(found.boxes, found.boxes) > 0.31) & (
        found.frames[:, None] == found.frames
    )
    kept = []
    for row in np.argsort(-found.scores):
        kept += [] if clashes[row, kept].any() else [row]
    assert suppress(found, 0.31).rows.tolist() == sorted(kept)
