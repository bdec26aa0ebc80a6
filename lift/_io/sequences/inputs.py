"""From the paths that a user gives to sequences."""

import logging
import os
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from lift._config.input import InputSettings
from lift._data import Progress, no_progress
from lift._errors import LiftError
from lift._io.boxes.readers import SUFFIXES, videos_in
from lift._io.files import limits
from lift._io.sequences.excerpt import excerpt
from lift._io.sequences.joining import load_joined
from lift._io.sequences.layout import Input, inputs_at, nothing_at, tables_by_stem
from lift._io.sequences.reading import open_input
from lift._io.sequences.sequence import Sequence

_log = logging.getLogger("lift")


def find_inputs(
    paths: list[Path],
    detections: Path | None = None,
    fps: float | None = None,
    tables_beside: bool = True,
) -> list[Input]:
    """The sequences under `paths`, each with a name of its own. Their faults wait for loading.

    With `tables_beside`, a video that is named goes with the table of its name, as in a folder.
    """
    inputs = inputs_under(paths, fps, tables_beside)
    if detections is not None:
        if len(inputs) != 1 and not videos_in(detections):
            raise LiftError(
                f"--detections is for one sequence, and there are {len(inputs)}. "
                "Track them one by one, or put each one's boxes in its det/det.txt."
            )
        inputs = [
            replace(_filmed(item, detections), detections=detections, video=item.name)
            for item in inputs
        ]
    return distinct_names(inputs)


def _filmed(item: Input, detections: Path) -> Input:
    """A file that is named beside `detections` is their video, unless it is a table too."""
    item = replace(item, table_beside=False)
    if item.frames or item.path.is_dir() or item.path.resolve() == detections.resolve():
        return item
    if item.path.suffix.lower() not in SUFFIXES:
        return replace(item, frames=item.path)
    _log.warning("%s is not used, since the boxes come from %s", item.path, detections)
    return item


def inputs_under(
    paths: list[Path],
    fps: float | None,
    tables_beside: bool,
    search: Callable[[Path], list[Input]] = inputs_at,
) -> list[Input]:
    """What `search` finds at each path, and each input only once."""
    if fps is not None:
        limits.check_fps(fps, "--fps")
    found = []
    for path in paths:
        try:
            here = search(path) if path.exists() else []
        except OSError as error:
            raise LiftError(f"{path}: cannot read it ({error.strerror}). Check it.") from error
        if not here and len(paths) == 1:
            raise nothing_at(path)
        found += here or [Input(path.stem or "sequence", path)]
    distinct: dict[tuple[str, str], Input] = {}
    for item in _with_tables(found, set(paths), tables_beside):
        key = item.name, os.path.realpath(item.detections or item.frames or item.path)
        if key not in distinct or (item.frames and not distinct[key].frames):
            distinct[key] = replace(item, fps=fps)
    return list(distinct.values())


def load_sequence(
    input: Input, settings: InputSettings, progress: Progress = no_progress
) -> Sequence:
    """Read and check one sequence."""
    if input.parts:
        whole = load_joined(input, settings, progress)
    else:
        if input.table_beside:
            _log.info("%s: using the boxes in %s", input.name, input.detections)
        source = open_input(input)
        whole = source.sequence(source.table(settings), settings)
    return excerpt(replace(whole, start=input.start or whole.start), input.first, input.last)


def _with_tables(inputs: list[Input], named: set[Path], unasked: bool) -> list[Input]:
    """Give each `named` video the table of its name: if that is named too, or else `unasked`."""
    listed, paired = cache(tables_by_stem), []
    for item in inputs:
        if item.path in named and item.frames == item.path and item.path.is_file():
            with suppress(LiftError):  # a folder that cannot be listed
                table = listed(item.path.parent).get(item.name)
                if table and (unasked or table in named):
                    item = replace(item, detections=table, table_beside=table not in named)
        paired.append(item)
    return paired


def distinct_names(inputs: list[Input], warn: bool = True) -> list[Input]:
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
            if warn:
                _log.warning(
                    "%s shares its name with another input; its result is %s", item.path, name
                )
    distinct: dict[str, Input] = {}
    for item in (replace(item, name=renamed.get(item, item.name)) for item in inputs):
        if (other := distinct.setdefault(item.name.casefold(), item)) is not item:
            raise LiftError(
                f"{other.path} and {item.path} are both named {item.name!r}, so their results "
                "would replace each other. Rename one, or track them with different -o."
            )
    return list(distinct.values())
