"""`lift export`."""

from pathlib import Path

import click

from lift._cli.options import FILE, PATH, no_notes_option


@click.command("export")
@click.argument("results", metavar="RESULT...", nargs=-1, required=True, type=PATH)
@click.option(
    "--format",
    "form",
    type=click.Choice(["csv", "cvat", "cvat-xml", "kitti", "motchallenge"]),
    required=True,
    help="A table, CVAT's MOT archive or its XML for video, or a benchmark's own form.",
)
@click.option("-o", "--output", type=FILE, required=True, help="The file to write.")
@click.option(
    "--label",
    help="One label for all tracks in CVAT or KITTI.  [default: their classes, or pedestrian]",
)
@click.option(
    "--tolerance",
    type=click.FloatRange(0),
    metavar="PIXELS",
    help="For cvat-xml: keep only the key frames that CVAT needs to come this near every box.",
)
@no_notes_option
def export_command(
    results: tuple[Path, ...], form: str, output: Path, label: str | None, tolerance: float | None
) -> None:
    """Convert results for a spreadsheet, CVAT, KITTI or MOTChallenge.

    RESULT is any tracker's MOTChallenge file, or a folder of them. CVAT takes one at a time.

    \b
    Example:
      lift export out --format csv -o tracks.csv
      lift export out/walk.txt --format cvat-xml --tolerance 2 -o walk.xml
    """
    from lift._workflows.exporting import export_results

    export_results(list(results), form, output, label, tolerance)
    click.echo(click.format_filename(output))
