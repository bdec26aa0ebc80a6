"""The last step of association: tracks are cut into pieces, and the video teaches who is who."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from lift._associate.corrections.constraints import RowConstraints, changed_around, components
from lift._associate.corrections.draft import Cut, Draft
from lift._associate.identity.cutting import cut_into_pieces
from lift._associate.identity.rounds import (
    Identifier,
    Individuals,
    beats_chance,
    in_doubt,
    sure_groups,
)
from lift._associate.linking import LevelSummary
from lift._config.settings import Settings
from lift._costs.inputs.identity import PieceEvidence
from lift._costs.network import Model
from lift._data import Array, Detections
from lift._features.appearance.examples import Crops
from lift._features.appearance.learning import Looks, Separation, learn_looks
from lift._features.cues import Cues
from lift._features.pieces import Pieces
from lift._features.video_model import VideoModel
from lift._features.window import Window
from lift._ldp.method import Solver
from lift._ldp.problem import path_labels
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

    def recognised(self, labels: Array) -> tuple[Draft, Recognition]:
        """The tracks that have these labels, regrouped if appearance knows better."""
        draft = self._draft(labels)
        if not len(self.recording.appearance) or not len(draft.tracks):
            return draft, Recognition("no_appearance")
        if not self.settings.reid.train:
            return draft, Recognition("turned_off")
        if not in_doubt(draft.cut.pieces):
            return draft, Recognition("no_doubt")
        none = RowConstraints.none()
        rounds = list(self._identifier(draft, none).rounds(partial(self._learned, draft.cut, none)))
        if not rounds:
            return draft, Recognition("too_few_together")
        separation, steps = rounds[0][0].looks.separation, sum(e.looks.steps for e, _ in rounds)
        evidence, found = rounds[-1]
        if found is None:
            outcome = "too_few_together" if beats_chance(separation) else "too_alike"
            return draft, Recognition(outcome, separation, steps)
        used = Recognition("used", separation, steps, [found.level], found.confidence)
        return self._judged(draft, evidence, found), used

    def taught(self, earlier: Draft, labels: Array, constraints: RowConstraints) -> Draft:
        """One more round, which learns from the user's answers and changes only their tracks."""
        assert earlier.judge is not None
        draft = self._draft(labels)
        pieces, pairs = draft.cut.pieces, constraints.between(draft.cut.owners)
        groups = sure_groups(pieces, draft.tracks, np.full(len(pieces), np.inf))
        groups = components(groups.max() + 1, groups[pairs.together])[groups]
        looks = self._learned(draft.cut, pairs, groups, earlier.judge[0].looks)
        if looks is None:
            return draft
        evidence = PieceEvidence(pieces, looks, draft.tracks)
        found = self._identifier(draft, pairs).decided(evidence)
        tracks = changed_around(
            np.r_[pairs.together, pairs.apart].ravel(), draft.tracks, found.tracks
        )
        if tracks.max() < (self.settings.link.count or np.inf):
            found = replace(found, tracks=tracks)
        return self._judged(draft, evidence, found)

    def _judged(self, draft: Draft, evidence: PieceEvidence, found: Individuals) -> Draft:
        judge = evidence, self.model["identity"], found.margins
        return replace(draft, tracks=found.tracks, judge=judge)

    def _identifier(self, draft: Draft, pairs: RowConstraints) -> Identifier:
        used = self.model["identity"], self.solver, self.settings, pairs, self.context.progress
        return Identifier(draft.cut.pieces, *used)

    def _draft(self, labels: Array) -> Draft:
        boxes, cut = self.recording.boxes, self._cut(labels)

        def take(rows: Array) -> Detections:
            return boxes.grouped(boxes.take(rows))

        frames, fps = (
            boxes.source.frames[boxes.rows].astype(np.int32),
            self.context.sequence.scene.fps,
        )
        return Draft(
            cut, path_labels(cut.pieces.successors), frames, take, self.recording.tracklets, fps
        )

    def _cut(self, labels: Array) -> Cut:
        recording, plan = self.recording, self.recording.plan
        cores, horizon = (
            list(zip(plan.cores, self.videos, strict=True)),
            self.settings.link.longest_gap,
        )
        cores = [(core, video) for core, video in cores if (labels[plan.rows(core)] >= 0).any()]
        jobs = (
            _Core(recording.window(core), video, labels[plan.rows(core)], self.model, horizon)
            for core, video in cores
        )
        owners, clarity = np.full(len(labels), -1, np.int32), np.zeros(len(labels), np.float16)
        parts, count = list[Pieces](), 0
        results = self.context.spread_for(len(cores))(_cut, jobs)
        for (core, _), (part, own, clear) in zip(cores, results, strict=True):
            rows = plan.rows(core)
            owners[rows], clarity[rows] = np.where(own < 0, -1, own + count), clear
            parts.append(part.moved(rows.start, core.start - 1))
            count += len(part)
        pieces = (
            Pieces.concatenate(parts) if parts else Pieces.none(self.videos[0].motion, plan.fps)
        )
        return Cut(pieces, owners, clarity)

    def _learned(
        self, cut: Cut, pairs: RowConstraints, groups: Array, earlier: Looks | None
    ) -> Looks | None:
        """`learn_looks`, from the work folder if it has run before."""
        described, embedded = self.recording.descriptors, self.recording.appearance.embedded
        crops = Crops(described.blocks, cut.owners[embedded], cut.clarity[embedded].astype("f4"))
        known = cut.pieces.summaries.frames, groups, pairs.apart, earlier
        compute = partial(learn_looks, crops, *known, self.context.progress)
        inputs = described.key, crops.pieces, crops.clarity, known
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
