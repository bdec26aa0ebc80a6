"""Linear constraints, and the buffer in which kernels write them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from lift._kernel import kernel
from lift._ldp.problem import Array

VIOLATION = 1e-4
"""By how much a point must break an inequality. Well above the back ends' own tolerances."""


@dataclass(frozen=True)
class Rows:
    """The constraints `matrix @ variables <= limits`, with equality where `equal`."""

    matrix: sparse.csr_array
    limits: Array  # (rows,) float64
    equal: Array  # (rows,) bool

    def __len__(self) -> int:
        return len(self.limits)

    @classmethod
    def at_most_zero(cls, matrix: sparse.csr_array) -> Self:
        return cls(matrix, np.zeros(matrix.shape[0]), np.zeros(matrix.shape[0], bool))

    @classmethod
    def stack(cls, parts: Sequence[Self]) -> Self:
        return cls(
            sparse.vstack([part.matrix for part in parts], format="csr"),
            np.concatenate([part.limits for part in parts]),
            np.concatenate([part.equal for part in parts]),
        )

    def take(self, rows: Array) -> Self:
        return type(self)(self.matrix[rows], self.limits[rows], self.equal[rows])

    def excess(self, values: Array) -> Array:
        """The left sides less the right sides."""
        return self.matrix @ values - self.limits


class Batch(NamedTuple):
    """Inequalities `sum of terms <= 0` that cut off the point `values`, as many as fit."""

    values: Array  # (variables,)
    columns: Array  # (room,)
    signs: Array  # (room,)
    starts: Array  # (room + 1,) where each row's terms begin
    counts: Array  # (2,) rows kept, and terms written with those of the open row


def new_batch(values: Array, room: int) -> Batch:
    columns, starts = np.empty(room, np.int32), np.zeros(room + 1, np.int32)
    return Batch(values, columns, np.empty(room), starts, np.zeros(2, np.int64))


def rows_of(batch: Batch) -> Rows:
    rows, terms = batch.counts
    parts = batch.signs[:terms], batch.columns[:terms], batch.starts[: rows + 1]
    matrix = sparse.csr_array(parts, shape=(rows, len(batch.values)), copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return Rows.at_most_zero(matrix)


@kernel
def add_term(batch: Batch, column: int, sign: float) -> None:
    at = batch.counts[1]
    if at < len(batch.columns):
        batch.columns[at] = column
        batch.signs[at] = sign
    batch.counts[1] = at + 1


@kernel
def close_row(batch: Batch) -> None:
    """Keep the open row if it is whole and violated; otherwise forget it."""
    first, end = batch.starts[batch.counts[0]], batch.counts[1]
    excess = 0.0
    if end <= len(batch.columns):
        for at in range(first, end):
            excess += batch.signs[at] * batch.values[batch.columns[at]]
    if excess > VIOLATION:
        batch.counts[0] += 1
        batch.starts[batch.counts[0]] = end
    else:
        batch.counts[1] = first
