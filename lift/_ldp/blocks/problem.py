"""A problem too long to hold: all its nodes, and its edges a block at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from lift._ldp.problem import SINK, Array, Edges, Problem


@dataclass(frozen=True)
class BlockedProblem:
    """A `Problem` whose edges are loaded on demand.

    `load(k)` gives the base and the lifted edges whose tails lie in `starts[k]:starts[k + 1]`,
    with nodes numbered as in the whole problem. Blocks begin where a frame begins.
    """

    frames: Array
    node_costs: Array
    source_costs: Array
    sink_costs: Array
    starts: Array  # (blocks + 1,)
    load: Callable[[int], tuple[Edges, Edges]]

    @classmethod
    def of(cls, problem: Problem, starts: Array) -> Self:
        """A problem that is already in memory, in the blocks that `starts` gives."""
        if problem.max_paths is not None:
            raise ValueError("a limit on the paths cannot be kept a block at a time")

        def load(block: int) -> tuple[Edges, Edges]:
            low, high = starts[block : block + 2]
            return problem.base.leaving(low, high), problem.lifted.leaving(low, high)

        costs = (problem.node_costs, problem.source_costs, problem.sink_costs)
        return cls(problem.frames, *costs, starts, load)

    def __len__(self) -> int:
        return len(self.frames)

    def blocks(self, starts: Array | None = None) -> Iterator[tuple[int, int, Edges, Edges]]:
        """The node range, base edges and lifted edges of each block that has nodes.

        Other `starts` divide the nodes another way. Each stored block is still loaded once.
        """
        following = 0
        held: list[tuple[Edges, Edges]] = []
        for low, high in pairwise((self.starts if starts is None else starts).tolist()):
            if low == high:
                continue
            held = held[-1:] if self.starts[following] > low else []
            while self.starts[following] < high:
                held.append(self.load(following))
                following += 1
            base, lifted = (
                Edges.concatenate([edges.leaving(low, high) for edges in kind])
                for kind in zip(*held, strict=True)
            )
            yield low, high, base, lifted

    def whole(self) -> Problem:
        """With all its edges in memory."""
        blocks = map(self.load, range(len(self.starts) - 1))
        base, lifted = (Edges.concatenate(list(kind)) for kind in zip(*blocks, strict=True))
        return self.part(0, len(self), base, lifted)

    def part(self, low: int, high: int, base: Edges, lifted: Edges) -> Problem:
        """The nodes `low:high`, numbered from 0, with those of the edges that end among them."""
        return Problem(
            self.frames[low:high],
            base.take(base.heads < high).renumbered(low),
            lifted.take(lifted.heads < high).renumbered(low),
            self.node_costs[low:high].copy(),
            self.source_costs[low:high].copy(),
            self.sink_costs[low:high].copy(),
        )


def paths_within(successors: Array, low: int, high: int) -> Array:
    """What the nodes `low:high`, numbered from 0, hold of the paths."""
    part = successors[low:high].copy()
    part[part >= high] = SINK
    part[part >= 0] -= low
    return part
