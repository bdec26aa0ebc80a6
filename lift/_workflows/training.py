"""Training a model from labelled sequences."""

import logging
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from lift._config.settings import Settings
from lift._costs.network import model_arrays, network_from
from lift._data import Arrays, Progress
from lift._errors import LiftError
from lift._io.boxes.motchallenge import read_ground_truth
from lift._io.files.store import Store, digest
from lift._io.sequences.inputs import Input, load_sequence
from lift._io.weights.model_file import ModelCard, NetworkCard, write_model
from lift._pipeline.context import Context
from lift._pipeline.run import Run
from lift._postprocess.networks import INPUT_TABLES, REQUIRED
from lift._training.clips import Clip
from lift._training.curriculum import RECIPES, Match, Material, studied, train
from lift._training.folds import video_of
from lift._training.invented import invented
from lift._training.labels import people

_VARIATIONS = 2
_LEAST_CLIPS = 40  # a small data set is varied more often
_MOST_INVENTED = 40
_LEAST_MATCHES = 50
_log = logging.getLogger("lift")


@dataclass(frozen=True)
class Training:
    """One model's training. It can be sent to another process."""

    inputs: list[Input]
    settings: Settings
    output: Path
    work_dir: Path
    matchers: tuple[str, ...] = ()
    device: str = "auto"
    seed: int = 0

    def __call__(self, progress: Progress) -> None:
        with threadpool_limits(1, "blas"):
            labelled: list[tuple[Context, Clip]] = []
            for item in self.inputs:
                progress("sequences", len(labelled), len(self.inputs))
                labelled.append(self._labelled(item))
            clips = [clip for _, clip in labelled]
            given = (clips, self._methods, self._used_settings, self.seed)
            arrays = Store(self.work_dir).cached(
                "train", given, partial(self._train, labelled, progress)
            )
        networks = {}
        for name in sorted({key.partition(".")[0] for key in arrays}):
            inputs = list(INPUT_TABLES[name].functions)
            sizes = network_from(arrays, name, inputs).sizes
            networks[name] = NetworkCard(
                inputs=inputs, layers=sizes, training=asdict(RECIPES[name])
            )
        videos = sorted({clip.video for clip in clips})
        card = ModelCard(videos=videos, settings=self._used_settings, networks=networks)
        write_model(self.output, arrays, card)

    @property
    def _used_settings(self) -> dict[str, object]:
        return self.settings.model_dump(mode="json", include={"filter", "graph", "link"})

    @property
    def _methods(self) -> list[str]:
        return sorted({*self.matchers, self.settings.matching.method} - {"none"})

    def _labelled(self, item: Input) -> tuple[Context, Clip]:
        if item.ground_truth is None:
            raise LiftError(f"{item.path}: training needs labels. Put them in gt/gt.txt.")
        context = Context(
            load_sequence(item, self.settings.input), Store(self.work_dir), self.device
        )
        run, truth = Run(context, self.settings), people(read_ground_truth(item.ground_truth))
        clip = Clip.of(video_of(item.name), run.cues, truth) if len(truth) else None
        if clip is None or np.nansum(clip.labels.hits) < _LEAST_MATCHES:
            raise LiftError(
                f"{item.ground_truth}: fewer than {_LEAST_MATCHES} detections match a label of "
                "class 1 or -1. Check that the labels belong to this sequence, or leave it out."
            )
        return run.context, clip

    def _train(self, labelled: list[tuple[Context, Clip]], progress: Progress) -> Arrays:
        variations = max(_VARIATIONS, min(_LEAST_CLIPS // len(labelled), 8))
        materials: list[Material] = []
        for done, (context, clip) in enumerate(labelled):
            progress("variations", done, len(labelled))
            # Seeded by the clip alone, so that every fold sees it alike and shares its matches.
            rng = np.random.default_rng([self.seed, int(digest(clip.cues.detections), 16)])
            own, *others = studied(clip, variations, rng)
            materials += [replace(own, matchers=self._matchers(context, clip)), *others]
        rng = np.random.default_rng(self.seed)
        for _ in range(min(len(labelled), _MOST_INVENTED)):
            materials += studied(invented(rng), 1, rng)
        model = train(materials, self.settings, self.seed, progress)
        wanted = [*REQUIRED, *(f"pair_{method}" for method in self._methods)]
        if missing := [name for name in wanted if name not in model]:
            raise LiftError(
                f"These sequences hold nothing to teach the '{missing[0]}' network. Add longer "
                "ones, in which tracks break; matchers also need frames."
            )
        if "link_appearance" not in model:
            _log.info("No sequence has frames, so this model will not use appearance")
        return model_arrays(model)

    def _matchers(self, context: Context, clip: Clip) -> dict[str, Match]:
        if context.sequence.frames is None:
            return {}
        from lift._pipeline.matching import match_pairs

        return {
            method: partial(
                match_pairs,
                context,
                clip.cues.detections,
                settings=self.settings.matching.model_copy(update={"method": method}),
            )
            for method in self._methods
        }
