"""`lift filter`, `features`, `costs`, `associate` and `interpolate`."""

from typing import TYPE_CHECKING, Any

import click

from lift._cli.batch import batch_options, run_batch
from lift._text import printable

if TYPE_CHECKING:
    from lift._workflows.request import Outcome

_HELP = """{purpose}

It takes the arguments of `lift track` and shares its work folder. Earlier stages run first,
unless they are cached there. {writes}

\b
Example:
  lift {stage} MOT17/train -o out
"""
_WRITES = "It writes OUT/<sequence>.txt and OUT/<sequence>.json."


def _stage_command(stage: str, purpose: str, line: str, writes: str = "") -> click.Command:
    def show(outcomes: list["Outcome"]) -> None:
        for one in outcomes:
            result = "failed" if one.error else line.format(**one.counts, gap=one.worst_gap)
            click.echo(f"{printable(one.name)}: {result}")

    @click.command(stage, help=_HELP.format(stage=stage, purpose=purpose, writes=writes))
    @batch_options
    def command(**request: Any) -> None:
        run_batch(show, until=stage, **request)

    return command


filter_command = _stage_command(
    "filter",
    "Stage 1: reject weak and duplicate boxes.",
    "kept {kept:,} boxes in {frames:,} frames",
)
features_command = _stage_command(
    "features",
    "Stage 2: measure appearance, camera and box motion.",
    "motion of {kept:,} boxes, appearance of {embedded:,}",
)
costs_command = _stage_command(
    "costs",
    "Stage 3: score the edges between boxes.",
    "{kept:,} nodes, {base:,} base edges, {lifted:,} lifted edges",
)
associate_command = _stage_command(
    "associate",
    "Stage 4: join the boxes into tracks.",
    "{assigned:,} boxes in {tracks:,} tracks, within {gap:.2%} of the solver's optimum",
    _WRITES,
)
interpolate_command = _stage_command(
    "interpolate",
    "Stage 5: fill the tracks' gaps and smooth them.",
    "{boxes:,} boxes in {tracks:,} tracks, {added:,} of them added",
    _WRITES,
)
