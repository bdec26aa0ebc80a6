"""Which levels run, and in what order."""

from collections.abc import Iterator

import numpy as np

from lift._associate.certain import joined_where_certain
from lift._associate.levels.count import Count
from lift._associate.levels.enclosure import Enclosure
from lift._associate.levels.identity import Reidentify
from lift._associate.levels.joining import Join, LastJoin
from lift._associate.levels.level import AfterRefit, Level, LevelInput, LevelResult, Linker
from lift._associate.levels.refining import Refine
from lift._config.stages import LinkSettings
from lift._costs.network import Model, is_format_1
from lift._data import Scene
from lift._features.tracklets import START, Tracklets

RETURN_LOG_ODDS = -0.6
"""What a link must beat in the last level that joins."""
_FORMAT_1_JOINS = ((0.2, 3.0), (0.5, 2.0), (1.0, 1.5), (2.0, 1.0), (4.0, 0.5), (np.inf, 0.0))


def levels_for(scene: Scene, model: Model, settings: LinkSettings) -> list[Level]:
    """Sure links come first, so that doubtful ones are judged from longer tracklets."""
    gap = settings.longest_gap
    furthest = max(scene.length / scene.fps, gap) if settings.spans_the_video else gap

    def join(horizon: float, min_link_log_odds: float) -> Join:
        return Join(min(horizon, gap), min_link_log_odds)

    levels: list[Level] = []
    if settings.enabled and is_format_1(model):
        levels = [*(join(*values) for values in _FORMAT_1_JOINS), LastJoin(gap, -0.5)]
    elif settings.enabled:
        levels = [
            join(0.2, 3.0),
            join(0.5, 2.0),
            AfterRefit(join(1.2, 1.3)),
            join(3.0, 0.7),
            join(gap, 0.0),
            AfterRefit(Refine(gap, 0.5)),
            (Reidentify if settings.reidentify else LastJoin)(furthest, RETURN_LOG_ODDS),
        ]
        if settings.reidentify:
            levels.append(Enclosure(furthest))
    return levels if settings.count is None else [*levels, Count(furthest, settings.count)]


def run_levels(tracklets: Tracklets, linker: Linker) -> Iterator[LevelResult]:
    """The result of each level in turn."""
    join_log_odds = np.full(len(tracklets.cues.detections), np.inf)
    levels = levels_for(tracklets.cues.scene, linker.model, linker.settings.link)
    if linker.settings.link.enabled and not is_format_1(linker.model):
        tracklets = joined_where_certain(tracklets, linker.settings.link.longest_gap)
    for done, level in enumerate(levels):
        yield (result := level(linker, LevelInput(tracklets, join_log_odds, done)))
        heads = result.context.tracklets.ends[START, result.links.heads]
        tracklets, join_log_odds = result.tracklets, join_log_odds.copy()
        join_log_odds[heads[result.made]] = result.log_odds[result.made]
