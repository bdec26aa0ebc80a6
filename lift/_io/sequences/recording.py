"""From the paths that a user gives with `--join` to the parts of one recording."""

import logging
import os
import re
from dataclasses import replace
from pathlib import Path

from lift._errors import LiftError
from lift._io.boxes.readers import videos_in
from lift._io.sequences import layout
from lift._io.sequences.inputs import distinct_names, inputs_under
from lift._io.sequences.layout import Input

_log = logging.getLogger("lift")


def find_recording(
    paths: list[Path],
    detections: Path | None = None,
    fps: float | None = None,
    tables_beside: bool = True,
) -> Input:
    """The files, or the folders' files, as one input that is named after the folder they share."""
    if not paths:
        raise LiftError("There is nothing to join. Give a folder, or a list of files.")
    if absent := [path for path in paths if not path.exists()]:
        raise layout.nothing_at(absent[0])
    parts = inputs_under(paths, fps, tables_beside, layout.parts_at)
    parts = [part for part in parts if not _same(part.path, detections)] or parts
    folder = _shared_folder(paths)
    name = layout.folder_name(folder)
    # An earlier run may have written its result into the folder.
    parts = [p for p in parts if p.name != name or not layout.has_summary(p.path)] or parts
    if len(paths) == 1 and not detections and not any(part.detections for part in parts):
        detections = layout.boxes_for_all(paths[0])
    if detections and videos_in(detections):
        parts = [replace(p, detections=detections, video=p.name, table_beside=False) for p in parts]
        detections = None
    if paths == [folder]:
        _warn_of_unused_tables(folder, parts, detections)
    truth = folder / "gt" / "gt.txt"
    return Input(
        name,
        folder,
        detections,
        ground_truth=truth if truth.is_file() else None,
        parts=tuple(distinct_names(parts, warn=False)),
    )


def _shared_folder(paths: list[Path]) -> Path:
    if len(paths) == 1:
        return paths[0] if paths[0].is_dir() else paths[0].parent
    return Path(os.path.commonpath([os.path.abspath(path.parent) for path in paths]))  # noqa: PTH100  (keeps links)


def _same(path: Path, other: Path | None) -> bool:
    return other is not None and os.path.realpath(path) == os.path.realpath(other)


def _warn_of_unused_tables(folder: Path, parts: list[Input], detections: Path | None) -> None:
    """A table that is named like the parts probably belongs to a video that is missing."""
    patterns = {re.sub(r"\d", "", part.name) for part in parts}
    names = {part.name for part in parts}
    for stem, table in layout.tables_by_stem(folder).items():
        if stem not in names and re.sub(r"\d", "", stem) in patterns and not detections:
            _log.warning("%s is left out, since there is no video of that name", table)
