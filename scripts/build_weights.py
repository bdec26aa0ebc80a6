"""Train the shipped model again, and the held-out models that the benchmark scores."""

from pathlib import Path

import click

from lift._cli import main as lift
from lift._io.weights.model_file import SHIPPED

SETS = (
    "MOT17-filtered", "MOT17", "MOT17-yolox", "MOT17-moving",
    "MOT15", "MOT15-frcnn", "MOT20", "DanceTrack",
)  # fmt: skip
NEVER_SHIPPED = "TUD-Stadtmitte"  # so that the tests can score the shipped model honestly
MATCHERS = ("--matcher", "flow", "--matcher", "deepmatching")


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), default="out", show_default=True)
@click.option("--only", type=click.Choice(["shipped", "folds"]), help="Both by default.")
def main(data: Path, out: Path, only: str | None) -> None:
    """DATA holds the folders that data/README.md describes."""
    sequences = [
        info.parent for name in SETS for info in sorted(data.glob(f"{name}/*/seqinfo.ini"))
    ]
    common = [*MATCHERS, "--work-dir", out / "benchmark" / "work"]
    if only != "folds":
        seen = [sequence for sequence in sequences if sequence.name != NEVER_SHIPPED]
        _run("train", *seen, "-o", SHIPPED, *common)
    if only != "shipped":
        _run("crossval", *sequences, "-o", out / "folds", "--folds", 4, "--jobs", 2, *common)


def _run(*arguments: object) -> None:
    try:
        lift([str(argument) for argument in arguments], standalone_mode=False)
    except click.ClickException as error:
        raise SystemExit(error.format_message()) from error


if __name__ == "__main__":
    main()
