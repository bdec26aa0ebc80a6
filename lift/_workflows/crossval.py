"""Cross-validation: every sequence is tracked by a model that never saw its video."""

import json
from collections import defaultdict
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from lift._errors import LiftError
from lift._evaluate.formats import Evaluation
from lift._io.files.atomic import write_text
from lift._io.sequences.inputs import Input
from lift._parallel.pool import Pool
from lift._training.folds import split, video_of
from lift._workflows.batch import Watch, track_all
from lift._workflows.cases import Choices, paired_cases
from lift._workflows.pairing import pair_results
from lift._workflows.scoring import score_cases
from lift._workflows.training import Training


def cross_validate(
    training: Training, folds: int | None, jobs: int, watch: Watch
) -> dict[Path, Evaluation]:
    """Scores by the folder that holds the sequences. `training.output` is a folder here.

    It receives the folds' models, `folds.json`, which names the model for each sequence, and the
    results of each folder of sequences.
    """
    models = _train_folds(training, folds, jobs, watch)
    index = {item.name: models[video_of(item.name)].name for item in training.inputs}
    write_text(training.output / "folds.json", json.dumps(index, indent=1) + "\n")

    by_folder = defaultdict(list)
    for item in training.inputs:
        by_folder[item.path.parent].append(item)
    evaluations = {}
    for number, (folder, inputs) in enumerate(by_folder.items(), 1):
        out = training.output / f"{number}-{folder.resolve().name}"
        for model in sorted({models[video_of(item.name)] for item in inputs}):
            held_out = [item for item in inputs if models[video_of(item.name)] == model]
            _track(held_out, model, training, out, watch)
        pairs = [
            pair for item in inputs for pair in pair_results(item.path, out / f"{item.name}.txt")
        ]
        evaluations[folder], faults = score_cases(paired_cases(pairs, Choices()))
        if faults:
            raise LiftError("\n".join(faults.values()))
    return evaluations


def _train_folds(training: Training, folds: int | None, jobs: int, watch: Watch) -> dict[str, Path]:
    """The model that never saw each video."""
    has_frames: dict[str, bool] = defaultdict(bool)
    for item in training.inputs:
        has_frames[video_of(item.name)] |= item.frames is not None
    if len(has_frames) < 2:
        raise LiftError("Cross-validation needs at least two videos. Add sequences of another.")
    models: dict[str, Path] = {}
    runs = []
    for number, videos in enumerate(split(has_frames, folds), 1):
        others = [item for item in training.inputs if video_of(item.name) not in videos]
        output = training.output / f"fold-{number}.safetensors"
        models |= dict.fromkeys(videos, output)
        runs.append((replace(training, inputs=others, output=output), partial(watch, output.stem)))
    if jobs == 1:
        for run, progress in runs:
            run(progress)
    else:
        with closing(Pool(jobs)) as pool:
            for future in [pool.submit(run, progress) for run, progress in runs]:
                future.result()
    return models


def _track(inputs: list[Input], model: Path, training: Training, out: Path, watch: Watch) -> None:
    costs = training.settings.costs.model_copy(update={"model": model})
    settings = training.settings.model_copy(update={"costs": costs})
    for outcome in track_all(
        inputs, settings, out, training.work_dir, training.device, watch=watch
    ):
        if outcome.error:
            raise LiftError(str(outcome.error))
