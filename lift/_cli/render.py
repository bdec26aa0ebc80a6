"""`lift render`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from lift._cli.display import showing_progress
from lift._cli.options import FILE
from lift._cli.result_options import open_result, result_options


@click.command("render")
@click.option("-o", "--output", type=FILE, required=True, help="The .mp4 file to write.")
@click.option("--first", type=click.IntRange(1), default=1, metavar="FRAME", help="Start here.")
@click.option("--last", type=click.IntRange(1), metavar="FRAME", help="End with this frame.")
@click.option(
    "--width",
    type=click.IntRange(640, 4096),
    metavar="PIXELS",
    help="The video's width. By default the frames' own, within 640 to 1280.",
)
@click.option("--site", type=FILE, help="Also draw its lines and zones, with running counts.")
@result_options
def render_command(
    output: Path, first: int, last: int | None, width: int | None, site: Path | None, **sources: Any
) -> None:
    """Draw a result over its frames, as a video.

    RESULT is any tracker's MOTChallenge file, or the folder that holds it. Boxes that lift filled
    in are dashed. With ground truth, misses, false boxes and identity switches are marked. Without
    frames, the tracks are drawn on a blank canvas.

    \b
    Example:
      lift render MOT17/train/MOT17-09-SDP out -o clip.mp4 --first 100 --last 250
    """
    from lift._workflows.rendering import render_result

    sequence, result = open_result(**sources)
    with showing_progress() as display:
        progress = partial(display.update, sequence.name)
        render_result(
            sequence,
            result,
            output,
            first=first,
            last=last,
            width=width,
            site=site,
            progress=progress,
        )
    click.echo(click.format_filename(output))
