"""Reading the files of one video, folder of images or table."""

import logging
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from lift._config.input import InputSettings
from lift._errors import LiftError
from lift._io.boxes.formats.folder import label_files, label_folder
from lift._io.boxes.readers import read_table
from lift._io.boxes.table import Table
from lift._io.frames.footage import Footage, open_footage
from lift._io.sequences.assemble import assemble
from lift._io.sequences.layout import Input, nothing_at
from lift._io.sequences.numbering import number_frames
from lift._io.sequences.seqinfo import SequenceInfo, read_seqinfo
from lift._io.sequences.sequence import Sequence

_log = logging.getLogger("lift")


@dataclass(frozen=True)
class OpenInput:
    """An input whose footage has been opened, and whose boxes have not yet been read."""

    input: Input
    info: SequenceInfo
    footage: Footage | None

    @property
    def created(self) -> datetime | None:
        return self.footage.created if self.footage else None

    def size(self, table: Table | None, settings: InputSettings) -> tuple[int, int] | None:
        """The image size, if anything states it."""
        size = self.footage.size if self.footage else settings.image_size or self.info.size
        return size or (table.image_size if table else None)

    def fps(self, table: Table | None) -> float | None:
        """The frame rate, if anything states it."""
        rate = self.info.fps or (self.footage.fps if self.footage else None)
        return rate or (table.fps if table else None)

    def table(self, settings: InputSettings) -> Table | None:
        source, name = self.input.detections, self.input.video or self.input.name
        if source is None:
            return None
        try:
            return read_detections(source, name, self.footage, self.info, settings)
        except LiftError as error:
            if not self.input.table_beside:
                raise
            raise LiftError(
                f"{error} If it holds no boxes for {self.input.path.name}, rename it."
            ) from error

    def sequence(self, table: Table | None, settings: InputSettings) -> Sequence:
        item = self.input
        sequence = assemble(item.name, table, self.footage, self.info, settings)
        files = [item.detections, item.frames, item.seqinfo, item.ground_truth]
        if item.detections and item.detections.is_dir():
            labels = label_folder(item.detections)
            files += [labels, *(labels / name for name in label_files(labels))]
        inputs = tuple(filter(None, files))
        return replace(sequence, ground_truth=item.ground_truth, inputs=inputs, start=self.created)


def open_input(input: Input) -> OpenInput:
    info = read_seqinfo(input.seqinfo) if input.seqinfo else SequenceInfo()
    if input.fps is not None:
        info = replace(info, fps=input.fps)
    frames = input.frames
    if input.seqinfo and info.image_folder:
        stated = input.seqinfo.parent / info.image_folder
        frames = stated if frames is None and stated.is_dir() else frames
    if not frames and not input.detections:
        raise nothing_at(input.path)
    footage = None
    try:
        footage = open_footage(frames) if frames else None
    except LiftError as error:
        if not input.detections or frames == input.path:
            raise
        _log.warning("%s Going on with boxes alone.", error)
    return OpenInput(replace(input, frames=frames), info, footage)


def read_detections(
    source: Any, name: str, footage: Footage | None, info: SequenceInfo, settings: InputSettings
) -> Table:
    """The table of a sequence's detections, from a path or from memory."""
    image_frames = {}
    if footage and footage.names:
        no_boxes, count = np.zeros(0), footage.count
        shift, frames = number_frames("", no_boxes, footage.numbers, count, settings.first_frame)
        stems = (Path(name).stem for name in footage.names)
        image_frames = dict(zip(stems, (frames - shift).tolist(), strict=True))
    fps = info.fps or (footage.fps if footage else None)
    known: dict[str, Any] = {
        "settings": settings,
        "name": name,
        "fps": fps,
        "image_frames": image_frames,
    }
    size = footage.size if footage else settings.image_size or info.size
    known |= {"video_fps": footage.fps if footage else None, "image_size": size}
    table = read_table(source, "detections", **known)
    return replace(table, normalised=table.normalised or settings.normalised)
