"""Poses as boxes: each animal's points give the box around it, and the way that it faces."""

from dataclasses import replace

import numpy as np

from lift._data import Array
from lift._io.boxes.points import with_point_sizes
from lift._io.boxes.table import Table
from lift._io.files import limits

_SEEN = 0.3  # of a good point's score; DeepLabCut puts a hidden point anywhere, with a low one
_NARROWEST = 0.3  # of a box's diagonal, since points along a spine enclose nothing
_SAMPLE, _ROUNDS = 5000, 4  # to find the usual pose
_STRETCH = (0.5, 2.0)  # of the usual pose, from which hidden points are placed


def with_poses(table: Table, points: Array, scores: Array, side: float | None) -> Table:
    """`table` with a box for each of the (n, k) `points`, which are x + iy or NaN.

    `scores` are NaN where there are none. `side` is the user's choice for lone points.
    """
    scored = np.isfinite(points) & (scores > 0)
    least = _SEEN * min(np.quantile(scores[scored], 0.8), 1) if scored.any() else 0
    seen = np.isfinite(points) & ~(scored & (scores < least))
    # An animal that is nowhere clear keeps its points, and its low score speaks against it.
    seen |= np.isfinite(points) & ~seen.any(1, keepdims=True)
    extent = np.where(seen, np.maximum(np.abs(points.real), np.abs(points.imag)), 0)
    reach = extent.max(1, initial=0)
    problem = f"{{}} is past the limit of {limits.COORDINATE:,} pixels. Correct or remove the row."
    table.refuse(reach > limits.COORDINATE, reach, problem)
    points, columns = np.where(seen, points, 0), dict(table.columns)
    if scored.any():
        own = _mean(np.where(scored, scores.clip(0, 1), 0), seen & scored).round(4)
        columns["score"] = np.where((seen & scored).any(1), own, 1)
    centres = _mean(points, seen)
    offsets = (points - centres[:, None]) * seen
    if not offsets.any():
        columns |= {"px": centres.real, "py": centres.imag}
        return with_point_sizes(replace(table, columns=columns), side)
    usual, turns = _fitted(offsets, seen, _usual_pose(offsets, seen))
    headings = _directions(turns)
    stretch = np.where(turns != 0, headings * np.abs(turns).clip(*_STRETCH), 0)
    whole = np.where(seen, points, centres[:, None] + stretch[:, None] * usual)
    low, high = (np.stack([end(whole.real, 1), end(whole.imag, 1)]) for end in (np.min, np.max))
    diagonals = np.hypot(*(high - low))
    lone = np.median(diagonals[diagonals > 0]) / np.sqrt(2)
    sizes = np.maximum(high - low, np.where(diagonals > 0, _NARROWEST * diagonals, lone))
    boxes = np.vstack([(low + high - sizes) / 2, sizes]).round(4)
    columns |= dict(zip("xywh", boxes, strict=True))
    return replace(table, columns=columns, headings=headings.astype(np.complex64))


def _usual_pose(offsets: Array, seen: Array) -> Array:
    """(k,) the mean of the poses once each is turned to face the same way."""
    step = 1 + len(offsets) // _SAMPLE
    fullest = int(np.argmax(seen.sum(1) * offsets.any(1)))
    usual, offsets, seen = offsets[fullest], offsets[::step], seen[::step]
    for _ in range(_ROUNDS):
        centred, turns = _fitted(offsets, seen, usual)
        turned = offsets * _directions(turns).conj()[:, None] + usual - centred
        counted = seen & (turns != 0)[:, None]
        usual = np.where(counted.any(0), _mean(turned.T, counted.T), usual)
    # Facing its first outer point, as a rule the head, so that all files of a recording agree.
    usual = usual - usual.mean()
    return usual * _directions(usual[np.argmax(np.abs(usual) > np.abs(usual).max() / 2)]).conj()


def _fitted(offsets: Array, seen: Array, usual: Array) -> tuple[Array, Array]:
    """The usual pose about the centre of each one's seen points, and the factor that fits it."""
    centred = usual - _mean(np.broadcast_to(usual, seen.shape), seen)[:, None]
    power = (np.abs(centred) ** 2 * seen).sum(1)
    return centred, (centred.conj() * offsets).sum(1) / np.maximum(power, 1e-12)


def _mean(values: Array, counted: Array) -> Array:
    return (values * counted).sum(1) / np.maximum(counted.sum(1), 1)


def _directions(values: Array) -> Array:
    return values / np.maximum(np.abs(values), 1e-30)
