"""`lift report`."""

from pathlib import Path
from typing import Any

import click

from lift._cli.options import FILE
from lift._cli.result_options import open_result, result_options


@click.command("report")
@click.option("-o", "--output", type=FILE, required=True, help="The .html file to write.")
@click.option("--constraints", type=FILE, help="Earlier answers, to be saved again with new ones.")
@result_options
def report_command(output: Path, constraints: Path | None, **sources: Any) -> None:
    """Write a page for looking over and correcting a result.

    RESULT is any tracker's MOTChallenge file, or the folder that holds it. The page works offline.
    For a result of `lift track` it asks about the least certain decisions, and saves the answers
    for `lift track --constraints`.

    \b
    Example:
      lift report MOT17/train/MOT17-09-SDP out -o report.html
    """
    from lift._workflows.rendering import report_result

    report_result(*open_result(**sources), output, constraints)
    click.echo(click.format_filename(output))
