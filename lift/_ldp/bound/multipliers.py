"""Valid inequalities with Lagrange multipliers, and coordinate ascent on those.

Every row says that one sum of 0/1 variables is at most, or equal to, another. Adding any
multiples of the rows to the costs (none negative, for inequalities) gives reduced costs, and the
sum of the negative reduced costs is a lower bound.

That bound has corners at which coordinate ascent would stick, so the ascent works on a smoothed
one: a variable has a `level`, its last value less its reduced cost in some unit, and takes the
level clipped to [0, 1] as its value. A step moves one multiplier until these values satisfy its
row. This is the proximal method of multipliers.
"""

from typing import NamedTuple

import numpy as np

from lift._kernel import inner_kernel, kernel
from lift._ldp.problem import Array

_PRECISION = 1e-10
_MOST_PIECES = 8


class Rows(NamedTuple):
    """Row k is `sum(signs[i] * variable[members[i]]) <= 0` over `starts[k]:starts[k + 1]`."""

    starts: Array
    members: Array
    signs: Array
    multipliers: Array
    used: Array  # (2,): the numbers of rows and of members
    equalities: int  # this many rows, at the front, hold with equality


@inner_kernel
def clip(level: float) -> float:
    return min(max(level, 0.0), 1.0)


@inner_kernel
def has_room(rows: Rows, members: int) -> bool:
    """Whether a row of this many members can be written."""
    return rows.used[0] + 2 < len(rows.starts) and rows.used[1] + members <= len(rows.members)


@inner_kernel
def append(rows: Rows, variable: int, sign: int) -> None:
    """Add a member to the row being written."""
    rows.members[rows.used[1]], rows.signs[rows.used[1]] = variable, sign
    rows.used[1] += 1


@inner_kernel
def offer(rows: Rows, levels: Array) -> bool:
    """Take a step on the row just written, and keep the row if that raised the smoothed bound."""
    row = rows.used[0]
    rows.starts[row + 1], rows.multipliers[row] = rows.used[1], 0.0
    _step(rows, row, row + 1, levels, 1.0)
    rows.used[0] += rows.multipliers[row] > 0
    rows.used[1] = rows.starts[rows.used[0]]
    return rows.multipliers[row] > 0


@kernel
def ascend_rows(rows: Rows, levels: Array, sweeps: int, stretch: float) -> None:
    """Take `sweeps` steps on each row. A `stretch` between 1 and 2 over-relaxes them."""
    for _ in range(sweeps):
        _step(rows, 0, rows.used[0], levels, stretch)


@inner_kernel
def _step(rows: Rows, first: int, beyond: int, levels: Array, stretch: float) -> None:
    starts, members, signs, multipliers, _, equalities = rows
    for row in range(first, beyond):
        excess = 0.0
        for i in range(starts[row], starts[row + 1]):
            excess += signs[i] * clip(levels[members[i]])
        limit = np.inf if excess > 0 or row < equalities else multipliers[row]
        if abs(excess) < _PRECISION or limit == 0:
            continue
        # The excess falls piecewise linearly with the step; walk along the pieces.
        direction, step, goal = np.sign(excess), 0.0, 0.0
        for piece in range(_MOST_PIECES):
            total, slope, bend = 0.0, 0, np.inf
            for i in range(starts[row], starts[row + 1]):
                level = levels[members[i]]
                height = (level if signs[i] == direction else 1.0 - level) - step
                total += clip(height)
                slope += (height > 0) & (height <= 1.0 + _PRECISION)
                bend = min(bend, height - 1.0 if height > 1.0 + _PRECISION else np.inf)
            if piece == 0:
                goal = total - abs(excess)
            if total - goal < _PRECISION or step >= limit:
                break
            if total - goal <= slope * bend and slope > 0:
                step += stretch * (total - goal) / slope
                break
            step += bend if bend < np.inf else 0.0
        step = direction * min(step, limit)
        multipliers[row] += step
        for i in range(starts[row], starts[row + 1]):
            levels[members[i]] -= signs[i] * step


@kernel
def drop_idle(rows: Rows) -> None:
    """Forget the inequalities whose multipliers are 0."""
    starts, members, signs, multipliers, used, kept = rows
    begin = starts[kept]
    for row in range(rows.equalities, used[0]):
        end = starts[row + 1]
        if multipliers[row] > 0:
            shift = begin - starts[kept]
            for i in range(begin, end):
                members[i - shift], signs[i - shift] = members[i], signs[i]
            starts[kept + 1], multipliers[kept] = end - shift, multipliers[row]
            kept += 1
        begin = end
    used[0], used[1] = kept, starts[kept]


@kernel
def weighted_sum(rows: Rows, marked: Array) -> Array:
    """The sum of the rows that have a `marked` variable, each times its multiplier."""
    total = np.zeros(len(marked), np.float64)
    for row in range(rows.used[0]):
        counts = False
        for i in range(rows.starts[row], rows.starts[row + 1]):
            counts |= marked[rows.members[i]]
        for i in range(rows.starts[row], rows.starts[row + 1] if counts else 0):
            total[rows.members[i]] += rows.signs[i] * rows.multipliers[row]
    return total
