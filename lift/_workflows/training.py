"""Training models from labelled sequences and generated scenes."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from lift._config.settings import Settings
from lift._config.stages import CostSettings
from lift._costs.network import Model, model_arrays
from lift._data import Progress, no_progress
from lift._errors import LiftError
from lift._features.window import Window
from lift._io.boxes.motchallenge import read_ground_truth
from lift._io.files.store import Store, digest, key_of
from lift._io.sequences.inputs import Input, load_sequence
from lift._io.weights.model_file import GENERATED, ModelCard, NetworkCard, write_model
from lift._parallel.pool import Pool
from lift._pipeline.context import Context
from lift._pipeline.models import read_networks
from lift._pipeline.run import Run
from lift._training.clips import Clip
from lift._training.curriculum import FROM_NOTHING, RECIPES, fit_model
from lift._training.experience import (
    Experience,
    generated_experience,
    sequence_experience,
)
from lift._training.folds import video_of
from lift._training.labels import people
from lift._training.pair_samples import LabelledPairs
from lift._training.variations import variation_count

_MOST_GENERATED, _GENERATED_A_SEQUENCE = 400, 10
_SCENES_A_BATCH = 10
_LEAST_MATCHES = 50
_MATCHED_SECONDS = 4.0  # of each video; matching is slow, and its networks are tiny
_log = logging.getLogger("lift")

_Call = Callable[[Progress], Any]


@dataclass(frozen=True)
class Training:
    """What models are trained on. It can be sent to another process."""

    inputs: list[Input]
    settings: Settings
    work_dir: Path
    matchers: tuple[str, ...] = ()
    device: str = "auto"
    seed: int = 0
    videos: tuple[str, ...] = ()  # patterns; see `video_of`
    jobs: int = 1

    def video(self, item: Input) -> str:
        return video_of(item.name, self.videos)

    def train(self, outputs: dict[Path, list[str]], progress: Progress) -> None:
        """Write a model to each path, which never saw the videos that are listed for it.

        Every model goes on from the generated one. That has seen no video, so what it makes of a
        sequence may teach all the models that are allowed to see the sequence. The identity
        network stays as it is: a handful of filmed videos would teach it who comes back in those.
        """
        start = read_networks(GENERATED)
        folders = Counter(item.path.parent for item in self.inputs)
        filmed = {self.video(item): item for item in reversed(self.inputs) if item.frames}
        calls = [
            partial(
                self._sequence,
                item,
                folders[item.path.parent],
                start,
                item is filmed.get(self.video(item)),
            )
            for item in self.inputs
        ]
        keys = self._all("sequences", calls, progress)
        scenes = self._scenes(
            range(min(_GENERATED_A_SEQUENCE * len(keys), _MOST_GENERATED)), start, False, progress
        )
        fits = []
        for output, unseen in outputs.items():
            seen = [k for k, item in enumerate(self.inputs) if self.video(item) not in unseen]
            batches = _GENERATED_A_SEQUENCE * len(seen) // _SCENES_A_BATCH
            videos = sorted({self.video(self.inputs[k]) for k in seen})
            taught = [keys[k] for k in seen] + scenes[:batches]
            fits.append(partial(self._write, output, videos, taught, start))
        self._all("models", fits, progress)

    def train_from_nothing(self, output: Path, progress: Progress) -> None:
        """Write a model that has seen generated scenes alone. Each draft tracks for the next."""
        model: Model = {}
        for scenes, effort in FROM_NOTHING:
            model = self._fit(self._scenes(scenes, model, True, progress), model, effort, progress)
        self._save(output, model, [])

    def _all(self, stage: str, calls: Sequence[_Call], progress: Progress) -> list[Any]:
        """The calls' results, from `jobs` processes."""
        if len(calls) == 1:
            return [calls[0](progress)]
        results: list[Any] = []
        with closing(Pool(self.jobs)) as pool:
            pending: Iterator[Any] = (call(no_progress) for call in calls)
            if self.jobs > 1:
                pending = (f.result() for f in [pool.submit(call, no_progress) for call in calls])
            progress(stage, 0, len(calls))
            for result in pending:
                results.append(result)
                progress(stage, len(results), len(calls))
        return results

    def _scenes(
        self, numbers: range, model: Model, identifies: bool, progress: Progress
    ) -> list[str]:
        firsts = numbers[::_SCENES_A_BATCH]
        return self._all(
            "scenes", [partial(self._batch, first, model, identifies) for first in firsts], progress
        )

    def _batch(self, first: int, model: Model, identifies: bool, _: Progress) -> str:
        seeds = [[self.seed, number] for number in range(first, first + _SCENES_A_BATCH)]
        given = seeds, model, self.settings, identifies
        return self._kept(lambda: generated_experience(*given), seeds, model, identifies)

    def _sequence(
        self, item: Input, siblings: int, model: Model, matched: bool, _: Progress
    ) -> str:
        with threadpool_limits(1, "blas"):
            run, clip = self._labelled(item)
        # Seeded by the boxes, so that other sequences change nothing in what this one teaches.
        seed = [self.seed, int(digest(clip.detections), 16)]
        count = variation_count(clip, siblings)
        source, methods = item.path.parent.resolve().name, self._methods if matched else []

        def compute() -> list[Experience]:
            found = sequence_experience(clip, source, count, model, self.settings, seed)
            if methods and run.context.sequence.frames is not None:
                found.append(Experience(clip.video, source, self._matched(run, clip, methods)))
            return found

        return self._kept(compute, clip, source, count, seed, methods, model)

    def _kept(self, compute: Callable[[], list[Experience]], *inputs: object) -> str:
        """The key under which the work folder holds the result."""
        with threadpool_limits(1, "blas"):
            Store(self.work_dir).cached("train", (inputs, self._used_settings), compute)
        return key_of(compute, (inputs, self._used_settings))

    def _labelled(self, item: Input) -> tuple[Run, Clip]:
        if item.ground_truth is None:
            raise LiftError(f"{item.path}: training needs labels. Put them in gt/gt.txt.")
        sequence = load_sequence(item, self.settings.input)
        settings = self.settings.model_copy(update={"costs": CostSettings(model=GENERATED)})
        run = Run(Context(sequence, Store(self.work_dir), self.device), settings)
        truth = run.time_base.in_ticks(people(read_ground_truth(item.ground_truth)))
        clip = Clip.of(self.video(item), _whole(run), truth) if len(truth) else None
        if clip is None or np.nansum(clip.labels.hits) < _LEAST_MATCHES:
            raise LiftError(
                f"{item.ground_truth}: fewer than {_LEAST_MATCHES} detections match a label. "
                "Check that the labels belong to this sequence, or leave it out."
            )
        return run, clip

    def _matched(self, run: Run, clip: Clip, methods: list[str]) -> LabelledPairs:
        from lift._pipeline.matching import match_pairs

        cues, found = clip.cues(self.settings.costs.learn_from_video), run.boxes.take(slice(None))
        early = np.searchsorted(cues.times, cues.times[0] + _MATCHED_SECONDS)
        pairs = LabelledPairs.of(cues, clip.labels, np.random.default_rng(self.seed), int(early))
        for method in methods:
            settings = self.settings.matching.model_copy(update={"method": method})
            pairs = pairs.matched(
                method, partial(match_pairs, run.context, found, settings=settings)
            )
        return pairs

    def _write(
        self,
        output: Path,
        videos: list[str],
        keys: list[str],
        start: Model,
        progress: Progress,
    ) -> None:
        model = self._fit(keys, start, 1.0, progress)
        if missing := [method for method in self._methods if f"pair_{method}" not in model]:
            raise LiftError(
                f"These sequences hold nothing to teach the 'pair_{missing[0]}' network. "
                "Add some with frames."
            )
        self._save(output, model, videos)

    def _fit(self, keys: list[str], start: Model, effort: float, progress: Progress) -> Model:
        store = Store(self.work_dir)

        def compute() -> Model:
            experiences = [part for key in keys for part in store.load("train", key)]
            return fit_model(experiences, start, self.seed, effort, progress)

        with threadpool_limits(1, "blas"):
            return store.cached("train", (keys, self.seed, effort), compute)

    def _save(self, output: Path, model: Model, videos: list[str]) -> None:
        networks = {
            name: NetworkCard(
                inputs=list(network.inputs), layers=network.sizes, training=asdict(RECIPES[name])
            )
            for name, network in model.items()
        }
        card = ModelCard(videos=videos, settings=self._used_settings, networks=networks)
        write_model(output, model_arrays(model), card)

    @property
    def _used_settings(self) -> dict[str, Any]:
        used: Any = {
            "filter": {"min_score", "max_iou"},
            "graph": True,
            "link": True,
            "costs": {"learn_from_video"},
        }
        return self.settings.model_dump(mode="json", include=used)

    @property
    def _methods(self) -> list[str]:
        return sorted({*self.matchers, self.settings.matching.method} - {"none"})


def _whole(run: Run) -> Window:
    return run.recording.window(range(1, run.time_base.scene.length + 1))
