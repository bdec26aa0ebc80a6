"""The stages of one sequence, in order. Each runs when first asked for, or comes from the store."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np

from lift._associate.corrections.rules import Rules, rules_from
from lift._associate.detection_problem import block_edges, block_rows, detection_problem, edge_gaps
from lift._associate.linking import Linking, link
from lift._associate.pieces import sure_pieces
from lift._config.settings import Settings
from lift._constraints import Constraints
from lift._costs.network import Model
from lift._costs.pair_costs import Matcher
from lift._data import Array, Detections, Tracks
from lift._detect import coco
from lift._detect.filter import filter_detections
from lift._errors import LiftError
from lift._features.classes import Grouping, group_classes, voted_classes
from lift._features.cues import Cues, cues_from, motion_cues
from lift._features.motion.lines import safe_tracklets
from lift._features.tracklets import Tracklets
from lift._io.files.store import digest
from lift._ldp.blocks.problem import BlockedProblem
from lift._ldp.method import Solver
from lift._ldp.problem import Edges, path_labels
from lift._ldp.two_step import two_step
from lift._pipeline.context import Context, frames_key
from lift._pipeline.models import load_model
from lift._pipeline.stopwatch import Stopwatch
from lift._pipeline.visual import visual_features
from lift._postprocess.finish import finish

_log = logging.getLogger("lift")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class DetectionPaths:
    """The solution of the problem over detections."""

    paths: Array  # (n,) labels; negative for an unused detection
    pieces: Array  # (n,) labels of the paths' sure parts
    objective: float
    lower_bound: float


class Run:
    """One sequence's five stages: `detections`, `cues`, `problem`, `assigned` and `tracks`."""

    def __init__(
        self, context: Context, settings: Settings, constraints: Constraints | None = None
    ):
        if not settings.images and context.sequence.detections is not None:
            context = replace(context, sequence=replace(context.sequence, frames=None))
        self.context, self.settings, self.constraints = context, settings, constraints
        self.stopwatch = Stopwatch()
        self.solver = Solver(
            settings.solver.method, settings.solver.backend, settings.solver.time_limit
        )

    @property
    def detections(self) -> Detections:
        """The boxes that take part, with confidences for scores and groups for classes."""
        return self.grouping.detections

    @cached_property
    def grouping(self) -> Grouping:
        with self.stopwatch("detect"):
            found = self._found()
        settings = self.settings.filter
        kept, decision = self._cached(
            "filter", (found, settings), lambda: filter_detections(found, settings)
        )
        if len(found):
            _log.info("%s: %s", self.context.sequence.name, decision)
        inputs = kept, self.context.sequence.scene.fps, self.settings.classes, settings.max_iou
        return self._cached("filter", inputs, lambda: group_classes(*inputs))

    @cached_property
    def cues(self) -> Cues:
        found, settings, sequence = self.detections, self.settings, self.context.sequence
        scene, visual = sequence.scene, None
        tracklets = self._cached(
            "features", (found, scene.fps), lambda: safe_tracklets(found, scene.fps)
        )
        if self._has_frames or settings.reid.embeddings:
            with self.stopwatch("features"):
                visual = visual_features(
                    self.context, found, tracklets, settings.reid, settings.camera
                )
        else:
            _log.info("%s: no frames are used, so tracking is from boxes alone", sequence.name)
        motion = self._cached(
            "features",
            (found, scene, visual and visual.shifts),
            lambda: motion_cues(scene, found, tracklets, visual),
        )
        return cues_from(scene, found, tracklets, visual, motion)

    @cached_property
    def problem(self) -> BlockedProblem:
        """Over detections. A block's costs are computed when it is first loaded."""
        cues, settings, matcher = self.cues, self.settings, self._matcher()
        blocks = block_rows(cues, settings)

        def compute(block: int) -> tuple[Edges, Edges]:
            edges = block_edges(cues, self._model[0], blocks[block], settings, matcher)
            self.context.progress("costs", block + 1, len(blocks))
            return edges

        @lru_cache(maxsize=4)
        def load(block: int) -> tuple[Edges, Edges]:
            return self._cached("costs", (self._costs_key, block), lambda: compute(block))

        return detection_problem(cues, blocks, load)

    @cached_property
    def solution(self) -> DetectionPaths:
        problem, solver = self.problem, self.settings.solver

        def compute() -> DetectionPaths:
            found = two_step(
                problem, self.solver.improve, solver.window, solver.piece, self.context.progress
            )
            pieces = sure_pieces(problem, found.successors, self.cues.scene.fps)
            paths = path_labels(found.successors)
            return DetectionPaths(paths, pieces, float(found.objective), float(found.lower_bound))

        return self._cached("solve", (self._costs_key, self._solver_key), compute)

    @cached_property
    def linking(self) -> Linking:
        rules = rules_from(self.constraints, self.detections) if self.constraints else Rules.none()
        labels, settings = (self.solution.paths, self.solution.pieces), self.settings
        return self._cached(
            "link",
            (self._costs_key, self._solver_key, labels, settings.link, rules),
            lambda: link(
                self.cues,
                *labels,
                self._model[0],
                self.solver,
                rules,
                settings,
                self.context.progress,
            ),
        )

    @cached_property
    def assigned(self) -> Tracks:
        """Detections with identities and their track's class, before any is added or moved."""
        found, labels = self.detections, self.linking.labels
        voted = replace(found, classes=voted_classes(labels, self.grouping.classes, found.scores))
        return Tracklets.of(replace(self.cues, detections=voted), labels).tracks()

    @property
    def class_names(self) -> dict[int, str]:
        sequence = self.context.sequence
        return coco.NAMES if sequence.detections is None else sequence.class_names

    @cached_property
    def tracks(self) -> Tracks:
        tracks, cues, settings = self.assigned, self.cues, self.settings
        if not settings.post.enabled:
            return tracks
        if self._has_frames and (settings.visual.interpolate or settings.visual.extrapolate):
            from lift._pipeline.detection import extend_visually

            with self.stopwatch("interpolate"):
                shifts = np.diff(cues.offsets, axis=0, prepend=0)
                tracks = extend_visually(
                    self.context, tracks, shifts, settings.detector, settings.visual
                )
        return self._cached(
            "interpolate",
            (self._costs_key, tracks, settings.post),
            lambda: finish(tracks, cues, self._model[0], settings.post),
        )

    def _found(self) -> Detections:
        sequence, settings = self.context.sequence, self.settings
        if sequence.detections is not None and not (settings.detector.refine and self._has_frames):
            return sequence.detections
        if not settings.images:
            raise LiftError(
                f"{sequence.name}: there are no detections, and --no-images forbids finding them. "
                "Give --detections FILE."
            )
        from lift._pipeline.detection import detect, refine

        if sequence.detections is None:
            return detect(self.context, settings.detector)
        return refine(self.context, sequence.detections, settings.detector)

    def _matcher(self) -> Matcher | None:
        settings = self.settings.matching
        if settings.method == "none" or not self._has_frames:
            return None
        from lift._pipeline.matching import match_pairs

        return Matcher(
            f"pair_{settings.method}",
            settings.pairs_per_second,
            lambda tails, heads: match_pairs(self.context, self.detections, tails, heads, settings),
        )

    @property
    def _has_frames(self) -> bool:
        return self.context.sequence.frames is not None

    @cached_property
    def _model(self) -> tuple[Model, str]:
        return load_model(self.settings)

    @cached_property
    def _costs_key(self) -> str:
        settings, frames = self.settings, self.context.sequence.frames
        matched = frames and settings.matching.method != "none" and frames_key(frames)
        gaps = edge_gaps(self.cues, settings)
        return digest(self.cues, self._model[1], gaps, settings.graph, settings.matching, matched)

    @property
    def _solver_key(self) -> str:
        return self.settings.solver.model_dump_json(exclude={"export"})

    def _cached(self, stage: str, inputs: object, compute: Callable[[], _Result]) -> _Result:
        """`Store.cached`, but timed, and what Ctrl-C has cut short is not kept."""
        with self.stopwatch(stage):
            store, key = self.context.store, digest(compute, inputs)
            result = store.load(stage, key)
            if result is None:
                result = compute()
                if not self.solver.interrupted:
                    store.save(stage, key, result)
        return result
