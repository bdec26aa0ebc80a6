"""`lift eval`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

from lift._cli.options import no_notes_option
from lift._errors import LiftError

if TYPE_CHECKING:
    from lift._evaluate.protocol import Protocol
    from lift._workflows.scoring import Engine

_PATH = click.Path(exists=True, path_type=Path)


@click.command("eval")
@click.argument("ground_truth", metavar="GT", type=_PATH)
@click.argument("results", type=_PATH, required=False)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@click.option(
    "--engine",
    type=click.Choice(["trackeval", "motmetrics"]),
    default="trackeval",
    show_default=True,
    help="trackeval is official. motmetrics has no HOTA and counts a little differently.",
)
@click.option(
    "--protocol",
    type=click.Choice(["MOT15", "MOT17", "MOT20"], case_sensitive=False),
    help="Whose rules for classes apply.  [default: told from the ground truth]",
)
@click.option("--by-class", is_flag=True, help="Also score each class by itself.")
@click.option("--labelled-frames", is_flag=True, help="Score only the frames that have labels.")
@click.option(
    "--max-distance",
    type=float,
    metavar="PIXELS",
    help="Match centres up to this far apart.  [default for points: half the label's size]",
)
@click.option(
    "--oracle",
    is_flag=True,
    help="Score perfect linking of the detections in RESULTS, or else of GT's own.",
)
@click.option(
    "--horizon",
    type=float,
    metavar="SECONDS",
    help="The oracle's longest link.  [default: no limit]",
)
@click.option("--fps", type=float, help="The frame rate for --horizon, if no seqinfo.ini has it.")
@no_notes_option
def eval_command(
    ground_truth: Path,
    results: Path | None,
    as_json: bool,
    as_csv: bool,
    engine: "Engine",
    protocol: "Protocol | None",
    by_class: bool,
    labelled_frames: bool,
    max_distance: float | None,
    oracle: bool,
    horizon: float | None,
    fps: float | None,
) -> None:
    """Score results against ground truth.

    GT and RESULTS are two files, or a folder of sequences and a folder of <sequence>.txt.

    \b
    Examples:
      lift eval MOT17/train out
      lift eval gt.txt result.txt --json
      lift eval MOT17/train --oracle --horizon 2
    """
    misuses = {
        "Missing argument 'RESULTS'.": results is None and not oracle,
        "Choose one of --json and --csv.": as_json and as_csv,
        "--horizon and --fps need --oracle.": not oracle and (horizon, fps) != (None, None),
        "--horizon must be above 0 seconds.": horizon is not None and not horizon > 0,
        "--protocol needs --engine trackeval.": protocol and engine != "trackeval",
    }
    for message, applies in misuses.items():
        if applies:
            raise click.UsageError(message)

    from lift._evaluate import formats
    from lift._workflows.cases import Choices, oracle_cases, result_cases
    from lift._workflows.scoring import score_cases

    # motmetrics knows no classes.
    choices = Choices(
        "MOT15" if engine == "motmetrics" else protocol, max_distance, labelled_frames
    )
    scored = results or ground_truth
    if oracle:
        cases = oracle_cases(ground_truth, scored, horizon or math.inf, fps, choices)
    else:
        cases = result_cases(ground_truth, scored, choices)
    evaluation, faults = score_cases(cases, engine, by_class=by_class)
    show = formats.as_json if as_json else formats.as_csv if as_csv else formats.as_table
    click.echo(show(evaluation))
    if faults:
        reasons = "\n".join(faults.values())
        raise LiftError(f"the figures leave out {', '.join(faults)}.\n{reasons}")
