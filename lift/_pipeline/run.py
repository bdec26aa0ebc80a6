"""The stages of one recording. Each runs when first asked for, or comes from the store."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from lift._associate.corrections.constraints import RowConstraints, row_constraints
from lift._config.settings import Settings
from lift._constraints import Constraints
from lift._costs.network import Model
from lift._data import Tracks
from lift._features.motion.gaps import counted_from_one
from lift._ldp.method import Solver
from lift._pipeline.association import Association, Associator
from lift._pipeline.context import Context, detector_of
from lift._pipeline.filtering import KeptBoxes, filter_boxes
from lift._pipeline.finishing import Finisher, Part
from lift._pipeline.input_boxes import given_or_detected
from lift._pipeline.models import load_model
from lift._pipeline.recording import Recording, measure_recording
from lift._pipeline.stopwatch import Stopwatch
from lift._pipeline.time_base import TimeBase
from lift._pipeline.windows import WindowPlan

_SUSPICIOUS_SHARE = 0.1
_log = logging.getLogger("lift")


class Run:
    """One recording's stages: `boxes`, `recording`, `association` and `parts`."""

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
    def boxes(self) -> KeptBoxes:
        return self._filtered[0]

    @property
    def time_base(self) -> TimeBase:
        return self._filtered[1]

    @cached_property
    def recording(self) -> Recording:
        boxes, time_base = self._filtered
        # Within a pause, the ticks after the first have no boxes.
        has_a_frame = np.append(np.diff(time_base.frames, prepend=-1) > 0, False)
        starts = boxes.rows_from(np.append(time_base.frames, time_base.frames[-1]) + ~has_a_frame)
        plan = WindowPlan(starts, time_base.scene.fps, self._ticked_settings)
        with self.stopwatch("features"):
            return measure_recording(self.context, boxes, time_base, plan, self.settings)

    @cached_property
    def associator(self) -> Associator:
        used = self._model, self.solver, self._ticked_settings, self._row_constraints()
        return Associator(self.context, self.recording, *used)

    @cached_property
    def association(self) -> Association:
        association = self.associator.associate(self.stopwatch)
        if association.beyond_count > _SUSPICIOUS_SHARE * len(self.boxes):
            _log.warning(
                "%s: %d confident boxes of %d were rejected to keep to %d individuals. "
                "Unless they are false, the count is too small",
                *(self.context.sequence.name, association.beyond_count),
                *(len(self.boxes), self.settings.link.count),
            )
        return association

    def parts(self, finished: bool = True) -> Iterator[Part]:
        """The result, in order of time. Unless `finished`, no box is added or moved."""
        used = self.recording, self.association, self._model, self.settings
        parts = Finisher(self.context, *used).parts(finished)
        while True:
            with self.stopwatch("interpolate"):
                part = next(parts, None)
            if part is None:
                return
            yield part

    def tracks(self, finished: bool = True) -> Tracks:
        """The whole result at once."""
        return Tracks.concatenate([part.tracks for part in self.parts(finished)])

    @property
    def class_names(self) -> dict[int, str]:
        sequence = self.context.sequence
        if sequence.detections is not None:
            return sequence.class_names
        return detector_of(self.context, self.settings.detector).class_names()

    @cached_property
    def _filtered(self) -> tuple[KeptBoxes, TimeBase]:
        with self.stopwatch("detect"):
            found = given_or_detected(self.context, self.settings)
        with self.stopwatch("filter"):
            return filter_boxes(self.context, found, self.settings)

    @cached_property
    def _ticked_settings(self) -> Settings:
        """With the times that the user has set in the seconds of the time base."""
        settings, scale = self.settings, self.time_base.time_scale
        horizon, seconds = settings.link.horizon, settings.window.seconds
        link = settings.link.model_copy(update={"horizon": horizon and horizon / scale})
        window = settings.window.model_copy(update={"seconds": seconds and seconds / scale})
        return settings.model_copy(update={"link": link, "window": window})

    def _row_constraints(self) -> RowConstraints:
        if not self.constraints:
            return RowConstraints.none()
        frames = np.unique(self.constraints.frames)
        firsts = self.boxes.rows_from(frames)
        named, numbers = counted_from_one(self.boxes.rows_from(frames + 1) - firsts)
        rows = firsts[named] + numbers - 1
        found = row_constraints(self.constraints, self.boxes.grouped(self.boxes.take(rows)))
        return RowConstraints(rows[found.together], rows[found.apart])

    @cached_property
    def _model(self) -> Model:
        return load_model(self.settings)
