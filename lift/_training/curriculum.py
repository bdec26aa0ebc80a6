"""The order in which the networks are trained. Each learns from what the earlier ones produce."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import TypeVar

import numpy as np

from lift._associate.corrections.rules import Rules
from lift._associate.detection_problem import block_edges, block_rows, detection_problem
from lift._associate.hierarchy import Round, Score, link_levels
from lift._associate.pieces import sure_pieces
from lift._config.settings import Settings
from lift._costs.link_costs import link_log_odds
from lift._costs.links import Links
from lift._costs.network import Model
from lift._data import Array, Progress, no_progress
from lift._features.tracklets import Tracklets
from lift._ldp.problem import Problem, Solution, path_labels
from lift._ldp.search.local_search import local_search
from lift._postprocess.networks import INPUT_TABLES
from lift._postprocess.smooth import smoothed
from lift._postprocess.timeline import Timeline
from lift._training.clips import Clip, varied
from lift._training.fitting import Recipe, fit
from lift._training.link_samples import LabelledLevel
from lift._training.pair_samples import LabelledPairs
from lift._training.post_samples import filling_samples, smoothing_samples
from lift._training.samples import Samples

RECIPES = {
    "pair": Recipe((32, 32), 1500),
    "pair_appearance": Recipe((16, 16), 300),
    "pair_flow": Recipe((16, 16), 150, decay=0.5),
    "pair_deepmatching": Recipe((16, 16), 150, decay=0.5),
    "link": Recipe((64, 48), 2500, decay=0.2, noise=0.1),
    "link_appearance": Recipe((16, 16), 400),
    "link_rivals": Recipe((24, 16), 600),
    "node": Recipe((32, 32), 800, decay=0.2, noise=0.25),
    "smooth": Recipe((64, 48), 1500, "huber"),
    "fill": Recipe((48, 32), 1000, decay=0.2, noise=0.25),
}
_MOST_LINKS, _MOST_NODES = 4000, 400  # from one level of one clip
_DRAFT = 0.2  # the share of the steps for a network that only makes lessons for the next

_Item = TypeVar("_Item")
Match = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Material:
    """One clip, with what every fold can share."""

    pairs: LabelledPairs
    matchers: dict[str, Match] = field(default_factory=dict)  # by method

    @property
    def clip(self) -> Clip:
        return self.pairs.clip


@dataclass(frozen=True)
class Start:
    """A clip after the problem over detections."""

    clip: Clip
    paths: Array
    pieces: Array
    settings: Settings


def studied(clip: Clip, variations: int, rng: np.random.Generator) -> list[Material]:
    """The clip itself, and then its variations."""
    own = Material(LabelledPairs.of(clip, rng))
    others = filter(None, [varied(clip, rng) for _ in range(variations)])
    return [own, *(Material(LabelledPairs.of(other, rng)) for other in others)]


def train(
    materials: list[Material], settings: Settings, seed: int = 0, progress: Progress = no_progress
) -> Model:
    model: Model = {}
    rng = np.random.default_rng(seed)
    teach_pairs(model, materials, seed)
    starts = [_start(m.clip, model, settings) for m in _watched(materials, "detections", progress)]
    teach_links(model, starts, rng, seed, progress)
    teach_post(model, starts, rng, seed, progress)
    return model


def teach_pairs(model: Model, materials: list[Material], seed: int) -> None:
    geometry = _pooled((m.clip, m.pairs.geometry()) for m in materials)
    _teach(model, "pair", geometry, seed)
    seen = [m for m in materials if m.clip.cues.has_appearance]
    looks = _pooled((m.clip, m.pairs.appearance(model)) for m in seen)
    _teach(model, "pair_appearance", looks, seed)
    for method in sorted({method for m in materials for method in m.matchers}):
        matched = [m for m in materials if method in m.matchers]
        samples = _pooled((m.clip, m.pairs.matching(model, m.matchers[method])) for m in matched)
        _teach(model, f"pair_{method}", samples, seed)


def teach_links(
    model: Model, starts: list[Start], rng: np.random.Generator, seed: int, progress: Progress
) -> None:
    """First from levels that a teacher decides, then from those that the networks decide."""

    def teacher(start: Start, tracklets: Tracklets, links: Links) -> Array:
        return LabelledLevel(start.clip, tracklets, links, start.paths).teacher(rng)

    def student(start: Start, tracklets: Tracklets, links: Links) -> Array:
        return link_log_odds(tracklets, links, start.paths, model)

    few, no_links = starts[:: 1 + len(starts) // 30], Links(*np.empty((2, 0), np.int64))
    first = (
        LabelledLevel(s.clip, Tracklets.of(s.clip.cues, s.pieces), no_links, s.paths) for s in few
    )
    _teach(model, "node", _pooled((x.clip, x.nodes(0)) for x in first), seed, _DRAFT)
    for decide, chosen, effort in (
        (teacher, few, _DRAFT),
        (student, few, _DRAFT),
        (student, starts, 1),
    ):
        lessons, nodes = [], []
        for start in _watched(chosen, "tracklets", progress):
            for done, level in enumerate(_levels(start, partial(decide, start), model)):
                lesson = LabelledLevel(start.clip, level.tracklets, level.links, start.paths)
                nodes.append((start.clip, lesson.nodes(done).thinned(_MOST_NODES, rng)))
                lessons.append(lesson.shortened(_MOST_LINKS, rng))
        _teach(model, "link", _pooled((x.clip, x.geometry()) for x in lessons), seed, effort)
        if decide is student:  # the teacher never chains false boxes, so it shows too few
            _teach(model, "node", _pooled(nodes), seed, effort)
        seen = [x for x in lessons if x.clip.cues.has_appearance]
        looks = _pooled((x.clip, x.appearance(model)) for x in seen)
        _teach(model, "link_appearance", looks, seed, effort)
        rivals = _pooled((x.clip, x.rivals(model)) for x in lessons)
        _teach(model, "link_rivals", rivals, seed, effort)


def teach_post(
    model: Model, starts: list[Start], rng: np.random.Generator, seed: int, progress: Progress
) -> None:
    finished = []
    for start in _watched(starts, "tracks", progress):
        *_, last = _levels(start, partial(link_log_odds, paths=start.paths, model=model), model)
        if len(last.result):
            finished.append((start.clip, Timeline.of(start.clip.cues, last.result.tracks())))
    samples = _pooled((c, smoothing_samples(line, c.truth, rng)) for c, line in finished)
    _teach(model, "smooth", samples, seed)
    finished = [(c, Timeline(c.cues, smoothed(line, model["smooth"]))) for c, line in finished]
    samples = _pooled((c, filling_samples(line, c.truth, rng)) for c, line in finished)
    _teach(model, "fill", samples, seed)


def _start(clip: Clip, model: Model, settings: Settings) -> Start:
    cues, blocks = clip.cues, block_rows(clip.cues, settings)
    load = cache(lambda block: block_edges(cues, model, blocks[block], settings))
    blocked = detection_problem(cues, blocks, load)
    successors = local_search(blocked.whole())
    return Start(
        clip, path_labels(successors), sure_pieces(blocked, successors, cues.scene.fps), settings
    )


def _levels(start: Start, score: Score, model: Model) -> Iterator[Round]:
    def solve(problem: Problem) -> Solution:
        successors = local_search(problem)
        return Solution(successors, problem.objective(successors), -np.inf, optimal=False)

    tracklets = Tracklets.of(start.clip.cues, start.pieces)
    return link_levels(tracklets, score, model["node"], solve, start.settings, Rules.none())


def _pooled(parts: Iterable[tuple[Clip, Samples]]) -> Samples | None:
    """A video with four times the samples gets twice the weight, so that no crowd dominates."""
    kept = [(clip.video, samples) for clip, samples in parts if len(samples)]
    totals: Counter[str] = Counter()
    for video, samples in kept:
        totals[video] += samples.weights.sum()
    weighted = [samples.weighted(totals[video] ** -0.5) for video, samples in kept]
    return Samples.concatenate(weighted) if kept else None


def _teach(model: Model, name: str, samples: Samples | None, seed: int, effort: float = 1) -> None:
    if samples is not None:
        recipe = RECIPES[name]
        model[name] = fit(
            samples,
            tuple(INPUT_TABLES[name].functions),
            replace(recipe, steps=int(recipe.steps * effort)),
            seed,
        )


def _watched(items: list[_Item], stage: str, progress: Progress) -> Iterator[_Item]:
    for done, item in enumerate(items):
        progress(stage, done, len(items))
        yield item
    progress(stage, len(items), len(items))
