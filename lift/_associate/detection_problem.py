"""The lifted disjoint paths problem over a window's detections."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lift._associate.sparsify import sparsify, time_weight
from lift._config.settings import Settings
from lift._costs.network import Model
from lift._costs.pair_costs import Matcher, frame_gaps, pair_costs
from lift._data import Array, Progress, no_progress, whole_frames
from lift._features.cues import Cues
from lift._ldp.blocks.problem import BlockedProblem
from lift._ldp.problem import SINK, Edges, path_labels
from lift._ldp.two_step import Improve, two_step

BlockEdges = tuple[Edges, Edges]
"""The base and the lifted edges that leave some rows."""

_BLOCK_ROWS_AND_GAPS = 200_000  # a few pairs for each, so a block takes some tens of megabytes
_SURE_LOG_ODDS = 3.0
# Each about half as long again as the last. From 12 on they are those that get lifted edges too.
_SPARSE_GAPS = np.r_[1, 2, 3, 5, 8, 4 * np.ceil(3 * 1.5 ** np.arange(20))].astype(np.int64)


@dataclass(frozen=True)
class DetectionPaths:
    """The solution of the problem over detections."""

    paths: Array  # (n,) labels; negative for an unused detection
    tracklets: Array  # (n,) labels of the paths, cut at each gap and at each doubtful link
    objective: float = 0.0
    lower_bound: float = 0.0


def edge_gaps(fps: float, settings: Settings) -> Array:
    """The gaps in frames that get edges. Where levels follow, those bridge the ones left out.

    Point matching chooses the most contested pairs for itself, so it is offered every gap.
    """
    gaps = frame_gaps(min(settings.graph.horizon, settings.link.longest_gap), fps)
    sparse = settings.link.enabled and settings.matching.method == "none"
    return np.intersect1d(np.arange(gaps[-1] + 1), _SPARSE_GAPS) if sparse else gaps


def detection_edges(
    cues: Cues,
    model: Model,
    settings: Settings,
    matcher: Matcher | None = None,
    progress: Progress = no_progress,
) -> list[BlockEdges]:
    """The edges that leave each block of `block_starts`."""
    gaps, starts = edge_gaps(cues.scene.fps, settings), block_starts(cues, settings)
    blocks = []
    for rows in map(range, starts[:-1], starts[1:]):
        pairs, costs = pair_costs(cues, model, rows, gaps, matcher)
        blocks.append(sparsify(pairs, costs, cues.scene.fps, settings.graph))
        progress("costs", len(blocks), len(starts) - 1)
    return blocks


def block_starts(cues: Cues, settings: Settings) -> Array:
    """The first row of each block of edges, and then the number of rows."""
    frames = cues.detections.frames
    size = _BLOCK_ROWS_AND_GAPS // max(len(edge_gaps(cues.scene.fps, settings)), 10)
    blocks = whole_frames(frames, range(len(frames)), size)
    return np.array([*(rows.start for rows in blocks), len(frames)])


def detection_problem(
    frames: Array, starts: Array, load: Callable[[int], BlockEdges]
) -> BlockedProblem:
    """As in the paper, using a detection is free, and so is starting or ending a path."""
    free = np.zeros(len(frames))
    return BlockedProblem(frames, free, free, free, starts, load)


def solve_over_detections(
    cues: Cues,
    edges: list[BlockEdges],
    improve: Improve,
    settings: Settings,
    progress: Progress = no_progress,
) -> DetectionPaths:
    """The paper's two steps. The levels decide the doubtful links again, knowing both sides."""
    frames, solver = cues.detections.frames, settings.solver
    problem = detection_problem(frames, block_starts(cues, settings), edges.__getitem__)
    polished = not settings.link.enabled  # the levels decide again what polishing would change
    found = two_step(problem, improve, solver.window, solver.piece, progress, polished)
    kept = np.full(len(frames), SINK)
    for base, _ in edges:
        used = base.take(base.followed(found.successors))
        gaps = frames[used.heads] - frames[used.tails]
        sure = (gaps == 1) & (-used.costs >= _SURE_LOG_ODDS * time_weight(gaps / cues.scene.fps))
        kept[used.tails[sure]] = used.heads[sure]
    paths, tracklets = (path_labels(s).astype(np.int32) for s in (found.successors, kept))
    return DetectionPaths(paths, tracklets, float(found.objective), float(found.lower_bound))
