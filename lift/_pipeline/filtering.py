"""The filter stage: which boxes take part, and in which group of classes."""

import logging
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from lift._config.classes import ClassSettings
from lift._config.settings import Settings
from lift._data import Array, Detections, whole_frames
from lift._detect.filter import surviving_rows
from lift._detect.scores import confidences
from lift._features.classes import class_groups, find_confusions, one_box_an_object
from lift._pipeline.area import Area
from lift._pipeline.context import Context
from lift._pipeline.repeats import Repeats
from lift._pipeline.time_base import TimeBase

_BOXES = 200_000  # that are copied at a time
_log = logging.getLogger("lift")


@dataclass(frozen=True)
class KeptBoxes:
    """The boxes that take part. They are rows of the input, which is too large to copy."""

    source: Detections  # with confidences for scores
    rows: Array  # (n,) int32, ascending
    classes: Array  # (c,) ascending
    groups: Array  # (c,) of each class
    repeats: Repeats  # further boxes, of frames that repeat a picture

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, rows: Array | slice) -> Detections:
        """With their own classes."""
        return self.source.take(self.rows[rows])

    def grouped(self, found: Detections) -> Detections:
        """With groups for classes."""
        return replace(found, classes=self.groups[np.searchsorted(self.classes, found.classes)])

    def labels_of(self, rows: Array, labels: Array) -> Array:
        """For these rows of the input, from the `labels` of those that take part; else -1."""
        places = np.minimum(np.searchsorted(self.rows, rows), len(self.rows) - 1)
        return np.where(self.rows[places] == rows, labels[places], -1)

    def rows_from(self, frames: Array) -> Array:
        """The first row that is in each of these frames or after it."""
        return np.searchsorted(self.rows, np.searchsorted(self.source.frames, frames).astype("i4"))


def filter_boxes(
    context: Context, found: Detections, settings: Settings, area: Area | None
) -> tuple[KeptBoxes, TimeBase]:
    """Reject weak boxes and duplicates, and group the classes that the detector confuses."""
    scores, scale = confidences(found.scores)
    found = replace(found, scores=scores)
    limits = settings.filter.model_copy(update={"site": None})
    rows, weak = context.store.cached(
        "filter", (found, limits), partial(surviving_rows, found, limits)
    )
    if len(found):
        _log.info(
            "%s: %s; of %s boxes, %s rejected and %s suppressed",
            *(context.sequence.name, scale),
            *(f"{count:,}" for count in (len(found), weak, len(found) - weak - len(rows))),
        )
    if area and len(rows):
        parts = np.array_split(rows, 1 + len(rows) // _BOXES)
        rows = np.concatenate([part[area.holds(found.boxes[part])] for part in parts])
        tell = _log.info if len(rows) else _log.warning
        tell("%s: %s boxes lie in the site's area", context.sequence.name, f"{len(rows):,}")
    inputs: tuple[Any, ...] = found, rows, context.sequence.scene.fps
    repeats = context.store.cached("filter", inputs, partial(Repeats.among, *inputs))
    if len(repeats.rows):
        rows = np.setdiff1d(rows, repeats.rows, assume_unique=True)
        _log.info("%s: some frames repeat a picture, and are tracked once", context.sequence.name)
    time_base = TimeBase.of(context.sequence.scene, found.frames[rows], settings.link.horizon)
    classes, counts = np.unique(found.classes[rows], return_counts=True)
    kept = KeptBoxes(found, rows, classes, classes, repeats)
    if len(classes) > 1:
        inputs = kept, counts, time_base, settings.classes, settings.filter.max_iou
        rows, groups = context.store.cached("filter", inputs, partial(_grouped, context, *inputs))
        kept = replace(kept, rows=rows, groups=groups)
    return kept, time_base


def _grouped(
    context: Context,
    kept: KeptBoxes,
    counts: Array,
    time_base: TimeBase,
    settings: ClassSettings,
    max_iou: float,
) -> tuple[Array, Array]:
    """The rows that stay, and each class's group. Confusions count over the whole recording."""
    parts = list(whole_frames(kept.source.frames[kept.rows], range(len(kept)), _BOXES))

    def coded(rows: range) -> Detections:
        found = time_base.in_ticks(kept.take(slice(rows.start, rows.stop)))
        codes, earlier = np.searchsorted(kept.classes, found.classes), found.frames[0] - 1
        frames = found.frames - earlier * (rows.start > 0)
        return replace(found, frames=frames, classes=codes, rows=kept.rows[rows.start : rows.stop])

    find = partial(find_confusions, fps=time_base.scene.fps, settings=settings)
    confusions = list(context.spread_for(len(parts))(find, map(coded, parts)))
    groups = class_groups(confusions, counts, settings)
    rows = [
        one_box_an_object(coded(part), groups, confusion, max_iou).rows
        for part, confusion in zip(parts, confusions, strict=True)
    ]
    return np.concatenate(rows), groups
