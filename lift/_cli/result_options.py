"""The arguments that `lift render` and `lift report` share."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lift._cli.options import PATH, fps_option, no_notes_option, stacked

if TYPE_CHECKING:
    from lift._io.sequences.sequence import Sequence

result_options = stacked(
    click.argument("path", metavar="SEQUENCE", type=PATH),
    click.argument("result", type=PATH),
    click.option("--gt", type=PATH, help="Ground truth, if it is not the sequence's gt/gt.txt."),
    click.option("--no-gt", is_flag=True, help="Show no errors, even if there is ground truth."),
    click.option("--detections", type=PATH, metavar="FILE", help="As given to `lift track`."),
    fps_option,
    no_notes_option,
)


def open_result(gt: Path | None, no_gt: bool, **sources: Any) -> tuple["Sequence", Path]:
    """The sequence and the result file that `result_options` name."""
    from lift._workflows.rendering import open_pair

    if gt and no_gt:
        raise click.UsageError("Give --gt or --no-gt, not both.")
    sequence, result = open_pair(**sources)
    if gt:
        return replace(sequence, ground_truth=gt, inputs=(*sequence.inputs, gt)), result
    return replace(sequence, ground_truth=None) if no_gt else sequence, result
