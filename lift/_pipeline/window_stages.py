"""The stages that run on one window, in any process. Each is cached on its own."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from lift._associate.detection_problem import (
    BlockEdges,
    DetectionPaths,
    detection_edges,
    edge_gaps,
    solve_over_detections,
)
from lift._associate.linking import Linking, link
from lift._config.settings import Settings
from lift._costs.network import Model
from lift._costs.pair_costs import Matcher
from lift._data import Array
from lift._features.cues import Cues
from lift._features.video_model import VideoModel, fit_video_model
from lift._features.window import Window
from lift._io.files.store import digest
from lift._ldp.method import Solver
from lift._pipeline.context import Context, frames_key
from lift._pipeline.stopwatch import Stopwatch
from lift._pipeline.time_base import TimeBase

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class WindowJob:
    """All that another process needs to track a window."""

    context: Context
    settings: Settings  # with times in the seconds of the time base
    model: Model
    solver: Solver
    time_base: TimeBase
    window: Window
    sample: Window  # that the model of the video is fitted on; as a rule, the window itself
    keep_edges: bool  # in the work folder, where they would take more room than all else


@dataclass(frozen=True)
class WindowResult:
    linking: Linking
    objective: float  # this and the next are those of the problem over detections
    lower_bound: float
    seconds: dict[str, float]
    interrupted: bool


def track_window(job: WindowJob) -> WindowResult:
    """The stages from the model of the video to the window's tracks."""
    stages = _Stages(job)
    paths = stages.paths()
    linking, seconds = stages.linking(paths), dict(stages.stopwatch.seconds)
    return WindowResult(
        linking, paths.objective, paths.lower_bound, seconds, job.solver.interrupted
    )


def window_edges(job: WindowJob) -> list[BlockEdges]:
    return _Stages(job).edges()


def count_window_edges(job: WindowJob) -> tuple[int, int]:
    blocks = window_edges(job)
    return sum(len(base) for base, _ in blocks), sum(len(lifted) for _, lifted in blocks)


def window_model(job: WindowJob) -> VideoModel:
    inputs = (
        job.sample,
        job.settings.costs.learn_from_video,
        job.settings.classes.mode == "evidence",
    )
    return job.context.store.cached("features", inputs, partial(fit_video_model, *inputs))


class _Stages:
    def __init__(self, job: WindowJob) -> None:
        self.job, self.stopwatch = job, Stopwatch()
        settings, frames = job.settings, job.context.sequence.frames
        with self.stopwatch("features"):
            self.cues = Cues(job.window, window_model(job))
            matched = frames and settings.matching.method != "none"
            images = matched and frames and (frames_key(frames), job.time_base.frames)
            gaps = edge_gaps(job.window.scene.fps, settings)
            used = job.model, gaps, settings.graph, settings.matching
            self.costs_key = digest(self.cues, used, images)
        self.solver_key = settings.solver.model_dump_json(exclude={"export"})

    def edges(self) -> list[BlockEdges]:
        job = self.job

        def compute() -> list[BlockEdges]:
            matcher, progress = _matcher(job), job.context.progress
            return detection_edges(self.cues, job.model, job.settings, matcher, progress)

        with self.stopwatch("costs"):
            return job.context.store.cached(
                "costs", self.costs_key, compute, lambda: job.keep_edges
            )

    def paths(self) -> DetectionPaths:
        job = self.job

        def compute() -> DetectionPaths:
            improve, progress = job.solver.improve, job.context.progress
            return solve_over_detections(self.cues, self.edges(), improve, job.settings, progress)

        return self._solved("solve", job.settings.link.enabled, compute)  # it decides on polishing

    def linking(self, paths: DetectionPaths) -> Linking:
        job = self.job

        def compute() -> Linking:
            rest = job.solver.solve, job.settings, job.context.progress
            return link(self.cues, paths, job.model, *rest)

        return self._solved("link", (paths, job.settings.link), compute)

    def _solved(self, stage: str, inputs: object, compute: Callable[[], _Result]) -> _Result:
        """What Ctrl-C has cut short is not kept."""
        store, solver = self.job.context.store, self.job.solver
        with self.stopwatch(stage):
            inputs = self.costs_key, self.solver_key, inputs, Solver
            return store.cached(stage, inputs, compute, lambda: not solver.interrupted)


def _matcher(job: WindowJob) -> Matcher | None:
    settings = job.settings.matching
    if settings.method == "none" or job.context.sequence.frames is None:
        return None
    from lift._pipeline.matching import match_pairs

    found = job.time_base.in_frames(job.window.detections)

    def match(tails: Array, heads: Array) -> Array:
        return match_pairs(job.context, found, tails, heads, settings)

    return Matcher(f"pair_{settings.method}", settings.pairs_per_second, match)
