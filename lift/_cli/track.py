"""`lift track`."""

import logging
from typing import TYPE_CHECKING, Any

import click

from lift._cli.batch import batch_options, run_batch
from lift._text import aligned

if TYPE_CHECKING:
    from lift._workflows.request import Outcome

# heading -> count
_COLUMNS = {"frames": "frames", "detections": "kept", "tracks": "tracks", "added": "added"}
_LEGEND = (
    "added: boxes filled in where the detector missed an object. solver_gap: the most that a "
    "perfect solver could gain on lift's own costs; it does not say that the tracks are right."
)


@click.command("track")
@batch_options
@click.option("--render", is_flag=True, help="Also draw the tracks, as OUT/<sequence>.mp4.")
@click.option(
    "--annotate", is_flag=True, help="Also copy your detections, with ids, to OUT/annotated/."
)
def track_command(**request: Any) -> None:
    """Track objects through whole videos.

    PATH is a sequence folder, a folder of them, a video, a folder of images or a detections file.
    Tracks go to OUT/<sequence>.txt in MOTChallenge form, and a summary to OUT/<sequence>.json.
    Stages are cached, so the same command resumes a run and redoes only what has changed.

    \b
    Examples:
      lift track MOT17/train -o out
      lift track clip.mp4 --detections boxes.csv -o out --render
      lift track cam --join --start 2024-05-01T08:30 -o out
      lift track boxes.csv --fps 25 -o out --set link.horizon=4
    """
    run_batch(_show, **request)


def _show(outcomes: list["Outcome"]) -> None:
    click.echo(aligned([["sequence", *_COLUMNS, "solver_gap", "seconds"], *map(_row, outcomes)]))
    logging.getLogger("lift").info(_LEGEND)


def _row(outcome: "Outcome") -> list[str]:
    if outcome.error:
        return [outcome.name, "failed", *[""] * (len(_COLUMNS) + 1)]
    counts = (f"{outcome.counts[key]:,}" for key in _COLUMNS.values())
    return [outcome.name, *counts, f"{outcome.worst_gap:.2%}", f"{outcome.seconds:.1f}"]
