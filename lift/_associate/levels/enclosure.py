"""The last level in a closed scene: a tank, a stage or a pen, where nobody comes or goes.

There, a track that begins belongs to someone who was lost, however badly their motion fits.
"""

from dataclasses import dataclass

import numpy as np

from lift._associate.levels.costs import leniency
from lift._associate.levels.count import counted_problem, covering_links
from lift._associate.levels.level import LevelInput, LevelResult, Linker
from lift._associate.levels.nodes import node_log_odds
from lift._costs.inputs.nodes import REAL
from lift._features.context import TrackletContext
from lift._ldp.pricing import clearing_price, priced
from lift._ldp.problem import path_labels

_STEADY = 0.7  # the mean number of objects, as a share of the full number
_MOST_EXITS = 0.2  # the share of tracks' ends that a border, the distance or a door may explain
_DOOR = 1.5  # the log of how much more often than elsewhere tracks end at one
_LEAST_ENDS = 6  # fewer do where many were found again
_LOST_SECONDS, _LOST_FRAMES = 0.15, 4
_MOST_PRICE = 3.5  # of a track beyond the full number: the cost of a link with log-odds of -9
_PLAUSIBLE = -4.0  # log-odds that half of the links must have, or the scene is not closed after all


@dataclass(frozen=True)
class Enclosure:
    """Charges for each track beyond the number seen at once. An open scene stays as it is."""

    horizon: float

    def __call__(self, linker: Linker, given: LevelInput) -> LevelResult:
        tracklets, context = given.tracklets, TrackletContext(given.tracklets)
        counted = len(tracklets) >= (linker.settings.link.count or np.inf)  # by the next level
        if counted or not len(tracklets) or not is_closed(context):
            return LevelResult.unchanged(self.horizon, context)
        count = int(np.ceil(context.full_population))
        real = node_log_odds(context, linker.model["node"], given.levels_done)[:, REAL]
        links = covering_links(context, count, self.horizon)
        log_odds = linker.score(context, links)
        problem = counted_problem(context.summaries, links, log_odds, real.clip(0.1), count)
        price = min(clearing_price(problem)[0], _MOST_PRICE) if problem.limit else 0.0
        solution = linker.solve(priced(problem, price))
        paths = path_labels(solution.successors)
        if leniency(linker.settings.link):
            paths = np.where(paths < 0, len(paths) + np.arange(len(paths)), paths)
        joined = tracklets.merged(paths)
        result = LevelResult(self.horizon, context, links, log_odds, solution, joined)
        plausible = (log_odds[result.made] > _PLAUSIBLE).sum()
        needed = max(len(tracklets) - count - (paths < 0).sum(), 1)
        return result if plausible >= needed / 2 else LevelResult.unchanged(self.horizon, context)


def is_closed(context: TrackletContext) -> bool:
    """Whether the number of objects is steady, and tracks end only because the detector fails.

    They then end all over the image, and as many were lost for a while and found again.
    """
    tracklets, ends = context.tracklets, context.free_ends
    exits = context.at_border | tracklets.distant | (context.entry_exit_log_ratio > _DOOR)
    gaps = np.diff(context.cues.detections.frames[tracklets.rows])[np.diff(tracklets.labels) == 0]
    found_again = (gaps > max(_LOST_SECONDS * tracklets.fps, _LOST_FRAMES)).sum()
    return bool(
        max(_LEAST_ENDS - found_again / 4, 2) <= ends.sum() <= 4 * found_again
        and exits[ends].mean() <= _MOST_EXITS
        and context.population[1:-1].mean() >= _STEADY * context.full_population
        and context.cues.camera.shots[-1] == context.cues.camera.shots[1]
    )
