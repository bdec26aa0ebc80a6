"""Sums by pairs of labels, in a hash table. numba's dictionary takes seconds to compile."""

from typing import NamedTuple

import numpy as np

from lift._kernel import inner_kernel, kernel
from lift._ldp.problem import Array

# Large and odd, so that neighbouring labels scatter; under 2**30, so that nothing overflows.
_SCATTER_FIRST, _SCATTER_SECOND = 0x2545F491, 0x1B873593


class PairSums(NamedTuple):
    """Open addressing: a pair has the first slot, from its hash on, that no other had taken."""

    keys: Array  # int64; 0 for a free slot. The length is a power of two
    sums: Array
    used: Array  # (1,): how many slots are taken

    @classmethod
    def empty(cls) -> "PairSums":
        return cls(np.zeros(1, np.int64), np.zeros(1), np.zeros(1, np.int64))


@inner_kernel
def sum_of(table: PairSums, first: int, second: int) -> float:
    """What has been added for the pair."""
    return table.sums[_slot(table.keys, first, second)]


@inner_kernel
def add(table: PairSums, first: int, second: int, value: float) -> None:
    """Add to the pair's sum. The table must have room."""
    slot = _slot(table.keys, first, second)
    table.used[0] += table.keys[slot] == 0
    table.keys[slot] = (first + 1) << 32 | second
    table.sums[slot] += value


@inner_kernel
def has_room(table: PairSums, pairs: int) -> bool:
    """Whether this many new pairs leave half of the slots free, which keeps searches short."""
    return 2 * (table.used[0] + pairs) < len(table.keys)


@kernel
def doubled(table: PairSums) -> PairSums:
    """The same sums in twice as many slots."""
    size = 2 * len(table.keys)
    larger = PairSums(np.zeros(size, np.int64), np.zeros(size, np.float64), np.zeros(1, np.int64))
    for slot in range(len(table.keys)):
        key = table.keys[slot]
        if key != 0:
            add(larger, (key >> 32) - 1, key & 0xFFFFFFFF, table.sums[slot])
    return larger


@inner_kernel
def _slot(keys: Array, first: int, second: int) -> int:
    key, mask = (first + 1) << 32 | second, len(keys) - 1
    slot = (first * _SCATTER_FIRST + second * _SCATTER_SECOND) >> 8 & mask
    while keys[slot] != 0 and keys[slot] != key:
        slot = (slot + 1) & mask
    return slot
