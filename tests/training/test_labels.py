import numpy as np
import pytest

from lift._data import REGION, Detections, GroundTruth
from lift._training.labels import label_detections, people


def hits(classes, considered):
    """Whether a detection on each of four labels is learned as true, or as neither (-1)."""
    frames, rows = np.ones(4, np.int64), np.arange(4)
    boxes = np.array([[100.0 * row, 0, 50, 50] for row in rows])
    truth = GroundTruth(frames, rows, boxes, np.array(considered, bool), np.array(classes))
    found = Detections(frames, boxes, np.ones(4), 0 * rows, rows)
    return np.nan_to_num(label_detections(found, people(truth)).hits, nan=-1).tolist()


@pytest.mark.parametrize("classes", [[1, 2, 3, 4], [0] * 4, [3] * 4, [1] * 4, [-1] * 4])
def test_every_labelled_class_is_learned(classes):
    assert hits(classes, [1] * 4) == [1] * 4


def test_of_mot17s_classes_only_people_are():
    assert hits([1, 7, 3, 9], [1, 0, 0, 0]) == [1, -1, 0, 0]


def test_an_ignored_region_is_no_object():
    assert hits([4, 4, 4, REGION], [1, 1, 1, 0]) == [1, 1, 1, 0]
