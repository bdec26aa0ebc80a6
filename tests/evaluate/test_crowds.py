"""The work of scoring follows the overlapping pairs. It is counted here, not timed."""

import tracemalloc

import numpy as np
import pytest

from lift._boxes import iou_matrix
from lift._data import GroundTruth, Tracks
from lift._evaluate import neighbours
from lift._evaluate.case import Case
from lift._evaluate.metrics import score
from lift._evaluate.overlaps import Overlaps, closeness, find_overlaps
from lift._workflows.scoring import score_cases


def crowd(count, length, classes=1, shape=(1, 1)):
    """Wandering squares at a fixed density, and tracks of them with noise and one switch each."""
    random = np.random.default_rng(0)
    places = random.uniform(0, 40 * count**0.5, (count, 2)) * shape
    places = (places + random.normal(0, 1.5, (length, count, 2)).cumsum(0)).reshape(-1, 2)
    frames, ids = np.indices((length, count)).reshape(2, -1) + 1
    boxes, ones = np.hstack([places, np.full_like(places, 10)]), np.ones(len(ids))
    found = boxes + random.normal(0, 0.2, boxes.shape)
    kinds, track_ids = ids % classes, ids + count * (frames > length / 2)
    truth = GroundTruth(frames, ids, boxes, ones > 0, kinds)
    return truth, Tracks(frames, track_ids, found, ones, kinds, np.arange(len(ids)))


@pytest.fixture
def work(monkeypatch):
    """The number of candidate pairs, and of frames that were looked at one by one."""
    counts, batches, frames = {"pairs": 0, "frames": 0}, neighbours._batches, Overlaps.frames

    def count_pairs(starts, stops):
        counts["pairs"] += (stops - starts).sum()
        return batches(starts, stops)

    def count_frames(self, numbers):
        counts["frames"] += len(numbers)
        return frames(self, numbers)

    monkeypatch.setattr(neighbours, "_batches", count_pairs)
    monkeypatch.setattr(Overlaps, "frames", count_frames)
    return counts


@pytest.mark.parametrize("by_distance", [False, True])
@pytest.mark.parametrize("shape", [(1, 1), (0.01, 100), (100, 0.01)])
def test_a_crowd_needs_no_matrix_of_labels_by_boxes(work, by_distance, shape):
    score(*crowd(3, 2))  # imports
    truth, tracks = crowd(3000, 4, shape=shape)
    tracemalloc.start()
    metrics = score(truth, tracks, None, "MOT15", by_distance).metrics
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 15e6  # one such matrix takes 72e6
    assert len(truth) <= work["pairs"] < 5 * len(truth)
    slips = int(shape == (0.01, 100) and not by_distance)  # trackeval takes one box for another
    assert (metrics["FN"], metrics["FP"], metrics["IDSW"]) == (slips, slips, 3000 + 2 * slips)


def test_all_classes_together_take_no_more_work_than_the_whole(work):
    case = Case(*crowd(80, 100, classes=80), "MOT15")
    score_cases({"clip": lambda: case})
    plain = dict(work)
    classes = score_cases({"clip": lambda: case}, by_class=True)[0]["classes"]
    # The whole is compared twice more: for its own figures, and to check the tracks' classes.
    assert all(work[kind] <= 4 * plain[kind] for kind in work)
    assert len(classes) == 80
    assert {(part["IDSW"], part["IDF1"], part["FN"]) for part in classes.values()} == {(1, 50, 0)}


@pytest.mark.parametrize("by_distance", [False, True])
def test_every_overlap_is_found_once_whatever_the_sizes(by_distance):
    random = np.random.default_rng(0)
    frames = np.sort(random.integers(1, 4, (2, 300)))
    sizes = np.ceil(random.lognormal(1, 1.5, (2, 300, 2)))
    labels, boxes = np.dstack([random.integers(-40, 40, (2, 300, 2)), sizes])
    found = find_overlaps(frames[0], labels, frames[1], boxes, by_distance)

    every = np.array([closeness(label[None], boxes) for label in labels])
    every = (every if by_distance else iou_matrix(labels, boxes)) * np.equal.outer(*frames)
    assert np.array_equal([found.labels, found.boxes], np.nonzero(every))
    assert np.array_equal(found.ious, every[every > 0])
