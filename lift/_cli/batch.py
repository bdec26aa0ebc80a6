"""What `lift track` and the stage commands have in common."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lift._cli import options
from lift._cli.display import showing_progress
from lift._errors import LiftError

if TYPE_CHECKING:
    from lift._workflows.request import Outcome

batch_options = options.stacked(
    click.option(
        "-o",
        "--output",
        "out",
        type=options.FOLDER,
        metavar="OUT",
        required=True,
        help="The folder for the results.",
    ),
    options.input_options,
    click.option(
        "--join",
        is_flag=True,
        help="The files, or a folder's, are one recording with one set of ids.",
    ),
    click.option(
        "--start", metavar="TIME", help="The clock time of the first frame, as 2024-05-01T08:30:00."
    ),
    click.option("--first", type=click.IntRange(1), metavar="FRAME", help="Start at this frame."),
    click.option("--last", type=click.IntRange(1), metavar="FRAME", help="End with this frame."),
    options.settings_options(),
    click.option(
        "--constraints",
        type=options.FILE,
        help="Answers and edits to obey, as `lift review` or the report saved them.",
    ),
    options.device_option,
    options.jobs_option,
    click.option(
        "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, on a shared file system."
    ),
    options.work_dir_option,
    options.quiet_option,
)


def run_batch(
    show: Callable[[list["Outcome"]], None],
    paths: tuple[Path, ...],
    detections: Path | None,
    fps: float | None,
    join: bool,
    start: str | None,
    first: int | None,
    last: int | None,
    quiet: bool,
    **request: Any,
) -> None:
    """Run what `batch_options` ask for, `show` the outcomes, and fail if any sequence did."""
    from lift._workflows.batch import track_all
    from lift._workflows.recording import requested_inputs

    if request["scheduler"] is not None and request["jobs"] is not None:
        raise click.UsageError("Give --jobs or --scheduler, not both.")
    if first and last and first > last:
        raise click.UsageError(f"--first {first} is after --last {last}. Give them in order.")
    with showing_progress(quiet) as display:
        detector = request["settings"].detector
        detects = bool(detector.model or detector.examples)
        inputs = requested_inputs(
            list(paths), detections, fps, detects, join=join, start=start, first=first, last=last
        )
        done: list[str] = []

        def count() -> None:
            if len(inputs) > 1:
                display.update("", "sequences", len(done), len(inputs))

        def finished(outcome: "Outcome") -> None:
            done.append(outcome.name)
            display.remove(outcome.name)
            count()

        count()
        outcomes = track_all(inputs, **request, watch=display.update, finished=finished)
    failed = [outcome for outcome in outcomes if outcome.error]
    if not quiet and len(failed) < len(outcomes):
        show(outcomes)
    if failed:
        raise LiftError(_failures(failed, len(outcomes)))


def _failures(failed: list["Outcome"], total: int) -> str:
    """Each cause once, since a bad model or a full disk fails every sequence alike."""
    if total == 1:
        return str(failed[0].error)
    names: dict[str, list[str]] = {}
    for outcome in failed:
        cause = str(outcome.error).removeprefix(f"{outcome.name}: ")
        names.setdefault(cause, []).append(outcome.name)
    lines = (f"  {', '.join(group)}: {cause}" for cause, group in names.items())
    return "\n".join([f"{len(failed)} of {total} sequences failed.", *lines])
