"""The order in which the networks are fitted. Each corrects what the earlier ones really give."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from lift._costs.network import Model
from lift._data import Progress, no_progress
from lift._postprocess.networks import INPUT_TABLES
from lift._training.experience import Experience
from lift._training.fitting import Recipe, fit
from lift._training.samples import Samples

RECIPES = {
    "pair": Recipe((40, 24), 6000, noise=0.03, video_noise=0.3),
    "pair_appearance": Recipe((16, 16), 500),
    "pair_flow": Recipe((16, 16), 200, decay=0.5),
    "pair_deepmatching": Recipe((16, 16), 200, decay=0.5),
    "link": Recipe((160, 80), 24000, decay=0.4, noise=0.15, video_noise=0.4),
    "link_appearance": Recipe((32, 24), 3000, noise=0.05, video_noise=0.3),
    "link_rivals": Recipe((48, 32), 5000, decay=0.2, noise=0.05, video_noise=0.5),
    "node": Recipe((64, 48), 8000, decay=0.3, noise=0.12, video_noise=0.45),
    "smooth": Recipe((64, 48), 6000, "huber", video_noise=0.2),
    "fill": Recipe((64, 48), 8000, decay=0.3, noise=0.1, video_noise=0.35),
    "identity": Recipe((24, 16), 2000, noise=0.08, video_noise=0.4),
}
FROM_NOTHING = (
    (range(1000, 1100), 0.3),  # pairs need no tracking
    (range(1100, 1120), 0.1),  # their paths give tracklets
    (range(1120, 1160), 0.1),  # the labels decide the levels
    (range(1160, 1300), 0.3),  # a draft decides them
    (range(1300, 2100), 1.0),
)
"""The numbers of the generated scenes for each draft of a model, and its share of the steps."""
_MOST_ROWS = 1200  # of a network's samples from one clip
_RIVAL_STRIDE = 3  # the rivals' network is small, and learns from every so many levels


def fit_model(
    experiences: list[Experience],
    start: Model,
    seed: int = 0,
    effort: float = 1.0,
    progress: Progress = no_progress,
) -> Model:
    """`start`, with each network for which there are samples trained further, or made anew."""
    model, rng = dict(start), np.random.default_rng(seed)
    for done, (name, recipe) in enumerate(RECIPES.items()):
        progress("networks", done, len(RECIPES))
        parts = ((e, _samples(name, e, model, rng)) for e in experiences)
        if samples := _pooled(
            (e, Samples.concatenate(s).thinned(_most(name), rng)) for e, s in parts if s
        ):
            inputs, recipe = (
                tuple(INPUT_TABLES[name].functions),
                replace(recipe, steps=int(recipe.steps * effort)),
            )
            model[name] = fit(samples, inputs, recipe, seed, start.get(name))
    return model


def _most(name: str) -> int:
    return _MOST_ROWS * (3 if name in ("link", "identity") else 1)


def _samples(
    name: str, experience: Experience, model: Model, rng: np.random.Generator
) -> list[Samples]:
    pairs, levels, method = experience.pairs, experience.levels, name.removeprefix("pair_")
    match name:
        case "pair":
            return [pairs.geometry(model)]
        case "pair_appearance":
            return [pairs.appearance(model)] if pairs.cues.has_appearance else []
        case "pair_flow" | "pair_deepmatching":
            return [pairs.matching(model, method)] if method in pairs.matches else []
        case "link":
            return [level.geometry() for level in levels]
        case "link_appearance":
            return [level.appearance(model) for level in levels if level.cues.has_appearance]
        case "link_rivals":
            return [
                level.rivals(model)
                for level in levels[rng.integers(_RIVAL_STRIDE) :: _RIVAL_STRIDE]
            ]
    return [experience.samples[name]] if name in experience.samples else []


def _pooled(parts: Iterable[tuple[Experience, Samples]]) -> Samples | None:
    """A clip with four times the samples gets twice the weight, and so does a data set."""
    kept = [(e.source, s.weighted(s.weights.sum() ** -0.5)) for e, s in parts if len(s)]
    totals: dict[str, float] = defaultdict(float)
    for source, samples in kept:
        totals[source] += float(samples.weights.sum())
    return (
        Samples.concatenate([s.weighted(totals[source] ** -0.5) for source, s in kept])
        if kept
        else None
    )
