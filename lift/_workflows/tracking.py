"""One sequence, from its files to its result."""

import logging
from dataclasses import replace
from time import perf_counter

import numpy as np
from threadpoolctl import threadpool_limits

from lift._data import Progress, Tracks
from lift._errors import LiftError, explain_missing_library
from lift._io.files.outputs import make_folder, refuse_overwriting
from lift._io.files.store import Store
from lift._io.problems.problem_file import write_problem
from lift._io.sequences.annotating import annotated_path, write_annotated
from lift._io.sequences.excerpt import answers_within, tracks_in_whole
from lift._io.sequences.inputs import load_sequence
from lift._io.sequences.plausibility import warn_of_lone_boxes, warn_of_unused_labels
from lift._pipeline.context import Context, Spread
from lift._pipeline.run import Run
from lift._pipeline.summary import summarise
from lift._workflows.recording import summary_in_whole
from lift._workflows.rehearsal import compiling_for
from lift._workflows.request import Outcome, Request, Stage

_log = logging.getLogger("lift")


def track_sequence(request: Request, progress: Progress, spread: Spread) -> Outcome:
    """Carry out a request. Any fault goes into the outcome, so that a batch goes on."""
    name, started = request.input.name, perf_counter()
    try:
        with threadpool_limits(1, "blas"):  # BLAS rounds differently with more threads
            outcome = _track(request, progress, spread)
    except LiftError as error:
        outcome = Outcome(name, str(error))
    except MemoryError:
        remedy = "Use fewer --jobs, a shorter graph.horizon, or a machine with more."
        outcome = Outcome(name, f"{name}: ran out of memory. {remedy}")
    except Exception as error:
        _raise_hidden_interrupt(error)
        _log.debug("%s failed", name, exc_info=True)
        remedy = "This is a bug in lift; lift.track() in Python shows the traceback."
        outcome = Outcome(name, f"{name}: unexpected {type(error).__name__}: {error}. {remedy}")
    return replace(outcome, seconds=perf_counter() - started)


def solve_despite_ctrl_c(run: Run) -> Tracks:
    """The run's `assigned`. The exact solver answers a Ctrl-C, also one between two problems."""
    with compiling_for(run):
        _ = run.cues
        try:
            return run.assigned
        except KeyboardInterrupt:
            if run.solver.method != "exact" or run.solver.interrupted:
                raise
    run.solver.interrupted = True
    _log.warning("Interrupted: finishing with the fast solver. Press Ctrl-C again to quit.")
    return run.assigned


@explain_missing_library()
def _track(request: Request, progress: Progress, spread: Spread) -> Outcome:
    started = perf_counter()
    progress("read", 0, 1)
    sequence = load_sequence(request.input, request.settings.input, progress)
    warn_of_unused_labels(request.input)
    refuse_overwriting(request.outputs, sequence.inputs)  # only loading lists YOLO's label files
    if request.outputs:
        make_folder(request.out)
    context = Context(sequence, Store(request.work_dir), request.device, progress, spread)
    answers = answers_within(request.constraints, sequence)
    run, files = Run(context, request.settings, answers), request.files
    run.stopwatch.seconds["read"] = perf_counter() - started

    if files.problem in request.outputs:  # first, since a hard problem is the reason to export it
        write_problem(files.problem, run.problem)
    if files.tracks not in request.outputs:
        return Outcome(sequence.name, counts=_stage_counts(run, request.until))
    assigned = solve_despite_ctrl_c(run)
    tracks = run.tracks if request.until == "interpolate" else assigned
    summary = summary_in_whole(summarise(run, tracks), sequence)
    files.write(tracks_in_whole(tracks, sequence), summary)
    warn_of_lone_boxes(sequence.name, run.detections, assigned)
    if request.annotate:
        write_annotated(annotated_path(request.out, request.input), sequence, tracks)
    if request.render:
        from lift._workflows.rendering import render_result

        render_result(sequence.whole, files.tracks, files.video, progress=progress)
    counts, worst_gap = summary["counts"], summary["worst_gap"]
    return Outcome(sequence.name, None, counts, worst_gap, interrupted=run.solver.interrupted)


def _stage_counts(run: Run, stage: Stage) -> dict[str, int]:
    counts = {"frames": run.context.sequence.scene.length, "kept": len(run.detections)}
    if stage == "features":
        visual = run.cues.visual
        counts["embedded"] = len(visual.embedded) if visual else 0
    elif stage == "costs":
        sizes = [(len(base), len(lifted)) for _, _, base, lifted in run.problem.blocks()]
        counts["base"], counts["lifted"] = np.sum([(0, 0), *sizes], axis=0).tolist()
    return counts


def _raise_hidden_interrupt(error: BaseException) -> None:
    """A Ctrl-C that arrives inside a numba kernel comes out as the cause of a SystemError."""
    while cause := error.__cause__:
        if isinstance(cause, KeyboardInterrupt):
            raise cause
        error = cause
