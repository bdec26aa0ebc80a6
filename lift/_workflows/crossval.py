"""Cross-validation: every sequence is tracked by a model that never saw its video."""

import json
from collections import defaultdict
from functools import partial
from pathlib import Path

from lift._errors import LiftError
from lift._evaluate.formats import Evaluation
from lift._io.files.atomic import write_text
from lift._io.sequences.inputs import Input
from lift._training.folds import split
from lift._workflows.batch import Watch, track_all
from lift._workflows.cases import Choices, paired_cases
from lift._workflows.pairing import pair_results
from lift._workflows.scoring import score_cases
from lift._workflows.training import Training


def cross_validate(
    training: Training, output: Path, folds: int | None, watch: Watch
) -> dict[Path, Evaluation]:
    """Scores by the folder that holds the sequences.

    `output` receives the folds' models, `folds.json`, which names the model for each sequence,
    and the results of each folder of sequences.
    """
    models, outputs = plan_folds(training, output, folds)
    training.train(outputs, partial(watch, output.name))
    write_index(output, models)

    by_folder = defaultdict(list)
    for item in training.inputs:
        by_folder[item.path.parent].append(item)
    evaluations = {}
    for number, (folder, inputs) in enumerate(by_folder.items(), 1):
        out = output / f"{number}-{folder.resolve().name}"
        for model in sorted({models[item.name] for item in inputs}):
            held_out = [item for item in inputs if models[item.name] == model]
            _track(held_out, model, training, out, watch)
        pairs = [
            pair for item in inputs for pair in pair_results(item.path, out / f"{item.name}.txt")
        ]
        evaluations[folder], faults = score_cases(paired_cases(pairs, Choices()))
        if faults:
            raise LiftError("\n".join(faults.values()))
    return evaluations


def plan_folds(
    training: Training, folder: Path, folds: int | None
) -> tuple[dict[str, Path], dict[Path, list[str]]]:
    """Each sequence's model in `folder`, by name; and the videos that each model must not see."""
    has_frames: dict[str, bool] = defaultdict(bool)
    for item in training.inputs:
        has_frames[training.video(item)] |= item.frames is not None
    if len(has_frames) < 2:
        raise LiftError("Cross-validation needs at least two videos. Add sequences of another.")
    groups = enumerate(split(has_frames, folds), 1)
    outputs = {folder / f"fold-{number}.safetensors": videos for number, videos in groups}
    models = {video: path for path, videos in outputs.items() for video in videos}
    return {item.name: models[training.video(item)] for item in training.inputs}, outputs


def write_index(folder: Path, models: dict[str, Path]) -> None:
    """Write `folds.json`."""
    index = {name: path.name for name, path in models.items()}
    write_text(folder / "folds.json", json.dumps(index, indent=1) + "\n")


def _track(inputs: list[Input], model: Path, training: Training, out: Path, watch: Watch) -> None:
    costs = training.settings.costs.model_copy(update={"model": model})
    settings = training.settings.model_copy(update={"costs": costs})
    for outcome in track_all(
        inputs, settings, out, training.work_dir, training.device, watch=watch
    ):
        if outcome.error:
            raise LiftError(str(outcome.error))
