"""Reading the files of one recording, so that what is guessed of one holds for all."""

import logging
from dataclasses import replace

import numpy as np

from lift._config.input import InputSettings
from lift._data import Detections, Progress
from lift._errors import LiftError
from lift._io.boxes.table import Table
from lift._io.frames.images import ImageFolder
from lift._io.sequences.agreement import Agreement
from lift._io.sequences.reading import OpenInput
from lift._io.sequences.repeats import each_warning_once
from lift._io.sequences.sequence import Sequence

_log = logging.getLogger("lift")
_POINT_SIZES = {"diameter", "radius", "area", "size"}


def read_parts(
    sources: list[OpenInput], settings: InputSettings, progress: Progress
) -> list[Sequence]:
    """A sequence for each of the ordered files, counting from 1. An empty one has the length 0."""
    reader = _Reader(sources, settings)
    with each_warning_once():
        parts = reader.read(progress)
        if reader.guessed_too_soon:
            parts.clear()
            parts = reader.read(progress)
    if reader.numbered_on:
        _log.info(
            "%s: its frames are taken to be numbered on from the file before", reader.numbered_on
        )
    return parts


class _Reader:
    """What the files read so far have shown. The largest table is read first."""

    def __init__(self, sources: list[OpenInput], settings: InputSettings) -> None:
        self.sources, self.settings = sources, settings
        self.agreed = Agreement()
        self.from_zero = False
        self.guessed_too_soon = False  # a table was read before one showed how frames count
        self.running_on = False  # the last table numbered its frames on from the one before
        self.numbered_on: str | None = None  # the first table that did
        for source in sources:
            self._agree(source, None)
        largest = max(sources, key=lambda source: source.input.bytes)
        table = largest.table(settings)
        if table and len(table.places):
            self._agree(largest, table)
            if table.points and not _POINT_SIZES & table.columns.keys():
                side = float(table.columns["w"][0])
                self.settings = settings.model_copy(update={"point_size": side})
        self.read_ahead = {largest.input: table}

    def read(self, progress: Progress) -> list[Sequence]:
        parts: list[Sequence] = []
        offset, self.running_on = 0, False
        for source in self.sources:
            table, counted_from_zero = self._table(source), self.from_zero
            self._agree(source, table)
            if self.from_zero and not counted_from_zero and parts:
                self.guessed_too_soon = True
            parts.append(self._part(source, table, offset, last=source is self.sources[-1]))
            offset += parts[-1].scene.length
            progress("read", len(parts), len(self.sources))
        return parts

    def _table(self, source: OpenInput) -> Table | None:
        return self.read_ahead.pop(source.input, None) or source.table(self.settings)

    def _agree(self, source: OpenInput, table: Table | None) -> None:
        size, path = source.size(table, self.settings), source.input.path
        self.agreed.add(path, size=size, fps=source.fps(table))
        if table and len(table.places):
            named = bool(table.class_names) or (None if "class" in table.columns else False)
            self.agreed.add(source.input.detections or path, points=table.points, classes=named)
            guessed = not table.by_image and self.settings.first_frame == "auto"
            self.from_zero |= guessed and table.from_zero and not table.zero_based

    def _part(self, source: OpenInput, table: Table | None, offset: int, last: bool) -> Sequence:
        size, fps = self.agreed.get("size"), source.fps(table) or self.agreed.get("fps")
        info = replace(source.info, size=source.info.size or size, fps=fps)
        source, settings = replace(source, info=info), self.settings
        if table is None or not len(table.places):
            return _without_boxes(source, table, settings)
        stride = 1 if table.by_image or table.fps else settings.stride
        if not table.by_image:
            source, table = self._counted_anew(source, table, offset, stride)
            count, high = _count(source), table.columns["frame"].max()
            if self.from_zero and not (count and high * stride >= count):
                settings = settings.model_copy(update={"first_frame": "zero"})
        part = source.sequence(table, settings)
        if last:
            return part
        if _count(source) is None:  # the frames that the detector skipped after its last one
            length = part.scene.length + max(stride - 1 - settings.offset, 0)
            return replace(part, scene=replace(part.scene, length=length))
        _refuse_late_boxes(source, table, part)
        return part

    def _counted_anew(
        self, source: OpenInput, table: Table, offset: int, stride: int
    ) -> tuple[OpenInput, Table]:
        """Both with their own frames' numbers, if the table goes on from the files before it."""
        frames, count, before = table.columns["frame"], _count(source), offset // stride
        shift = self.from_zero or table.zero_based or self.settings.first_frame == "zero"
        low, high = frames.min() + shift, frames.max() + shift
        fits_alone = count is not None and (high - 1) * stride < count
        follows = offset and not offset % stride and low > before
        fits_after = count is None or (low - before - 1) * stride < count
        self.running_on = bool(follows and fits_after and (self.running_on or not fits_alone))
        if not self.running_on:
            return source, table
        self.numbered_on, footage = self.numbered_on or table.source, source.footage
        if footage and footage.numbers is not None and footage.numbers.min() >= offset:
            source = replace(source, footage=replace(footage, numbers=footage.numbers - offset))
        return source, replace(table, columns=table.columns | {"frame": frames - before})


def _without_boxes(source: OpenInput, table: Table | None, settings: InputSettings) -> Sequence:
    part = source.sequence(None, settings.model_copy(update={"stride": 1, "offset": 0}))
    if table is None:
        return part
    length = part.scene.length if _count(source) else 0
    if not length:
        _log.warning("%s has neither boxes nor a known length, so it adds no frames", table.source)
    none = np.zeros(0, np.int64)
    return replace(
        part,
        scene=replace(part.scene, length=length),
        detections=Detections(none, np.zeros((0, 4)), np.zeros(0), none, none),
        annotator=table.annotator,
    )


def _count(source: OpenInput) -> int | None:
    """The file's frames, if anything but its boxes tells them."""
    return max(source.footage.count if source.footage else 0, source.info.length or 0) or None


def _refuse_late_boxes(source: OpenInput, table: Table, part: Sequence) -> None:
    images = part.frames.names if isinstance(part.frames, ImageFolder) else None
    end = max(_count(source) or 0, max(images or [0]))
    if part.scene.length > end:
        raise LiftError(
            f"{table.source}: its boxes go on to frame {part.scene.length}, but "
            f"{source.input.path.name} ends at frame {end}, where the next file begins. "
            "Remove those boxes, or check --stride and input.first_frame."
        )
