"""`lift export`."""

from pathlib import Path

import click

from lift._cli.options import FILE, PATH, no_notes_option


@click.command("export")
@click.argument("results", metavar="RESULT...", nargs=-1, required=True, type=PATH)
@click.option(
    "--format",
    "form",
    type=click.Choice(["csv", "cvat", "motchallenge"]),
    required=True,
    help="A table with a header, an archive for CVAT, or an archive for the benchmark's server.",
)
@click.option("-o", "--output", type=FILE, required=True, help="The .csv or .zip file to write.")
@click.option("--label", default="pedestrian", show_default=True, help="The tracks' label in CVAT.")
@no_notes_option
def export_command(results: tuple[Path, ...], form: str, output: Path, label: str) -> None:
    """Convert results for a spreadsheet, CVAT or MOTChallenge.

    RESULT is any tracker's MOTChallenge file, or a folder of them. CVAT takes one at a time.

    \b
    Example:
      lift export out --format csv -o tracks.csv
      lift export out/walk.txt --format cvat --label person -o walk.zip
    """
    from lift._workflows.exporting import export_results

    export_results(list(results), form, output, label)
    click.echo(click.format_filename(output))
