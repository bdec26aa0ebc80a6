"""Recordings that are joined, timed or tracked in part: from the flags to the summary, and back."""

import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from lift._errors import LiftError
from lift._io.frames.frame_times import parse_time
from lift._io.results.summary_reader import Summary
from lift._io.sequences.inputs import find_inputs, load_sequence
from lift._io.sequences.layout import Input
from lift._io.sequences.recording import find_recording
from lift._io.sequences.sequence import Sequence


def requested_inputs(
    paths: list[Path],
    detections: Path | None,
    fps: float | None,
    detects: bool,
    *,
    join: bool,
    start: str | None,
    first: int | None,
    last: int | None,
) -> list[Input]:
    """The inputs that the flags ask for. If the user `detects`, a named video has no table."""
    time = None if start is None else parse_time(start)
    search = paths, detections, fps, not detects
    inputs = [find_recording(*search)] if join else find_inputs(*search)
    if time and len(inputs) > 1:
        raise LiftError(
            f"--start is for one sequence, and there are {len(inputs)}. "
            "Track them one by one, or add --join if they are one recording."
        )
    return [replace(item, start=time, first=first, last=last) for item in inputs]


def summary_in_whole(summary: dict[str, Any], sequence: Sequence) -> dict[str, Any]:
    """A run's summary, numbered as in the whole recording, and with its times and files."""
    scene, times, skipped = sequence.whole.scene, sequence.times, sequence.skipped
    start, end, *starts = times.iso(
        times.seconds(np.array([1, scene.length + 1, *(p.first_frame for p in sequence.parts)]))
    )
    recording: dict[str, Any] = {
        "image_size": [scene.width, scene.height],
        "length": scene.length,
        "first_frame": skipped + 1,
        "last_frame": skipped + sequence.scene.length,
        "start": start,
        "end": end,
        "pauses": scene.pauses,
        "files": [asdict(p) | {"start": at} for p, at in zip(sequence.parts, starts, strict=True)],
    }
    if task := sequence.task_frames:
        recording["task_frames"] = [task.start, task[-1], task.step]
    return summary | (_moved_on(summary, skipped) if skipped else {}) | recording


def reopen_joined(
    folder: Path, result: Path, summary: Summary, detections: Path | None, fps: float | None
) -> Sequence:
    """The recording in `folder`, joined as the summary of its `result` says."""
    paths = list(dict.fromkeys(folder / file.path for file in summary.files))
    if absent := [path for path in paths if not path.exists()]:
        raise LiftError(
            f"{absent[0]}: there is no such file, and {result} was joined from it. "
            "Give the folder that holds the recording's files."
        )
    names = {file.name for file in summary.files}
    input = find_recording(paths, detections, fps or summary.fps)
    input = replace(input, parts=tuple(p for p in input.parts if p.name in names) or input.parts)
    own = all(part.detections for part in input.parts)
    # Boxes show how images are numbered and where a table ends. Videos need none.
    if not own or all(part.frames and part.frames.is_file() for part in input.parts):
        input = input.without_own_boxes()
    sequence = load_sequence(input, summary.settings.input)
    placed = [(file.name, file.first_frame) for file in summary.files]
    if [(part.name, part.first_frame) for part in sequence.parts] != placed:
        raise LiftError(
            f"{folder}: its files do not have the order and lengths that {result} was joined "
            "from. Give the same files, or track them again."
        )
    length = max(sequence.scene.length, summary.length or 1)
    return replace(sequence, name=result.stem, scene=replace(sequence.scene, length=length))


def _moved_on(summary: dict[str, Any], skipped: int) -> dict[str, Any]:
    """Every entry that names frames."""

    def box(place: dict[str, Any]) -> dict[str, Any]:
        return place | {"frame": place["frame"] + skipped}

    return {
        "windows": [
            window | {end: window[end] + skipped for end in ("first_frame", "last_frame")}
            for window in summary["windows"]
        ],
        "cuts": [frame + skipped for frame in summary["cuts"]],
        "camera": [[frame + skipped, *rest] for frame, *rest in summary["camera"]],
        "filled": [[track, a + skipped, b + skipped] for track, a, b in summary["filled"]],
        "questions": [q | {"a": box(q["a"]), "b": box(q["b"])} for q in summary["questions"]],
    }


def source_of(input: Input, out: Path) -> dict[str, Any]:
    """The summary's `source`: where the input lies, as seen from the result."""

    def seen(path: Path | None) -> str | None:
        if path is None:
            return None
        try:
            return Path(os.path.relpath(path, out)).as_posix()
        except ValueError:  # on another drive
            return path.absolute().as_posix()

    return {"path": seen(input.path), "detections": seen(input.detections)}
