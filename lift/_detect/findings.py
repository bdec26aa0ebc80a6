"""A network's output for one image, as a table."""

from collections.abc import Callable

import numpy as np

from lift._data import FILLED, Array, Detections

DetectFunction = Callable[[Array, Array], Detections]
"""Runs a detector on a BGR image and (n, 4) boxes to verify. Returns detections of every class.

Those that it finds itself have the row FILLED, and its results for box i the row i. Frames are 0.
"""

MIN_SCORE = 0.05
"""Weaker boxes are not kept. Every threshold downstream lies above this."""
_THIN = 0.15  # width over height; a standing person has 0.25 or more


def findings(boxes: Array, scores: Array, classes: Array, rows: Array | None = None) -> Detections:
    """A table of the usable boxes. `rows` are the given boxes that they verify, if any."""
    table = Detections(
        frames=np.zeros(len(boxes), np.int64),
        boxes=boxes.astype(np.float64),
        scores=scores.astype(np.float64),
        classes=classes.astype(np.int64),
        rows=np.full(len(boxes), FILLED, np.int64) if rows is None else rows.astype(np.int64),
    )
    return table.take((table.scores >= MIN_SCORE) & (table.boxes[:, 2:] > 0).all(axis=1))


def no_findings() -> Detections:
    return findings(np.empty((0, 4)), np.empty(0), np.empty(0))


def slivers(boxes: Array, width: int) -> Array:
    """(n,) bool: thin strips along the image's sides, which DETR takes for people stepping in.

    >>> slivers(np.array([[0, 0, 9, 90], [0, 0, 30, 90], [50, 0, 9, 90]]), 100).tolist()
    [True, False, False]
    """
    room = np.minimum(boxes[:, 0], width - boxes[:, 0] - boxes[:, 2])
    return (boxes[:, 2] < _THIN * boxes[:, 3]) & (room < boxes[:, 2] / 2)
