"""Finding the rectangles of two sets that touch, without comparing each with every other.

The image is cut into horizontal strips about one rectangle high, and each strip is swept from left
to right. The work follows the number of rectangles and of near pairs.
"""

from collections.abc import Iterator

import numpy as np

from lift._data import Array

_MOST_STRIPS = 2**20  # so that a frame and a strip together are one exact float
_PAIRS_A_BATCH = 2**18


def touching(
    frames: Array, corners: Array, other_frames: Array, other_corners: Array
) -> Iterator[tuple[Array, Array]]:
    """Batches of the rows of both sets that touch in one frame. Corners are x1, y1, x2, y2."""
    if not len(frames) or not len(other_frames):
        return
    tops, bottoms = (np.append(corners[:, at], other_corners[:, at]) for at in (1, 3))
    height = max((bottoms - tops).mean(), (bottoms.max() - tops.min()) / (_MOST_STRIPS - 1)) or 1.0
    rows, is_first, left, right = _by_strip(frames, corners, tops.min(), height)
    others, other_is_first, other_left, other_right = _by_strip(
        other_frames, other_corners, tops.min(), height
    )

    def kept(mine: Array, theirs: Array) -> tuple[Array, Array]:
        once = is_first[mine] | other_is_first[theirs]  # in the first strip that they share
        a, b = rows[mine[once]], others[theirs[once]]
        touch = (corners[a, 1] <= other_corners[b, 3]) & (other_corners[b, 1] <= corners[a, 3])
        return a[touch], b[touch]

    # Of two intervals that touch, one begins within the other.
    starts, stops = other_left.searchsorted(left), other_left.searchsorted(right, "right")
    yield from (kept(mine, theirs) for mine, theirs in _batches(starts, stops))
    starts, stops = left.searchsorted(other_left, "right"), left.searchsorted(other_right, "right")
    yield from (kept(mine, theirs) for theirs, mine in _batches(starts, stops))


def _by_strip(frames: Array, corners: Array, top: float, height: float) -> tuple[Array, ...]:
    """For each rectangle in each of its strips: its row, whether the strip is its first, its ends.

    An end is `strip + 1j * x`, which sorts by strip and then x. The left ends are ascending.
    """
    first, last = (((corners[:, at] - top) / height).astype(np.int64) for at in (1, 3))
    rows, strips = _ranges(first, last + 1)
    is_first = strips == first[rows]
    strips += frames[rows] * _MOST_STRIPS
    left, right = (strips + 1j * corners[rows, at] for at in (0, 2))
    order = np.argsort(left)
    return rows[order], is_first[order], left[order], right[order]


def _batches(starts: Array, stops: Array) -> Iterator[tuple[Array, Array]]:
    """`_ranges`, a bounded number at a time."""
    cuts = np.flatnonzero(np.diff(np.cumsum(stops - starts) // _PAIRS_A_BATCH)) + 1
    for part in np.split(np.arange(len(starts)), cuts):
        owners, members = _ranges(starts[part], stops[part])
        yield part[owners], members


def _ranges(starts: Array, stops: Array) -> tuple[Array, Array]:
    """The position of its range, and the number itself, for every number in some ranges.

    >>> _ranges(np.array([5, 0, 2]), np.array([7, 0, 3]))
    (array([0, 0, 2]), array([5, 6, 2]))
    """
    sizes = stops - starts
    owners = np.arange(len(sizes)).repeat(sizes)
    return owners, np.arange(len(owners)) + (stops - sizes.cumsum())[owners]
