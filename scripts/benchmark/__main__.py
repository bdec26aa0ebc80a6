"""Measure the parts that are asked for, then write all that has been measured into the page."""

from functools import partial
from pathlib import Path

import click

from scripts.benchmark.ablations.backbones import backbones_table
from scripts.benchmark.ablations.camera import camera_table
from scripts.benchmark.ablations.classes import classes_table
from scripts.benchmark.ablations.horizon import horizon_table
from scripts.benchmark.ablations.keyframes import keyframes_table
from scripts.benchmark.ablations.objects import objects_table
from scripts.benchmark.ablations.questions import questions_table
from scripts.benchmark.ablations.returns import returns_table
from scripts.benchmark.ablations.short_windows import short_windows_table
from scripts.benchmark.accuracy import (
    accuracy_table,
    gaps_table,
    headline_table,
    lifted_table,
    published_table,
    spread_table,
    variants_table,
)
from scripts.benchmark.animals import animals_table
from scripts.benchmark.bench import Bench
from scripts.benchmark.easy.table import easy_table
from scripts.benchmark.measuring import counts_table, site_table
from scripts.benchmark.page import fill, keep, kept, markdown
from scripts.benchmark.peers import rivals_table
from scripts.benchmark.tables import TABLES
from scripts.benchmark.teaching import examples_table, moving_table, student_table
from scripts.benchmark.timing.edits import edits_table
from scripts.benchmark.timing.release import commands_table, release_table
from scripts.benchmark.timing.runtimes import runtimes_table
from scripts.benchmark.timing.scale import scale_table
from scripts.benchmark.timing.speed import exact_table, speed_table
from scripts.benchmark.timing.versions import FIRST_RELEASE
from scripts.benchmark.timing.windows import windows_table

PARTS = {
    "rivals": rivals_table,
    "accuracy": accuracy_table,
    "headline": headline_table,
    "spread": spread_table,
    "lifted": lifted_table,
    "published": published_table,
    "gaps": gaps_table,
    "easy": easy_table,
    "animals": animals_table,
    "returns": returns_table,
    "backbones": backbones_table,
    "student": student_table,
    "examples": examples_table,
    "moving": moving_table,
    "objects": objects_table,
    "horizon": horizon_table,
    **{name: partial(variants_table, rows) for name, rows in TABLES.items()},
    "stitching": short_windows_table,
    "classes": classes_table,
    "camera": camera_table,
    "questions": questions_table,
    "site": site_table,
    "counts": counts_table,
    "edits": edits_table,
    "speed": speed_table,
    "commands": commands_table,
    "release": release_table,
    "exact": exact_table,
    "windows": windows_table,
    "keyframes": keyframes_table,
    "runtimes": runtimes_table,
    "scale": scale_table,
}
# These serve those who work on lift. They run only by name, and are printed but not on the page.
_OFF_THE_PAGE = (
    "rivals", "release", "backbones", "runtimes", "camera", "classes", "windows", "horizon",
)  # fmt: skip
_PATH = click.Path(path_type=Path)


@click.command(context_settings={"show_default": True})
@click.argument("parts", nargs=-1, type=click.Choice([*PARTS, "page"]))
@click.option("--data", type=_PATH, default="data/reference", help="See data/README.md.")
@click.option("--out", type=_PATH, default="out", help="Holds folds/ and benchmark/.")
@click.option("--page", type=_PATH, default="docs/benchmarks.md", help="The page to fill in.")
@click.option("--readme", type=_PATH, default="README.md", help="Gets the headline table.")
@click.option(
    "--against", default=FIRST_RELEASE, help="A checkout or a revision to time lift against."
)
def main(
    parts: tuple[str, ...], data: Path, out: Path, page: Path, readme: Path, against: str
) -> None:
    """Measure PARTS, or all that the page shows. `page` only fills it in."""
    bench = Bench(data, out / "benchmark", out / "folds")
    measures = PARTS | {"release": partial(release_table, against=against)}
    for name, measure in measures.items():
        if name in parts or not (parts or name in _OFF_THE_PAGE):
            click.echo(f"Measuring {name}", err=True)
            table = measure(bench)
            keep(bench.out, name, table)
            click.echo(markdown(table) + "\n")
    for name in PARTS:
        if name not in _OFF_THE_PAGE and (stored := kept(bench.out, name)):
            fill(readme if name == "headline" else page, name, stored)


if __name__ == "__main__":
    main()
