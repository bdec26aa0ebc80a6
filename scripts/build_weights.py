"""Train the shipped models again, and the held-out ones that the benchmark scores."""

from functools import partial
from pathlib import Path

import click

from lift._cli.display import showing_progress
from lift._config.settings import Settings
from lift._errors import LiftError
from lift._io.sequences.inputs import find_inputs
from lift._io.weights.model_file import GENERATED, SHIPPED
from lift._workflows.crossval import plan_folds, write_index
from lift._workflows.training import Training
from scripts.reference_data.optional import at_hand

SETS = (
    "MOT17-filtered", "MOT17", "MOT17-yolox", "MOT17-yolox-slow", "MOT17-moving", "MOT17-panning",
    "MOT15", "MOT15-frcnn", "MOT20", "DanceTrack", "DanceTrack-slow", "DanceTrack-train-simulated",
    "KITTI-rrc", "KITTI-rrc-slow", "KITTI-pointrcnn", "UAVDT-simulated", "SportsMOT-simulated",
    "GMOT-simulated", "Zebrafish", "Flies", "PETS09", "SoccerNet", "Animals-exact",
    "MOT17-paused", "PETS09-panning", "PETS09-paused", "SoccerNet-panning", "SoccerNet-paused",
)  # fmt: skip
VIDEOS = (r"^zef\d+", r"^v_.*(?=_c\d+$)")  # a fish recording in all its views, and a match
NEVER_SHIPPED = "TUD-Stadtmitte"  # so that the tests can score the shipped model honestly
FOLDS = 4
_MODELS = ("generated", "shipped", "folds")


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), default="out", show_default=True)
@click.option("--only", type=click.Choice(_MODELS), multiple=True, help="All by default.")
@click.option("--jobs", type=click.IntRange(1), default=2, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=0, help="Any but 0 trains folds alone.")
def main(data: Path, out: Path, only: tuple[str, ...], jobs: int, seed: int) -> None:
    """DATA holds the folders that data/README.md describes."""
    wanted = ("folds",) if seed else only or _MODELS
    folder = out / (f"folds-{seed}" if seed else "folds")
    try:
        inputs = [item for name in at_hand(data, SETS) for item in find_inputs([data / name])]
        work = out / "benchmark" / "work"
        matchers = () if seed else ("flow", "deepmatching")  # other seeds serve only the defaults
        training = Training(inputs, Settings(), work, matchers, seed=seed, videos=VIDEOS, jobs=jobs)
        models, outputs = plan_folds(training, folder, FOLDS) if "folds" in wanted else ({}, {})
        if "shipped" in wanted:
            outputs[SHIPPED] = [NEVER_SHIPPED]
        with showing_progress(quiet=False) as display:
            if "generated" in wanted:
                training.train_from_nothing(GENERATED, partial(display.update, GENERATED.name))
            if outputs:
                training.train(outputs, partial(display.update, "all data"))
        if models:
            write_index(folder, models)
    except LiftError as error:
        raise click.ClickException(str(error)) from error


if __name__ == "__main__":
    main()
