"""From the paths that a user gives to sequences."""

import logging
import os
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lift._config.input import InputSettings
from lift._errors import LiftError
from lift._io.boxes.formats.yolo import label_files, label_folder, videos_in
from lift._io.boxes.readers import read_table
from lift._io.boxes.table import Table
from lift._io.files import limits
from lift._io.frames.footage import Footage, open_footage
from lift._io.sequences.assemble import assemble
from lift._io.sequences.layout import Input, inputs_at
from lift._io.sequences.numbering import number_frames
from lift._io.sequences.seqinfo import SequenceInfo, read_seqinfo
from lift._io.sequences.sequence import Sequence

_log = logging.getLogger("lift")


def find_inputs(
    paths: list[Path], detections: Path | None = None, fps: float | None = None
) -> list[Input]:
    """The sequences under `paths`, each with a name of its own. Their faults wait for loading."""
    if fps is not None:
        limits.check_fps(fps, "--fps")
    found: dict[tuple[str, str], Input] = {}
    for path in paths:
        try:
            here = inputs_at(path) if path.exists() else []
        except OSError as error:
            raise LiftError(f"{path}: cannot read it ({error.strerror}). Check it.") from error
        if not here and len(paths) == 1:
            raise _nothing_at(path)
        for item in here or [Input(path.stem or "sequence", path)]:
            content = os.path.realpath(item.detections or item.frames or item.path)
            found.setdefault((item.name, content), replace(item, fps=fps))  # each only once
    inputs = list(found.values())
    if detections is not None:
        several = detections.is_dir() and videos_in(label_folder(detections))
        if len(inputs) != 1 and not several:
            raise LiftError(
                f"--detections is for one sequence, and there are {len(inputs)}. "
                "Track them one by one, or put each one's boxes in its det/det.txt."
            )
        inputs = [replace(item, detections=detections, video=item.name) for item in inputs]
    return _with_distinct_names(inputs)


def load_sequence(input: Input, settings: InputSettings) -> Sequence:
    """Read and check one sequence."""
    info = read_seqinfo(input.seqinfo) if input.seqinfo else SequenceInfo()
    if input.fps is not None:
        info = replace(info, fps=input.fps)
    frames = input.frames
    if input.seqinfo and info.image_folder:
        stated = input.seqinfo.parent / info.image_folder
        frames = stated if frames is None and stated.is_dir() else frames
    if not frames and not input.detections:
        raise _nothing_at(input.path)
    footage = table = None
    try:
        footage = open_footage(frames) if frames else None
    except LiftError as error:
        if not input.detections or frames == input.path:
            raise
        _log.warning("%s Going on with boxes alone.", error)
    if input.detections:
        table = read_detections(
            input.detections, input.video or input.name, footage, info, settings
        )
    sequence = assemble(input.name, table, footage, info, settings)
    files = [input.detections, frames, input.seqinfo, input.ground_truth]
    if input.detections and input.detections.is_dir():
        labels = label_folder(input.detections)
        files += [labels, *(labels / name for name in label_files(labels))]
    return replace(sequence, ground_truth=input.ground_truth, inputs=tuple(filter(None, files)))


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
    known = {"settings": settings, "name": name, "fps": fps, "image_frames": image_frames}
    table = read_table(source, "detections", **known)
    return replace(table, normalised=table.normalised or settings.normalised)


def _with_distinct_names(inputs: list[Input]) -> list[Input]:
    """Name namesakes by their paths from the folder that they share: `cam1-clip`, `cam2-clip`."""
    by_name = defaultdict(list)
    for item in inputs:
        by_name[item.name.casefold()].append(item)  # some file systems ignore case
    renamed = {}
    for namesakes in (group for group in by_name.values() if len(group) > 1):
        paths = [item.path.parent.resolve() / item.path.name for item in namesakes]
        shared = os.path.commonpath([path.parent for path in paths])
        for item, path in zip(namesakes, paths, strict=True):
            folders = path.parent.relative_to(shared).parts
            own = item.name if folders or path.is_dir() else path.name.replace(".", "-")
            name = "-".join([*(folder for folder in folders if folder != item.name), own])
            renamed[item] = name
            _log.warning("%s shares its name with another input; its result is %s", item.path, name)
    distinct: dict[str, Input] = {}
    for item in (replace(item, name=renamed.get(item, item.name)) for item in inputs):
        if (other := distinct.setdefault(item.name.casefold(), item)) is not item:
            raise LiftError(
                f"{other.path} and {item.path} are both named {item.name!r}, so their results "
                "would replace each other. Rename one, or track them with different -o."
            )
    return list(distinct.values())


def _nothing_at(path: Path) -> LiftError:
    if not path.exists():
        return LiftError(f"{path}: there is no such file or folder. Check the path.")
    return LiftError(
        f"{path}: found neither detections nor frames. Put boxes in det/det.txt or images in "
        "img1/, or give a video or a detections file."
    )
