"""One sequence, from its files to its result."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from lift._data import Progress, Tracks
from lift._errors import LiftError, explain_missing_library
from lift._io.files.outputs import make_folder, refuse_overwriting
from lift._io.files.store import Store
from lift._io.problems.problem_file import write_problem
from lift._io.results.result_folder import ResultFiles
from lift._io.sequences.annotating import annotated_path, write_annotated
from lift._io.sequences.excerpt import answers_within, tracks_in_whole
from lift._io.sequences.inputs import load_sequence
from lift._io.sequences.plausibility import warn_of_lone_boxes, warn_of_unused_labels
from lift._pipeline.context import Context, Spreads
from lift._pipeline.run import Run
from lift._pipeline.summary import Tally, summarise
from lift._workflows.recording import source_of, summary_in_whole
from lift._workflows.rehearsal import compiling_for
from lift._workflows.request import Outcome, Request, Stage

_OF_THE_RECORDING = (
    "format", "objective", "fps", "frame_shift", "points", "image_size", "first_frame",
    "last_frame", "start", "pauses", "cuts", "camera",
)  # fmt: skip
_FIRST_BOXES = 10_000  # whose frames show why none was linked
_log = logging.getLogger("lift")


def track_sequence(request: Request, progress: Progress, spreads: Spreads) -> Outcome:
    """Carry out a request. Any fault goes into the outcome, so that a batch goes on."""
    name, started = request.input.name, perf_counter()
    try:
        with threadpool_limits(1, "blas"):  # BLAS rounds differently with more threads
            outcome = _track(request, progress, spreads)
    except LiftError as error:
        outcome = Outcome(name, str(error))
    except MemoryError:
        remedy = "Use fewer --jobs, a shorter window.seconds, or a machine with more."
        outcome = Outcome(name, f"{name}: ran out of memory. {remedy}")
    except Exception as error:
        _raise_hidden_interrupt(error)
        _log.debug("%s failed", name, exc_info=True)
        remedy = "This is a bug in lift; lift.track() in Python shows the traceback."
        outcome = Outcome(name, f"{name}: unexpected {type(error).__name__}: {error}. {remedy}")
    return replace(outcome, seconds=perf_counter() - started)


def associate(run: Run) -> None:
    """The stages up to association. The exact solver answers a Ctrl-C, also between problems."""
    with compiling_for(run):
        _ = run.recording
        try:
            labels = run.correction.labels
        except KeyboardInterrupt:
            if run.solver.method != "exact" or run.solver.interrupted:
                raise
            run.solver.interrupted = True
            _log.warning("Interrupted: finishing with the fast solver. Press Ctrl-C again to quit.")
            labels = run.correction.labels
    sequence = run.context.sequence
    frames = run.boxes.take(slice(_FIRST_BOXES)).frames
    warn_of_lone_boxes(sequence.name, labels, frames, sequence.scene.fps)


def write_result(
    run: Run, files: ResultFiles, source: dict[str, Any] | None, finished: bool = True
) -> dict[str, Any]:
    """The tracks, and the summary, which is returned."""
    sequence, tally = run.context.sequence, Tally()

    def parts() -> Iterator[Tracks]:
        for part in run.parts(finished):
            tally.add(part)
            yield tracks_in_whole(part.tracks, sequence)

    def summary() -> dict[str, Any]:
        return summary_in_whole(summarise(run, tally), sequence) | {"source": source}

    return files.write(parts(), summary)


def recording_of(run: Run) -> dict[str, Any]:
    """The part of the summary that measuring needs."""
    summary = summary_in_whole(summarise(run, Tally()), run.context.sequence)
    return {key: summary[key] for key in _OF_THE_RECORDING}


@explain_missing_library()
def _track(request: Request, progress: Progress, spreads: Spreads) -> Outcome:
    started = perf_counter()
    progress("read", 0, 1)
    sequence = load_sequence(request.input, request.settings.input, progress)
    warn_of_unused_labels(request.input)
    refuse_overwriting(request.outputs, sequence.inputs)  # only loading lists YOLO's label files
    if request.outputs:
        make_folder(request.out)
    context = Context(sequence, Store(request.work_dir), request.device, progress)
    context = replace(context, spread=spreads.frames, spread_windows=spreads.windows)
    answers = answers_within(request.constraints, sequence)
    run, files = Run(context, request.settings, answers), request.files
    run.stopwatch.seconds["read"] = perf_counter() - started

    if files.problem in request.outputs:  # first, since a hard problem is the reason to export it
        write_problem(files.problem, run.associator.problem())
    if run.student:
        make_folder(request.out)
        run.student.write(files.detector)
    if files.tracks not in request.outputs:
        return Outcome(sequence.name, counts=_stage_counts(run, request.until))
    if request.constraints is None and files.constraints.is_file():
        _log.warning("%s holds edits. To keep them, give it with --constraints", files.constraints)
    associate(run)
    source = source_of(request.input, request.out)
    summary = write_result(run, files, source, request.until == "interpolate")
    if request.annotate:
        boxes, labels = run.boxes, run.correction.labels
        rows = boxes.source.rows[np.r_[boxes.rows, boxes.repeats.rows]]
        ids = np.r_[labels, boxes.labels_of(boxes.repeats.originals, labels)] + 1
        write_annotated(annotated_path(request.out, request.input), sequence, rows, ids)
    if request.render:
        from lift._workflows.rendering import render_result

        render_result(sequence.whole, files.tracks, files.video, progress=progress)
    counts, worst_gap = summary["counts"], summary["worst_gap"]
    return Outcome(sequence.name, None, counts, worst_gap, interrupted=run.solver.interrupted)


def _stage_counts(run: Run, stage: Stage) -> dict[str, int]:
    kept = len(run.boxes) + len(run.boxes.repeats.rows)
    counts = {"frames": run.context.sequence.scene.length, "kept": kept}
    if stage == "features":
        counts["embedded"] = len(run.recording.appearance)
        run.associator.fit_models()
    elif stage == "costs":
        counts["base"], counts["lifted"] = run.associator.count_edges()
    return counts


def _raise_hidden_interrupt(error: BaseException) -> None:
    """A Ctrl-C that arrives inside a numba kernel comes out as the cause of a SystemError."""
    while cause := error.__cause__:
        if isinstance(cause, KeyboardInterrupt):
            raise cause
        error = cause
