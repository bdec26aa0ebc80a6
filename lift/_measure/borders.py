"""Passages over a line, or over the edge of a zone.

A passage runs from clearly one side to clearly the other, so whoever lingers counts at most once.
"""

from itertools import pairwise

import numpy as np

from lift._data import Array
from lift._measure.paths import Paths
from lift._site import polygon_holds


def crossings(paths: Paths, bands: Array, line: Array) -> tuple[Array, Array]:
    """The first row after each passage, and 1 or -1 for its direction; see `directions`."""
    clear = np.flatnonzero(_beyond(line, paths.points, bands))
    rows, signs = _intersections(paths, line)
    spells = np.searchsorted(clear, rows)  # each lies between two clear points
    bounded = (spells > 0) & (spells < len(clear))
    bounded[bounded] = np.equal(*paths.stays[clear[spells[bounded] - np.array([[1], [0]])]])
    rows, signs, spells = rows[bounded], signs[bounded], spells[bounded]
    firsts = np.flatnonzero(np.diff(spells, prepend=-1))
    totals, counts = np.add.reduceat(signs, firsts), np.diff(firsts, append=len(rows))
    return rows[firsts + counts // 2][totals != 0], np.sign(totals[totals != 0])


def directions(line: Array) -> dict[int, str]:
    """What each direction of passage is called, by where it leads in the image.

    >>> directions(np.array([[5, 0], [5, 9]])), directions(np.array([[0, 5], [9, 5]]))
    ({1: 'left', -1: 'right'}, {1: 'down', -1: 'up'})
    """
    dx, dy = line[-1] - line[0]
    if abs(dy) >= abs(dx):
        return {1: "left", -1: "right"} if dy > 0 else {1: "right", -1: "left"}
    return {1: "down", -1: "up"} if dx > 0 else {1: "up", -1: "down"}


def within(paths: Paths, bands: Array, corners: Array) -> Array:
    """(n,) bool: whether each point counts as in the zone."""
    inside, count = polygon_holds(corners, paths.points), len(paths)
    clear = _beyond(np.vstack([corners, corners[:1]]), paths.points, bands)
    rows, (starts, stops) = np.arange(count), paths.bounds[paths.stays + np.array([[0], [1]])]
    before = np.maximum.accumulate(np.where(clear, rows, -1))
    after = np.minimum.accumulate(np.where(clear, rows, count)[::-1])[::-1]
    unsure = (before < starts) & (after >= stops)
    before, after = (
        np.where(before < starts, after, before),
        np.where(after >= stops, before, after),
    )
    before, after = before.clip(0, count - 1), after.clip(0, count - 1)
    # Within a passage, the time on each side is kept, but put in order.
    totals = np.r_[0, np.cumsum(inside)]
    spent = totals[after + 1] - totals[before]
    passing = np.where(inside[before], rows - before < spent, after - rows < spent)
    mostly = 2 * (totals[stops] - totals[starts]) > stops - starts
    return np.where(
        unsure, mostly, np.where(inside[before] == inside[after], inside[before], passing)
    )


def _beyond(line: Array, points: Array, bands: Array) -> Array:
    """Which points lie further from a polyline than their bands reach."""
    places, clear = points @ [1, 1j], np.ones(len(points), bool)
    for start, end in pairwise(line @ [1, 1j]):
        shares = (places - start) / (end - start)
        clear &= np.abs(shares - shares.real.clip(0, 1)) * abs(end - start) > bands
    return clear


def _intersections(paths: Paths, line: Array) -> tuple[Array, Array]:
    """The ascending rows whose step crosses the polyline, and to which side."""
    places, rows, signs = paths.points @ [1, 1j], [], []
    for start, end in pairwise(line @ [1, 1j]):
        local = (places - start) / (end - start)
        tails = np.flatnonzero(np.diff(local.imag > 0) & paths.goes_on)
        tail, head = local[tails], local[tails + 1]
        along = tail.real + (head - tail).real * tail.imag / (tail - head).imag
        met = (along >= 0) & (along < 1)
        rows.append(tails[met] + 1)
        signs.append(np.where(head.imag[met] > 0, 1, -1))
    order = np.argsort(np.concatenate(rows), kind="stable")
    return np.concatenate(rows)[order], np.concatenate(signs)[order]
