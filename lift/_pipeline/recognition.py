"""The last step of association where there is appearance: the video teaches who is who."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from lift._associate.corrections.constraints import RowConstraints
from lift._associate.identity.cutting import cut_into_pieces
from lift._associate.identity.rounds import Identifier, in_doubt
from lift._associate.linking import LevelSummary
from lift._config.settings import Settings
from lift._costs.network import Model
from lift._data import Array
from lift._features.appearance.examples import Crops
from lift._features.appearance.learning import Looks, Separation, learn_looks
from lift._features.cues import Cues
from lift._features.pieces import Pieces
from lift._features.video_model import VideoModel
from lift._features.window import Window
from lift._ldp.method import Solver
from lift._pipeline.context import Context
from lift._pipeline.recording import Recording


@dataclass(frozen=True)
class Recognition:
    """What came of training on the video. `outcome` is a key of `learned.VERDICTS`."""

    outcome: str
    separation: Separation | None = None
    steps: int = 0
    levels: list[LevelSummary] = field(default_factory=list)
    confidence: Array = field(default_factory=lambda: np.empty(0))  # of each track


def trains(settings: Settings, model: Model) -> bool:
    """Whether a head is to be trained on the video. Older models cannot judge its embeddings."""
    wanted = settings.reid.train and settings.link.enabled and settings.costs.learn_from_video
    return wanted and "identity" in model


@dataclass(frozen=True)
class Recogniser:
    context: Context
    recording: Recording
    videos: list[VideoModel]  # of each window
    model: Model
    solver: Solver
    settings: Settings
    constraints: RowConstraints

    def recognised(self, labels: Array) -> tuple[Array, Recognition]:
        """New labels for the tracks that have these, with the same boxes."""
        if not len(self.recording.appearance) or labels.max(initial=-1) < 0:
            return labels, Recognition("no_appearance")
        if not self.settings.reid.train:
            return labels, Recognition("turned_off")
        pieces, owners, crops = self.cut(labels)
        if not in_doubt(pieces):
            return labels, Recognition("no_doubt")
        pairs = (owners[p] for p in (self.constraints.together, self.constraints.apart))
        constraints = RowConstraints(*(p[(p >= 0).all(1)] for p in pairs))
        used = self.model["identity"], self.solver, self.settings, constraints
        learn = partial(self.learned, pieces, crops, constraints.apart)
        rounds = list(Identifier(pieces, *used, self.context.progress).rounds(learn))
        if not rounds:
            return labels, Recognition("too_few_together")
        separation, steps = rounds[0][0].looks.separation, sum(e.looks.steps for e, _ in rounds)
        if (found := rounds[-1][1]) is None:
            return labels, Recognition("too_alike", separation, steps)
        labels = np.append(found.tracks, -1).astype(np.int32)[owners]
        return labels, Recognition("used", separation, steps, [found.level], found.confidence)

    def cut(self, labels: Array) -> tuple[Pieces, Array, Crops]:
        """The pieces of these tracks, each box's piece or -1, and the crops of those."""
        recording, plan, horizon = (
            self.recording,
            self.recording.plan,
            self.settings.link.longest_gap,
        )
        cores = [
            (core, video)
            for core, video in zip(plan.cores, self.videos, strict=True)
            if (labels[plan.rows(core)] >= 0).any()
        ]
        jobs = (
            _Core(recording.window(core), video, labels[plan.rows(core)], self.model, horizon)
            for core, video in cores
        )
        embedded, parts = recording.appearance.embedded, list[Pieces]()
        owners, clarity = np.full(len(labels), -1, np.int32), np.zeros(len(embedded), np.float32)
        results = self.context.spread_for(len(cores))(_cut, jobs)
        for (core, _), (part, own, clear) in zip(cores, results, strict=True):
            rows, summaries = plan.rows(core), part.summaries
            earlier = sum(map(len, parts))
            owners[rows] = np.where(own < 0, -1, own + earlier)
            clarity[slice(*np.searchsorted(embedded, [rows.start, rows.stop]))] = clear
            moved = {
                "rows": summaries.rows + rows.start,
                "frames": summaries.frames + core.start - 1,
            }
            parts.append(replace(part, summaries=replace(summaries, **moved)))
        crops = Crops(recording.descriptors.blocks, owners[embedded], clarity)
        return Pieces.concatenate(parts), owners, crops

    def learned(
        self, pieces: Pieces, crops: Crops, apart: Array, groups: Array, earlier: Looks | None
    ) -> Looks | None:
        """`learn_looks`, from the work folder if it has run before."""
        known = pieces.summaries.frames, groups, apart, earlier
        inputs = self.recording.descriptors.key, crops.pieces, crops.clarity, known
        compute = partial(learn_looks, crops, *known, self.context.progress)
        return self.context.store.cached("appearance", inputs, compute)


@dataclass(frozen=True)
class _Core:
    window: Window
    video: VideoModel
    labels: Array
    model: Model
    horizon: float


def _cut(core: _Core) -> tuple[Pieces, Array, Array]:
    return cut_into_pieces(Cues(core.window, core.video), core.labels, core.model, core.horizon)
