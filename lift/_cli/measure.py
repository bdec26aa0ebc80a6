"""`lift measure`."""

from functools import partial
from pathlib import Path

import click

from lift._cli.display import showing_progress
from lift._cli.options import FILE, FOLDER, PATH, fps_option, no_notes_option
from lift._text import aligned


@click.command("measure")
@click.argument("results", metavar="RESULT...", nargs=-1, required=True, type=PATH)
@click.option("--site", type=FILE, help="Lines, zones and the ground. `lift review` draws them.")
@click.option(
    "-o", "--output", "out", type=FOLDER, metavar="DIR", required=True, help="For the tables."
)
@click.option("--every", metavar="TIME", help="Count in intervals, such as 30s, 15min or 1h.")
@click.option("--start", metavar="TIME", help="The clock time of frame 1, if the result has none.")
@click.option("--video", type=PATH, help="The footage to plot on, if lift does not find it.")
@fps_option
@no_notes_option
def measure_command(
    results: tuple[Path, ...],
    site: Path | None,
    out: Path,
    every: str | None,
    start: str | None,
    video: Path | None,
    fps: float | None,
) -> None:
    """Count crossings and visits, and measure speeds.

    RESULT is any tracker's MOTChallenge file, or a folder of them. It prints the totals, and writes
    CSV tables and plots.html into DIR.

    \b
    Example:
      lift measure out --site site.toml -o counts --every 15min
    """
    from lift._io.frames.frame_times import parse_time
    from lift._measure.intervals import parse_interval
    from lift._workflows.measuring import Stated
    from lift._workflows.tabulating import measure_results

    interval = None if every is None else parse_interval(every)
    stated = Stated(fps, None if start is None else parse_time(start))
    with showing_progress() as display:
        progress = partial(display.update, "")
        measured = measure_results(list(results), site, out, interval, stated, video, progress)
    rows = [["sequence", "line or zone", "direction", "count"]]
    for name, tables in measured.items():
        totals = tables["counts"].groupby(["line", "zone", "direction"], sort=False)["count"].sum()
        for line, zone, word, count in totals.reset_index().itertuples(index=False):
            rows.append([name, line or zone, word, f"{count:,}"])
    if len(rows) > 1:
        click.echo(aligned(rows))
    click.echo(click.format_filename(out / "plots.html"))
