"""`lift train` and `lift crossval`."""

import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lift._cli import options
from lift._cli.display import showing_progress
from lift._text import printable

if TYPE_CHECKING:
    from lift._workflows.training import Training


def _checked_patterns(
    _: click.Context, __: click.Parameter, patterns: tuple[str, ...]
) -> tuple[str, ...]:
    for pattern in patterns:
        try:
            re.compile(pattern)
        except (re.error, OverflowError, RecursionError) as error:
            raise click.BadParameter(f"{pattern!r:.80} is no regular expression: {error}") from None
    return patterns


_training_options = options.stacked(
    click.argument("paths", metavar="PATH...", type=options.PATH, nargs=-1, required=True),
    options.settings_options(without=("model", "count", "examples", "site")),
    click.option(
        "--matcher",
        "matchers",
        type=click.Choice(["flow", "deepmatching"]),
        multiple=True,
        help="Also learn to use this matcher; repeatable.",
    ),
    click.option(
        "--video",
        "videos",
        metavar="REGEX",
        multiple=True,
        callback=_checked_patterns,
        help="Sequences whose names agree in the part that this matches are one video; repeatable.",
    ),
    click.option("--jobs", type=click.IntRange(1, 1024), default=1, metavar="N", help="Processes."),
    click.option("--seed", type=click.IntRange(0, 2**32), default=0, help="0 by default."),
    options.device_option,
    options.work_dir_option,
    options.quiet_option,
)


@click.command("train")
@click.option(
    "-o", "--output", type=options.FILE, required=True, help="The model, a .safetensors file."
)
@_training_options
def train_command(output: Path, quiet: bool, **request: Any) -> None:
    """Fit the cost networks to labelled sequences.

    PATH is a MOTChallenge sequence with det/det.txt and gt/gt.txt, or a folder of them.
    Sequences with frames also teach the use of appearance.

    \b
    Example:
      lift train MOT17/train mine/ -o mine.safetensors
      lift track new/ -o out --model mine.safetensors
    """
    from lift._io.files.outputs import check_output

    check_output(output, ".safetensors", [Path(request["settings"].reid.model)])
    with showing_progress(quiet) as display:
        _training(output.parent, **request).train(
            {output: []}, partial(display.update, output.name)
        )
    click.echo(printable(str(output)))


@click.command("crossval")
@click.option(
    "-o", "--output", type=options.FOLDER, required=True, help="For the models and the results."
)
@click.option(
    "--folds",
    type=click.IntRange(2),
    metavar="N",
    help="Deal the videos into N groups, which is quicker than leaving out one at a time.",
)
@_training_options
def crossval_command(output: Path, folds: int | None, quiet: bool, **request: Any) -> None:
    """Score each video with a model that never saw it.

    Sequences of one video, such as MOT17-04-DPM and MOT17-04-SDP, are held out together.
    --video says which others are.

    \b
    Example:
      lift crossval MOT17/train -o folds
      lift crossval tanks -o folds --video 'tank[0-9]+'
    """
    from lift._evaluate.formats import as_table
    from lift._workflows.crossval import cross_validate

    with showing_progress(quiet) as display:
        tables = cross_validate(_training(output, **request), output, folds, display.update)
    for folder, evaluation in tables.items():
        click.echo(f"{printable(str(folder))}\n{as_table(evaluation)}\n")


def _training(
    folder: Path, paths: tuple[Path, ...], work_dir: Path | None, **request: Any
) -> "Training":
    from lift._io.sequences.inputs import find_inputs
    from lift._workflows.training import Training

    # One path at a time: data sets may share sequence names, with other detections.
    inputs = [item for path in dict.fromkeys(paths) for item in find_inputs([path])]
    return Training(inputs, work_dir=work_dir or folder / ".work", **request)
