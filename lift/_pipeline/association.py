"""The associate stage: every window's tracks, stitched into those of the recording."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass, replace
from functools import lru_cache
from typing import TypeVar

import numpy as np

from lift._associate.corrections.draft import Draft
from lift._associate.detection_problem import BlockEdges, detection_problem
from lift._associate.linking import LevelSummary
from lift._associate.stitch import WindowTracks, stitch
from lift._associate.vacancies import fill_vacancies
from lift._config.settings import Settings
from lift._costs.network import Model
from lift._data import Array
from lift._features.appearance.embeddings import NO_APPEARANCE
from lift._features.video_model import VideoModel
from lift._io.results.gaps import gaps_of
from lift._ldp.blocks.problem import BlockedProblem
from lift._ldp.method import Solver
from lift._ldp.problem import Edges
from lift._pipeline.across_windows import AcrossWindows
from lift._pipeline.context import Context
from lift._pipeline.forecast import Pace
from lift._pipeline.recognition import Recogniser, Recognition
from lift._pipeline.recording import Recording
from lift._pipeline.stopwatch import Stopwatch
from lift._pipeline.window_stages import (
    WindowJob,
    WindowResult,
    count_window_edges,
    track_window,
    window_edges,
    window_model,
)

_CONFIDENT = 0.65  # of the score of an object in plain sight
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Association:
    """A recording's tracks before any correction, and how well their problems were solved."""

    draft: Draft  # whose labels are in order of their first boxes
    windows: list[WindowResult]  # without their labels
    levels: list[LevelSummary]  # summed over the windows, and then the one across them
    confident: int  # boxes
    dropped: int  # of those, that no track has
    worst_gap: float
    recognition: Recognition

    @property
    def videos(self) -> list[VideoModel]:
        return [window.linking.video for window in self.windows]

    @property
    def objective(self) -> float:
        return sum(window.objective for window in self.windows)

    @property
    def lower_bound(self) -> float:
        return sum(window.lower_bound for window in self.windows)


@dataclass(frozen=True)
class Associator:
    """Hands a recording's windows to the processes of the `context`."""

    context: Context
    recording: Recording
    model: Model
    solver: Solver
    settings: Settings  # with times in the seconds of the time base

    def job(self, core: range, keep_edges: bool = False) -> WindowJob:
        recording, plan = self.recording, self.recording.plan
        ticks, alone = plan.window(core), len(plan.cores) == 1
        window, sample = recording.window(ticks), plan.sample(ticks)
        return WindowJob(
            self.context if alone else self.context.portable(),
            self.settings,
            self.model,
            self.solver,
            recording.time_base.part(ticks),
            window,
            window if sample == ticks else recording.window(sample),
            keep_edges,
        )

    def over_windows(
        self, work: Callable[[WindowJob], _Result], keep_edges: bool
    ) -> Iterator[_Result]:
        """The results in order. With several windows, progress is that of the whole recording."""
        cores = self.recording.plan.cores
        jobs = (self.job(core, keep_edges) for core in cores)
        if len(cores) == 1:
            yield from map(work, jobs)
            return
        pace = Pace(self.context, "tracking")
        self.context.progress("windows", 0, len(cores))
        for done, result in enumerate(self.context.spread_windows(work, jobs), 1):
            self.context.progress("windows", done, len(cores))
            pace.tell(done, len(cores) - done)
            yield result

    def fit_models(self) -> None:
        """Put each window's model of the video into the store."""
        deque(self.over_windows(window_model, keep_edges=False), maxlen=0)

    def count_edges(self) -> tuple[int, int]:
        """The base and the lifted edges of all windows. They are kept in the store."""
        base, lifted = np.sum(list(self.over_windows(count_window_edges, keep_edges=True)), axis=0)
        return int(base), int(lifted)

    def problem(self) -> BlockedProblem:
        """Over all detections. Each core's edges are computed when they are first loaded."""
        plan = self.recording.plan

        @lru_cache(maxsize=1)
        def load(index: int) -> BlockEdges:
            core = plan.cores[index]
            first, rows = plan.rows(plan.window(core)).start, plan.rows(core)
            blocks = window_edges(self.job(core, keep_edges=True))
            base, lifted = (
                Edges.concatenate([block[kind] for block in blocks]).renumbered(-first)
                for kind in (0, 1)
            )
            return base.leaving(rows.start, rows.stop), lifted.leaving(rows.start, rows.stop)

        ticks = plan.ticks_of_boxes().astype(np.int64)
        starts = np.array([*(plan.rows(core).start for core in plan.cores), len(ticks)])
        return detection_problem(ticks, starts, load)

    def associate(self, stopwatch: Stopwatch) -> Association:
        recording, plan = self.recording, self.recording.plan
        windows: list[WindowResult] = []

        def tracked() -> Iterator[WindowTracks]:
            results = self.over_windows(track_window, keep_edges=False)
            for core, result in zip(plan.cores, results, strict=True):
                rows, linking = plan.rows(plan.window(core)), result.linking
                own = plan.rows(core)
                windows.append(replace(result, linking=replace(linking, labels=np.empty(0))))
                stopwatch.add(result.seconds)
                self.solver.interrupted |= result.interrupted
                ticks = plan.ticks_of_boxes(plan.window(core))
                yield WindowTracks(rows, own, linking.labels, (ticks - core.start + 0.5) / plan.fps)

        labels = stitch(tracked(), len(recording.boxes))
        linkings = [window.linking for window in windows]
        solved = [level for linking in linkings for level in linking.levels]
        levels = list(
            map(_summed, zip(*(one.levels for one in linkings if one.levels), strict=True))
        )
        videos, used = [one.video for one in linkings], (self.model, self.solver, self.settings)
        last: list[LevelSummary] = []
        if len(windows) > 1:
            with stopwatch("link"):
                labels, last = AcrossWindows(self.context, recording, videos, *used).identified(
                    labels
                )
        least = _CONFIDENT * np.median([video.sure_score for video in videos])
        confident = (recording.boxes.source.scores >= least)[recording.boxes.rows]
        if self.settings.link.count is not None:
            self.fill_vacancies(labels, confident, self.settings.link.count)
        with stopwatch("identify"):
            draft, recognition = self.recogniser(videos).recognised(labels)
        if recognition.outcome == "too_alike":  # then the levels were misled by chance likeness
            blind = replace(self, recording=replace(recording, appearance=NO_APPEARANCE))
            return replace(blind.associate(stopwatch), recognition=recognition)
        last += recognition.levels
        counts = int(confident.sum()), int((confident & (labels < 0)).sum())
        worst_gap = max(gaps_of([*windows, *solved, *last]))
        return Association(draft, windows, levels + last, *counts, worst_gap, recognition)

    def recogniser(self, videos: list[VideoModel]) -> Recogniser:
        return Recogniser(
            self.context, self.recording, videos, self.model, self.solver, self.settings
        )

    def fill_vacancies(self, labels: Array, wanted: Array, count: int) -> None:
        """Give the `wanted` boxes to individuals that their frames lack, in place."""
        boxes, link = self.recording.boxes, self.settings.link
        numbers = np.unique(boxes.groups, return_inverse=True)[1].astype(np.int32)
        groups = numbers[np.searchsorted(boxes.classes, boxes.source.classes[boxes.rows])]
        fps = self.context.sequence.scene.fps * self.recording.time_base.time_scale
        horizon = np.inf if link.spans_the_video else link.longest_gap
        fill_vacancies(boxes.source, boxes.rows, groups, labels, wanted, count, fps, horizon)


def _summed(levels: tuple[LevelSummary, ...]) -> LevelSummary:
    horizons, *columns = zip(*map(astuple, levels), strict=True)
    return LevelSummary(max(horizons), *map(sum, columns))
