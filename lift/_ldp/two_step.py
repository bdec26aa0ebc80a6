"""The paper's two-step procedure: windows over detections, then the whole video over tracklets.

Paths of tracklets cost exactly what they cost as paths of detections, and each round starts from
the last one's paths, so none raises the objective. A local search over each block's detections may
polish the result. Every step streams the edges, so memory holds a few blocks, the edges between
tracklets, and a few numbers for each detection.
"""

from collections.abc import Callable, Iterator

import numpy as np

from lift._ldp.adjacency import run_starts
from lift._ldp.blocks.bound import bound_by_block
from lift._ldp.blocks.polish import polish
from lift._ldp.blocks.problem import BlockedProblem
from lift._ldp.blocks.tracklets import Tracklets
from lift._ldp.problem import SINK, UNUSED, Array, Problem, Solution, path_labels
from lift._ldp.search.chains import MIN_GAIN

Improve = Callable[[Problem, Array | None], Array]
"""A solver: from a problem, and perhaps feasible successors, to successors that are no worse."""


def two_step(
    problem: BlockedProblem,
    improve: Improve,
    window: int,
    piece: int,
    progress: Callable[[str, int, int], None] | None = None,
    polished: bool = True,
) -> Solution:
    """Paths for the whole problem, and a lower bound on it, from a few blocks of edges at a time.

    Windows are `window` frames long, and their paths are cut into tracklets every `piece` frames.
    `progress` is told "solve", the units done and the units in all.
    """
    n = len(problem)

    def report(stage: int, nodes: int) -> None:
        if progress is not None:
            progress("solve", stage * n + nodes, 4 * n)

    elapsed = problem.frames - problem.frames[:1]
    successors = np.full(n, UNUSED, np.int32)
    for low, high, base, lifted in problem.blocks(run_starts(elapsed // window)):
        paths = improve(problem.part(low, high, base, lifted), None)
        successors[low:high] = np.where(paths >= 0, paths + low, paths)
        report(0, high)

    period = elapsed // piece
    *_, successors = join_and_split(
        problem, improve, successors, period != period[successors.clip(0)]
    )
    report(1, n)
    for done in polish(problem, successors) if polished else ():
        report(2, done)

    objective = bound = 0.0
    for done, cost, share in bound_by_block(problem, successors):
        objective, bound = objective + cost, bound + share
        report(3, done)
    return Solution.certified(successors, objective, bound)


def join_and_split(
    problem: BlockedProblem, improve: Improve, successors: Array, cut: Array
) -> Iterator[Array]:
    """The second step. Yields the successors after each round; none costs more than the last.

    The first tracklets are the paths, cut after the nodes where `cut` holds. Later ones are the
    paths cut wherever a split helps. Unused nodes are tracklets of their own.
    """
    objective = np.inf
    while len(problem):
        tracklets = Tracklets(np.where(cut | (successors < 0), SINK, successors).astype(np.int32))
        contracted = tracklets.contract(problem)
        paths = improve(contracted, tracklets.restrict(successors))
        successors = tracklets.expand(paths)
        previous, objective = objective, contracted.objective(paths)
        if objective > previous - MIN_GAIN:
            break
        cut = split_gains(problem, successors) > MIN_GAIN
        if not cut.any():
            break
        yield successors
    yield successors


def split_gains(problem: BlockedProblem, successors: Array) -> Array:
    """How much the objective falls if the link after each node is cut; 0 where there is none."""
    labels = path_labels(successors)
    opened, gains = np.zeros(len(problem)), np.zeros(len(problem))
    for _, _, base, lifted in problem.blocks():
        links = base.take(np.flatnonzero(base.followed(successors)))
        ends = problem.sink_costs[links.tails] + problem.source_costs[links.heads]
        gains[links.tails] = links.costs - ends
        active = lifted.take(np.flatnonzero(lifted.joined(labels)))
        np.add.at(opened, active.tails, active.costs)
        np.subtract.at(opened, active.heads, active.costs)
    # Each edge opens and closes on one path, so the running sum is back at 0 after every path.
    along_paths = np.argsort(labels, kind="stable")
    gains[along_paths] += np.cumsum(opened[along_paths])
    return np.where(successors >= 0, gains, 0.0)
