"""In a recording of several windows: identities over all of them."""

from dataclasses import dataclass, replace

import numpy as np

from lift._associate.identities import StitchedTracks, identify, reidentifies
from lift._associate.levels.nodes import node_log_odds
from lift._associate.linking import LevelSummary
from lift._associate.stitch import in_order
from lift._config.settings import Settings
from lift._costs.inputs.nodes import ENDS
from lift._costs.network import Model
from lift._data import Array
from lift._features.context import TrackletContext
from lift._features.cues import Cues
from lift._features.summaries import Summaries
from lift._features.tracklets import END, START, Tracklets
from lift._features.video_model import VideoModel
from lift._features.window import Window
from lift._ldp.method import Solver
from lift._pipeline.context import Context
from lift._pipeline.recording import Recording

_LEVELS_DONE = 7  # as the node network is told


@dataclass(frozen=True)
class AcrossWindows:
    """Turns stitched tracks into individuals."""

    context: Context
    recording: Recording
    videos: list[VideoModel]  # of each window
    model: Model
    solver: Solver
    settings: Settings

    def identified(self, labels: Array) -> tuple[Array, list[LevelSummary]]:
        """From the labels of the stitched tracks."""
        count, last = self.settings.link.count, labels.max(initial=0)
        if not (last and (reidentifies(self.model, self.settings) or last >= (count or np.inf))):
            return labels, []
        tracks, motion = self._tracks(labels), max(self.videos, key=_boxes).motion
        found = identify(tracks, motion, self.model, self.solver.solve, self.settings)
        return in_order(np.append(found.groups, -1).astype(np.int32)[labels]), [found.level]

    def _tracks(self, labels: Array) -> StitchedTracks:
        recording, plan = self.recording, self.recording.plan
        learns = self.settings.costs.learn_from_video and len(recording.appearance)
        whitening = recording.appearance.whitening(labels) if learns else None
        cores = [
            (core, video)
            for core, video in zip(plan.cores, self.videos, strict=True)
            if (labels[plan.rows(core)] >= 0).any()
        ]
        jobs = (
            _Core(recording.window(core), video, labels[plan.rows(core)], whitening, self.model)
            for core, video in cores
        )
        parts, nodes = [], []
        results = self.context.spread_windows(_summarised, jobs)
        for (core, _), (part, log_odds) in zip(cores, results, strict=True):
            rows, frames = part.rows + plan.rows(core).start, part.frames + core.start - 1
            parts.append(replace(part, rows=rows, frames=frames))
            nodes.append(log_odds)
            self.context.progress("identities", core.stop - 1, plan.cores[-1].stop - 1)
        in_cores = Summaries.concatenate(parts)
        owners = labels[in_cores.rows[START]]
        summaries, log_odds = in_cores.merged(owners), np.concatenate(nodes)
        # Whether a track starts is judged in its first core, and whether it ends in its last.
        merged = log_odds[np.unique(owners, return_index=True)[1]]
        merged[:, ENDS] = log_odds[::-1][np.unique(owners[::-1], return_index=True)[1], ENDS]
        starts, stops = np.array([(w.start, w.stop) for w in map(plan.window, plan.cores)]).T
        seen_until = stops[np.searchsorted(starts, summaries.frames[END], "right") - 1] - 1
        return StitchedTracks(summaries, merged, seen_until)


@dataclass(frozen=True)
class _Core:
    window: Window
    video: VideoModel
    labels: Array
    whitening: Array | None
    model: Model


def _summarised(core: _Core) -> tuple[Summaries, Array]:
    """The summaries of the tracks' parts in one core, and their `node_log_odds`."""
    window = replace(core.window, appearance=core.window.appearance.whitened(core.whitening))
    context = TrackletContext(Tracklets.of(Cues(window, core.video), core.labels))
    return context.summaries, node_log_odds(context, core.model["node"], _LEVELS_DONE)


def _boxes(video: VideoModel) -> int:
    return video.boxes
