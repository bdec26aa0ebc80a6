"""Several files as one sequence, with its frames numbered on through them."""

import logging
import os
from collections import Counter
from dataclasses import replace
from datetime import timedelta
from functools import partial
from itertools import accumulate
from pathlib import Path

import numpy as np

from lift._config.input import InputSettings
from lift._data import Array, Detections, Progress, Scene, no_progress
from lift._errors import LiftError
from lift._io.boxes.table import Annotator
from lift._io.files import limits
from lift._io.frames.footage import Footage
from lift._io.frames.frame_times import FrameTimes
from lift._io.frames.joined import JoinedFrames
from lift._io.sequences.annotating import annotated_name
from lift._io.sequences.assemble import assemble
from lift._io.sequences.layout import Input
from lift._io.sequences.merging import merged_classes, with_one_scale
from lift._io.sequences.order import by_name, by_time, gaps_before
from lift._io.sequences.parts import read_parts
from lift._io.sequences.reading import OpenInput, open_input, read_detections
from lift._io.sequences.repeats import each_warning_once
from lift._io.sequences.seqinfo import SequenceInfo
from lift._io.sequences.sequence import Part, Sequence

_log = logging.getLogger("lift")
_MOST_NAMED = 12


def load_joined(
    input: Input, settings: InputSettings, progress: Progress = no_progress, boxes: object = None
) -> Sequence:
    """The input's parts as one sequence. `boxes`, or else its `detections`, cover the whole."""
    boxes = input.detections if boxes is None else boxes
    if boxes is None:
        _refuse_partial_boxes(input)
    else:
        input = input.without_own_boxes()
        if lacking := [part for part in input.parts if not (part.frames or part.seqinfo)]:
            raise LiftError(
                f"{lacking[0].path}: it has no frames, so lift cannot tell which of the given "
                "boxes are its own. Join videos or folders of images, or leave out --detections."
            )
    sources = _open_in_order(input, progress)
    parts = read_parts(sources, settings, progress)
    whole = _without_boxes(input, sources, parts)
    if boxes is not None:
        return _with_table(whole, sources, boxes, settings)
    return whole if parts[0].detections is None else _with_own_boxes(whole, sources, parts)


def _refuse_partial_boxes(input: Input) -> None:
    lacking = [part.path.name for part in input.parts if not part.detections and part.frames]
    if 0 < len(lacking) < len(input.parts):
        raise LiftError(
            f"{input.path}: only some of its files have boxes; there are none for "
            f"{_listed(lacking)}. Give each its own table, an empty one if it shows nothing. "
            "Or name only the videos and add --detector, to find boxes in all of them."
        )


def _open_in_order(input: Input, progress: Progress) -> list[OpenInput]:
    shared = Counter(part.seqinfo for part in input.parts)
    sources = []
    with each_warning_once():
        for part in sorted(input.parts, key=lambda part: by_name(_place(part, input) / part.name)):
            source = open_input(part)
            if shared[part.seqinfo] > 1:  # its length cannot be every file's
                source = replace(source, info=replace(source.info, length=None))
            sources.append(source)
            progress("open", len(sources), len(input.parts))
    order = by_time([source.created for source in sources])
    sources = [sources[at] for at in order] if order else sources
    names = _listed([source.input.name for source in sources])
    _log.info(
        "%s: joined in the order of their %s: %s", input.name, "times" if order else "names", names
    )
    return sources


def _without_boxes(input: Input, sources: list[OpenInput], parts: list[Sequence]) -> Sequence:
    scenes = [part.scene for part in parts]
    *offsets, length = accumulate((scene.length for scene in scenes), initial=0)
    if length > limits.FRAME_NUMBER:
        raise LiftError(
            f"{input.path}: its {length:,} frames are past the limit of {limits.FRAME_NUMBER:,}. "
            "Join fewer files."
        )
    fps = scenes[0].fps
    if any(scene.fps != fps for scene in scenes):
        fps = length / sum(scene.length / scene.fps for scene in scenes) if length else fps
    durations = [FrameTimes(s.fps, s.pauses).seconds(np.array(s.length + 1)) for s in scenes]
    gaps, late = gaps_before([part.start for part in parts], np.array(durations), fps)
    pauses = []
    for scene, offset, gap in zip(scenes, offsets, gaps.tolist(), strict=True):
        pauses += [(offset + 1, gap)] if gap else []
        pauses += [(offset + frame, seconds) for frame, seconds in scene.pauses]
    if gaps.any():
        count, lost = np.count_nonzero(gaps), gaps.sum()
        _log.info("%s: pauses between its files: %d, of %.0f s in all", input.name, count, lost)
    # Sizes differ only where nothing states them, and each is the extent of a file's boxes.
    sized = [part.scene for part in parts if part.frames or part.input_rows] or scenes
    size = max(scene.width for scene in sized), max(scene.height for scene in sized)
    frames = tuple(part.frames for part in parts)
    labelled = all(part.ground_truth for part in parts)
    files = (input.path, input.detections, input.ground_truth)
    return Sequence(
        input.name,
        Scene(fps, max(length, 1), *size, tuple(pauses)),
        None,
        JoinedFrames(frames, tuple(offsets), length) if any(frames) else None,
        input.ground_truth or (input.path if labelled else None),
        (*filter(None, files), *(path for part in parts for path in part.inputs)),
        start=parts[0].start and parts[0].start - timedelta(seconds=late),
        parts=tuple(
            Part(part.name, _place(source.input, input).as_posix(), offset + 1, part.scene.length)
            for source, part, offset in zip(sources, parts, offsets, strict=True)
        ),
    )


def _with_own_boxes(whole: Sequence, sources: list[OpenInput], parts: list[Sequence]) -> Sequence:
    """Rows are numbered on through the files' tables."""
    tables: list[object] = [source.input.detections for source in sources]
    found = with_one_scale(tables, [p.detections for p in parts if p.detections is not None])
    classes, names = merged_classes(
        tables, [own.classes for own in found], [part.class_names for part in parts]
    )
    first_rows = list(accumulate((part.input_rows for part in parts), initial=0))
    joined, start = Detections.concatenate(found), 0
    for place, first_row, own in zip(whole.parts, first_rows, classes, strict=False):
        rows = slice(start, start := start + len(own))
        joined.frames[rows] += place.first_frame - 1
        joined.rows[rows] += first_row
        joined.classes[rows] = own
    if not len(joined):
        _log.warning("%s: there are no boxes, so the result is empty", whole.name)
    if not any(source.footage or source.info.length for source in sources):
        _log.info("%s: each table is taken to end with its last box", whole.name)
    annotators = {annotated_name(s.input): p.annotator for s, p in zip(sources, parts, strict=True)}
    shift = max(part.frame_shift for part in parts)
    if shift:
        _log.info("%s: frames are numbered from 0; in the output, frame k is k + 1", whole.name)
    return replace(
        whole,
        detections=joined,
        frame_shift=shift,
        class_names=names,
        points=any(part.points for part in parts),
        input_rows=first_rows[-1],
        headings=_headings(parts),
        annotator=partial(_annotate, annotators, first_rows),
    )


def _headings(parts: list[Sequence]) -> Array | None:
    if all(part.headings is None for part in parts):
        return None
    return np.concatenate(
        [np.zeros(p.input_rows, np.complex64) if p.headings is None else p.headings for p in parts]
    )


def _with_table(
    whole: Sequence, sources: list[OpenInput], boxes: object, settings: InputSettings
) -> Sequence:
    """With one table for all files, which may name their images if no two share a name."""
    scene, frames = whole.scene, whole.frames
    info, footage = SequenceInfo(scene.fps, scene.length, (scene.width, scene.height)), None
    if frames is not None:
        names = [name for source in sources if source.footage for name in source.footage.names]
        names = names if len({Path(name).stem for name in names}) == scene.length else []
        size = scene.width, scene.height
        footage = Footage(
            scene.length, size, lambda _: frames, scene.fps, names, None, scene.pauses
        )
        info = replace(info, length=None)
    table = read_detections(boxes, whole.name, footage, info, settings)
    return replace(
        assemble(whole.name, table, footage, info, settings),
        ground_truth=whole.ground_truth,
        inputs=whole.inputs,
        start=whole.start,
        parts=whole.parts,
    )


def _annotate(
    annotators: dict[str, Annotator | None], first_rows: list[int], ids: Array, folder: Path
) -> None:
    for (name, annotate), own in zip(
        annotators.items(), np.split(ids, first_rows[1:-1]), strict=True
    ):
        if annotate:
            annotate(own, folder / name)


def _place(part: Input, whole: Input) -> Path:
    return Path(os.path.relpath(part.path, whole.path))


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 2], f"{len(names) - _MOST_NAMED + 1:,} more", names[-1]]
    return ", ".join(names)
