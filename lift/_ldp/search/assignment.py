"""Sparse assignment by shortest augmenting paths.

The moves of the local search solve thousands of small assignments from inside kernels, where
SciPy's solver cannot be called.
"""

import heapq
from typing import NamedTuple, Self

import numpy as np

from lift._kernel import as_int, inner_kernel, kernel
from lift._ldp.adjacency import group
from lift._ldp.problem import Array

ALONE = -1
"""The column of a row that takes none. It is open to any number of rows."""


class Options(NamedTuple):
    """Option k gives `rows[k]` the column `columns[k]` at `costs[k]`."""

    rows: Array  # int32
    columns: Array  # int32
    costs: Array  # float64

    @classmethod
    def room_for(cls, count: int) -> Self:
        return cls(np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count))


@inner_kernel
def put(options: Options, position: int, row: int, column: int, cost: float) -> int:
    """Write an option, and return the next position."""
    options.rows[position], options.columns[position], options.costs[position] = row, column, cost
    return position + 1


@kernel
def assign(options: Options, count: int, row_count: int, column_count: int) -> tuple[Array, float]:
    """The cheapest choice among the first `count` options: one a row, no column twice.

    Returns the option of each row, and their total cost, which is infinite if there is no choice.
    """
    rows, columns, costs = options
    starts, order = group(rows[:count], row_count)
    chosen, owner = np.full(row_count, -1, np.int64), np.full(column_count, -1, np.int64)
    price, distance = np.zeros(column_count, np.float64), np.zeros(column_count, np.float64)
    reached_by, settled = np.full(column_count, -1, np.int64), np.full(column_count, -1, np.int64)
    reached_in = np.full(column_count, -1, np.int64)  # the root of the last search to do so
    settled_in = np.full(column_count, -1, np.int64)
    heap, total = [(0.0, 0)], 0.0
    for root in range(row_count):
        heap.clear()
        row, offset, depth = root, 0.0, 0
        shortest, last = np.inf, -1
        while row >= 0:
            for k in range(starts[row], starts[row + 1]):
                option = order[k]
                column = as_int(columns[option])
                length = offset + costs[option] + (price[column] if column >= 0 else 0.0)
                if length >= shortest:
                    continue
                if column < 0 or owner[column] < 0:
                    shortest, last = length, option
                elif reached_in[column] != root or (
                    length < distance[column] and settled_in[column] != root
                ):
                    distance[column], reached_by[column], reached_in[column] = length, option, root
                    heapq.heappush(heap, (length, column))
            row = -1
            while row < 0 and len(heap) and heap[0][0] < shortest:
                length, column = heapq.heappop(heap)
                if settled_in[column] != root:
                    settled_in[column], settled[depth] = root, column
                    depth += 1
                    row = owner[column]
                    offset = length - costs[chosen[row]] - price[column]
        if last < 0:
            return chosen, np.inf
        for k in range(depth):
            price[settled[k]] += shortest - distance[settled[k]]
        while last >= 0:
            row = rows[last]
            given_up, chosen[row] = chosen[row], last
            if columns[last] >= 0:
                owner[columns[last]] = row
            last = reached_by[columns[given_up]] if given_up >= 0 else -1
    for option in chosen:
        total += costs[option]
    return chosen, total
