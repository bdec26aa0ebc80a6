"""Telling the classes of MOT16, MOT17 and MOT20 from a user's own."""

import numpy as np

from lift._data import REGION, Array

PEDESTRIAN = 1
NO_CLASS = -1
_CLASSES = range(1, 14)


def has_mot17_classes(classes: Array, considered: Array) -> bool:
    """Whether the labels have classes beside pedestrians, and mark them as those benchmarks do.

    Anyone's classes may be numbered from 1. But only the benchmarks label the others to have
    them ignored, with a 0 in the seventh column.

    >>> has_mot17_classes(np.array([1, 7]), np.array([True, False]))
    True
    >>> has_mot17_classes(np.array([1, 7]), np.array([True, True]))
    False
    """
    others = ~np.isin(classes, (PEDESTRIAN, REGION))
    if not others.any() or not np.isin(classes[others], _CLASSES).all():
        return False
    return bool(considered[others].mean() <= 0.5)
