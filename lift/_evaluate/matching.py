"""Each frame's best matching of labels and boxes, exactly as trackeval chooses it.

trackeval solves a matrix of all labels by all boxes. Where one matching alone is best, the
overlapping pairs suffice to find it. Where several tie, its choice depends on the whole matrix,
so that is solved here too.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_array, eye_array, hstack
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from lift._data import Array
from lift._evaluate.overlaps import Frame, Overlaps

MIN_IOU = 0.5  # the benchmarks' threshold for a match
EPSILON = float(np.finfo(float).eps)  # trackeval's allowance at a threshold
_TIE = 1e-12  # of the greatest gain; rounding may decide between totals that are closer


def close_matches(overlaps: Overlaps, least: float = MIN_IOU - EPSILON) -> Array:
    """(p,) bool: the matching of greatest overlap, among pairs of at least `least`."""
    return best_matches(overlaps, np.where(overlaps.ious < least, 0, overlaps.ious))


def best_matches(overlaps: Overlaps, gains: Array) -> Array:
    """(p,) bool: the pairs with a gain that are in their frame's matching of greatest gain."""
    matched, undecided = _dominant(overlaps.labels, overlaps.boxes, gains)
    for frame in overlaps.frames_with(undecided):
        matched[frame.pairs] = frame_matches(frame, gains[frame.pairs])
    return matched


def frame_matches(frame: Frame, gains: Array) -> Array:
    """`best_matches` for the pairs of one frame."""
    if not frame.is_small:
        matched = any_best_matching(*frame.cells, gains)
        # A matching that stays best when its own pairs lose a little has no equal.
        lowered = gains - matched * _TIE * gains.max(initial=0)
        if np.array_equal(matched, any_best_matching(*frame.cells, lowered)):
            return matched
    labels, boxes = linear_sum_assignment(-frame.matrix(gains))
    partners = np.full(frame.shape[0], -1)
    partners[labels] = boxes
    return (partners[frame.cells[0]] == frame.cells[1]) & (gains > 0)


def any_best_matching(rows: Array, columns: Array, gains: Array) -> Array:
    """(p,) bool: a matching of greatest gain among distinct pairs. It need not be full."""
    matched, undecided = _dominant(rows, columns, gains)
    if undecided.any():
        rows, columns = (np.unique(s[undecided], return_inverse=True)[1] for s in (rows, columns))
        # Each row gets a column of its own to fall back on. No weight may be 0, so all rise alike.
        rise = gains[undecided].max()
        weights = coo_array((gains[undecided] + rise, (rows, columns)))
        graph = hstack([weights, rise * eye_array(weights.shape[0])], format="csr")
        partners = min_weight_full_bipartite_matching(graph, maximize=True)[1]
        matched[undecided] = partners[rows] == columns
    return matched


def rival_totals(rows: Array, columns: Array, values: Array) -> Array:
    """(p,) the sum of `values` over the other pairs of each pair's row and of its column."""
    return np.bincount(rows, values)[rows] + np.bincount(columns, values)[columns] - 2 * values


def _dominant(rows: Array, columns: Array, gains: Array) -> tuple[Array, Array]:
    """The pairs that outweigh all their rivals together, and the pairs that those leave open."""
    gains = gains.clip(0)
    sure = gains > rival_totals(rows, columns, gains) + _TIE * gains.max(initial=0)
    return sure, (gains > 0) & ~sure & (rival_totals(rows, columns, sure) == 0)
