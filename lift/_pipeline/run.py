"""The stages of one recording. Each runs when first asked for, or comes from the store."""

import logging
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property

from lift._config.settings import Settings
from lift._constraints import Constraints
from lift._costs.network import Model
from lift._data import Tracks
from lift._detect.student.model import Student
from lift._io.site_file import read_site
from lift._ldp.method import Solver
from lift._pipeline.area import Area
from lift._pipeline.association import Association, Associator
from lift._pipeline.context import Context, detector_of
from lift._pipeline.correction import Correction, correct
from lift._pipeline.filtering import KeptBoxes, filter_boxes
from lift._pipeline.finishing import Finisher, Part
from lift._pipeline.input_boxes import given_or_detected
from lift._pipeline.models import load_model
from lift._pipeline.recognition import trains
from lift._pipeline.recording import Recording, measure_recording
from lift._pipeline.stopwatch import Stopwatch
from lift._pipeline.time_base import TimeBase
from lift._site import Site

_BEYOND_COUNT, _DROPPED = 0.1, 0.2  # shares of the confident boxes that call for a warning
_log = logging.getLogger("lift")


class Run:
    """One recording's stages: `boxes`, `recording`, `association`, `correction` and `parts`."""

    def __init__(
        self, context: Context, settings: Settings, constraints: Constraints | None = None
    ):
        if settings.detector.is_taught and context.sequence.detections is not None:
            if context.sequence.frames is not None:
                _log.info("%s: finding the objects anew, without its boxes", context.sequence.name)
            bare = replace(context.sequence, detections=None, class_names={}, points=False)
            context = replace(context, sequence=bare)
        if not settings.images and context.sequence.detections is not None:
            context = replace(context, sequence=replace(context.sequence, frames=None))
        self.context, self.settings, self.constraints = context, settings, constraints
        self.stopwatch = Stopwatch()
        self._student: Student | None = None
        self._area: Area | None = None
        self.solver = Solver(
            settings.solver.method, settings.solver.backend, settings.solver.time_limit
        )

    @property
    def boxes(self) -> KeptBoxes:
        return self._filtered[0]

    @property
    def student(self) -> Student | None:
        """The detector that this video has taught, if any."""
        _ = self._filtered
        return self._student

    @property
    def time_base(self) -> TimeBase:
        return self.recording.time_base

    @cached_property
    def recording(self) -> Recording:
        boxes, time_base = self._filtered
        with self.stopwatch("features"):
            return measure_recording(self.context, boxes, time_base, self._ticked_settings)

    @cached_property
    def associator(self) -> Associator:
        used = self._model, self.solver, self._ticked_settings
        return Associator(self.context, self.recording, *used)

    @cached_property
    def association(self) -> Association:
        association = self.associator.associate(self.stopwatch)
        name, count = self.context.sequence.name, self.settings.link.count
        dropped = f"{association.dropped:,} confident boxes of {association.confident:,}"
        if count is not None and association.dropped > _BEYOND_COUNT * association.confident:
            _log.warning(
                "%s: %s were rejected to keep to %d individuals. "
                "Unless they are false, the count is too small",
                *(name, dropped, count),
            )
        elif (
            association.dropped > _DROPPED * association.confident
            and association.draft.labels.max() >= 0
        ):
            _log.warning(
                "%s: %s were taken for false. If they show objects, check the frame rate, "
                "or keep more with --set link.min_track_probability=0.3",
                *(name, dropped),
            )
        return association

    @cached_property
    def correction(self) -> Correction:
        associator, association = self.associator, self.association
        with self.stopwatch("correct"):
            return correct(associator, association, self.constraints)

    @cached_property
    def finisher(self) -> Finisher:
        used = self.recording, self.association.videos, self.correction, self._model, self.settings
        return Finisher(self.context, *used, self._given_class_names, self._area)

    def corrected_by(self, constraints: Constraints) -> "Run":
        """A run with other constraints, which shares all that comes before them."""
        _ = self.association
        run = copy(self)
        run.constraints = constraints
        for name in ("correction", "finisher"):
            vars(run).pop(name, None)
        return run

    def parts(self, finished: bool = True) -> Iterator[Part]:
        """The result, in order of time. Unless `finished`, no box is added or moved."""
        parts = self.finisher.parts(finished)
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
        return self.finisher.class_names

    @property
    def _given_class_names(self) -> dict[int, str]:
        sequence = self.context.sequence
        if sequence.detections is not None:
            return sequence.class_names
        if self.settings.detector.is_taught and self.student:
            return self.student.class_names()
        return detector_of(self.context, self.settings.detector).class_names()

    @cached_property
    def _filtered(self) -> tuple[KeptBoxes, TimeBase]:
        with self.stopwatch("detect"):
            found, self._student = given_or_detected(self.context, self.settings, self._site)
        if self.settings.detector.is_taught:
            self.context = replace(self.context, detector=self._student)
        with self.stopwatch("filter"):
            self._area = Area.of(self._site, found, self.context.sequence) if self._site else None
            return filter_boxes(self.context, found, self.settings, self._area)

    @cached_property
    def _site(self) -> Site | None:
        """If it has an area."""
        if (path := self.settings.filter.site) is None:
            return None
        if not (site := read_site(path)).has_area:
            _log.info("%s has no [area], so the whole image is tracked", path)
        return site if site.has_area else None

    @cached_property
    def _ticked_settings(self) -> Settings:
        """With the user's times in the seconds of the time base, and `reid.train` as it will be."""
        settings, scale = self.settings, self._filtered[1].time_scale
        horizon, seconds = settings.link.horizon, settings.window.seconds
        link = settings.link.model_copy(update={"horizon": horizon and horizon / scale})
        window = settings.window.model_copy(update={"seconds": seconds and seconds / scale})
        reid = settings.reid.model_copy(update={"train": trains(settings, self._model)})
        return settings.model_copy(update={"link": link, "window": window, "reid": reid})

    @cached_property
    def _model(self) -> Model:
        return load_model(self.settings)
