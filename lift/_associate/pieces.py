"""The stretches of the solver's paths that are beyond doubt."""

import numpy as np

from lift._associate.sparsify import time_weight
from lift._data import Array
from lift._ldp.blocks.problem import BlockedProblem
from lift._ldp.problem import END, path_labels

_SURE_LOG_ODDS = 3.0


def sure_pieces(problem: BlockedProblem, successors: Array, fps: float) -> Array:
    """A label for every detection: the paths, cut at each gap and at each doubtful link.

    The levels decide those links again, knowing the motion and the look of both sides.
    """
    kept = np.full(len(successors), END)
    for block in range(len(problem.starts) - 1):
        base, _ = problem.load(block)
        used = base.take(successors[base.tails] == base.heads)
        gaps = problem.frames[used.heads] - problem.frames[used.tails]
        sure = (gaps == 1) & (-used.costs >= _SURE_LOG_ODDS * time_weight(gaps / fps))
        kept[used.tails[sure]] = used.heads[sure]
    return path_labels(kept)
