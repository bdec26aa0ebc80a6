"""The lifted disjoint paths problem over a sequence's detections."""

from collections.abc import Callable

import numpy as np

from lift._associate.sparsify import sparsify
from lift._config.settings import Settings
from lift._costs.network import Model
from lift._costs.pair_costs import Matcher, frame_gaps, pair_costs, whole_frames
from lift._data import Array
from lift._features.cues import Cues
from lift._ldp.blocks.problem import BlockedProblem
from lift._ldp.problem import Edges

_BLOCK_ROWS_AND_GAPS = 200_000  # a few pairs for each, so a block takes some tens of megabytes


def edge_gaps(cues: Cues, settings: Settings) -> Array:
    return frame_gaps(min(settings.graph.horizon, settings.link.horizon), cues.scene.fps)


def block_rows(cues: Cues, settings: Settings) -> list[range]:
    """The tails of each block of edges."""
    frames = cues.detections.frames
    size = _BLOCK_ROWS_AND_GAPS // max(len(edge_gaps(cues, settings)), 10)
    return list(whole_frames(frames, range(len(frames)), size))


def block_edges(
    cues: Cues, model: Model, rows: range, settings: Settings, matcher: Matcher | None = None
) -> tuple[Edges, Edges]:
    """The base and the lifted edges that leave `rows`."""
    pairs, costs = pair_costs(cues, model, rows, edge_gaps(cues, settings), matcher)
    return sparsify(pairs, costs, cues.scene.fps, settings.graph)


def detection_problem(
    cues: Cues, blocks: list[range], load: Callable[[int], tuple[Edges, Edges]]
) -> BlockedProblem:
    """As in the paper, using a detection is free, and so is starting or ending a path."""
    free = np.zeros(len(cues.detections))
    starts = np.array([*(rows.start for rows in blocks), len(free)])
    return BlockedProblem(cues.detections.frames, free, free, free, starts, load)
