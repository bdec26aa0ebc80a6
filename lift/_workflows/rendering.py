"""From a sequence and a result file to a video or a report."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from lift._config.input import InputSettings
from lift._constraints import Constraints
from lift._data import Array, Progress, no_progress
from lift._errors import LiftError
from lift._io.boxes.scaling import in_pixels
from lift._io.files.atomic import write_text
from lift._io.files.outputs import check_output
from lift._io.frames.video_writer import write_video
from lift._io.results.summary_reader import read_summary
from lift._io.sequences.inputs import find_inputs, load_sequence
from lift._io.sequences.layout import folder_name
from lift._io.sequences.sequence import Sequence
from lift._io.site_file import read_site
from lift._render.report.build import build_report
from lift._render.site_layer import SiteLayer
from lift._render.subject import Subject, frame_span
from lift._render.video import draw_frames, video_size
from lift._workflows.answers import constraints_by_sequence
from lift._workflows.cases import Choices, result_cases
from lift._workflows.measuring import Stated, measuring
from lift._workflows.recording import reopen_joined
from lift._workflows.results import read_result

_log = logging.getLogger("lift")


def open_pair(
    path: Path, result: Path, detections: Path | None = None, fps: float | None = None
) -> tuple[Sequence, Path]:
    """The one sequence at `path`, and its result: `result` itself, or its file in that folder."""
    named = result / f"{folder_name(path)}.txt" if result.is_dir() else result
    summary = read_summary(named, warn=False)
    if summary and summary.files:
        return reopen_joined(path, named, summary, detections, fps), named
    inputs = find_inputs([path], detections, fps, tables_beside=False)
    if len(inputs) > 1:
        inputs = [item for item in inputs if item.name == result.stem] or inputs
    if len(inputs) > 1:
        raise LiftError(
            f"{path}: holds {len(inputs)} sequences. Give one, such as {inputs[0].path}."
        )
    if result.is_dir():
        result /= f"{inputs[0].name}.txt"
    item, settings = inputs[0], InputSettings()
    summary = summary if result == named else read_summary(result, warn=False)
    if summary:  # read the input as the tracker did
        item, settings = replace(item, fps=fps or summary.fps), summary.settings.input
    return load_sequence(item, settings), result


def render_result(
    sequence: Sequence,
    result_path: Path,
    output_path: Path,
    *,
    first: int = 1,
    last: int | None = None,
    width: int | None = None,
    site: Path | None = None,
    progress: Progress = no_progress,
) -> None:
    """Write the frames `first` to `last` as H.264, with errors marked if there is ground truth."""
    check_output(output_path, ".mp4", [*sequence.inputs, result_path, site])
    subject = load_subject(sequence, result_path)
    scene = subject.scene
    numbers = np.arange(max(first, subject.first), min(last or scene.length, scene.length) + 1)
    if not len(numbers):
        raise LiftError(
            f"{sequence.name}: no frames in that range. "
            f"Choose --first and --last from {subject.first} to {scene.length}, in that order."
        )
    if subject.frames is None:
        _log.info("%s: there are no frames, so the tracks are on a blank canvas", sequence.name)
    size, layer = video_size(scene, width), None
    if site is not None:
        stated = Stated(scene.fps, None, (scene.width, scene.height))
        layer = SiteLayer(measuring(sequence.name, result_path, read_site(site), stated))

    def images() -> Iterator[Array]:
        for done, image in enumerate(draw_frames(subject, numbers, size, layer), 1):
            yield image
            progress("render", done, len(numbers))

    write_video(output_path, images(), size, scene.fps)


def report_result(
    sequence: Sequence, result_path: Path, output_path: Path, constraints_path: Path | None = None
) -> None:
    """Write the report. It starts with the answers in `constraints_path`."""
    check_output(output_path, ".html", [*sequence.inputs, result_path, constraints_path])
    answers = constraints_by_sequence(constraints_path, [sequence.name])
    subject = load_subject(sequence, result_path)
    if not answers and subject.summary and subject.summary.counts.constraints:
        _log.warning(
            "%s was tracked with constraints. Give their file with --constraints, "
            "or the page will save only new answers.",
            result_path,
        )
    write_text(output_path, build_report(subject, answers.get(sequence.name, Constraints())))


def load_subject(sequence: Sequence, result_path: Path) -> Subject:
    """A result with its summary and ground truth, ready to draw."""
    scene, truth, by_distance = sequence.scene, None, False
    if sequence.ground_truth is None:
        result = read_result(result_path, warn=False, fps=scene.fps)
        found = replace(
            result, table=in_pixels(result.table, (scene.width, scene.height))
        ).checked()
        tracks, names = found.tracks, found.names
        if tracks.frames.max(initial=0) > scene.length:
            _log.warning(
                "%s: boxes after the last frame, %d, are left out. Is it the same video?",
                *(result_path, scene.length),
            )
    else:
        case = result_cases(sequence.ground_truth, result_path, Choices())[result_path.stem]()
        truth, tracks, names, by_distance = (
            case.truth,
            case.tracks,
            case.track_names,
            case.by_distance,
        )
        # Show all that `lift eval` scores.
        end = case.length or tracks.frames.max(initial=0)
        scene = replace(scene, length=int(truth.frames.max(initial=max(scene.length, end))))
    summary = read_summary(result_path)
    first, last = (summary and summary.excerpt) or (1, scene.length)
    scene = replace(scene, length=min(last, scene.length))
    first = min(first, scene.length)
    tracks = tracks.take(frame_span(tracks.frames, first, scene.length))
    return Subject(
        sequence.name, scene, tracks, sequence.frames, truth, summary, names, by_distance, first
    )
