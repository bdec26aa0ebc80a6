"""What tracking one clip leaves for the networks to learn from."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from lift._associate.detection_problem import detection_edges, solve_over_detections
from lift._associate.levels.level import Linker
from lift._associate.levels.schedule import run_levels
from lift._config.settings import Settings
from lift._costs.inputs.links import LINKS, LinkGeometry
from lift._costs.link_costs import corrected_log_odds
from lift._costs.links import Links
from lift._costs.network import Model
from lift._data import Array
from lift._features.context import TrackletContext
from lift._features.tracklets import Tracklets
from lift._ldp.problem import Problem, Solution
from lift._ldp.search.local_search import local_search
from lift._postprocess.smooth import smoothed
from lift._postprocess.timeline import Timeline
from lift._training.clips import Clip
from lift._training.generated.scenes import VIDEO, generated_clip
from lift._training.identity_samples import identity_samples
from lift._training.level_samples import LabelledLevel, link_targets, node_samples
from lift._training.pair_samples import LabelledPairs
from lift._training.post_samples import filling_samples, smoothing_samples
from lift._training.samples import Samples
from lift._training.variations import varied

_LEAST_BOXES = 10
_IDENTIFIED_SHARE = 0.5  # of the generated scenes with appearance; training a head is slow
_MOST_NODES = 150  # from one level
_UNLEARNED_SHARE = 0.04  # of the clips, so that the networks also know a video that teaches nothing


@dataclass
class Experience:
    """`samples` holds those of the networks that correct no other, by the network's name."""

    video: str
    source: str  # the data set, which is weighed as a whole
    pairs: LabelledPairs
    levels: list[LabelledLevel] = field(default_factory=list)
    samples: dict[str, Samples] = field(default_factory=dict)


def sequence_experience(
    clip: Clip, source: str, count: int, model: Model, settings: Settings, seed: list[int]
) -> list[Experience]:
    """From `count` variations on a labelled sequence."""
    rng = np.random.default_rng(seed)
    clips = (varied(clip, rng, plain=number % 3 == 0) for number in range(count))
    shown = (clip for clip in clips if len(clip.detections) >= _LEAST_BOXES and len(clip.truth))
    return [experience_of(clip, source, model, settings, rng) for clip in shown]


def generated_experience(
    seeds: list[list[int]], model: Model, settings: Settings, identifies: bool
) -> list[Experience]:
    """From a generated scene for each seed. If it `identifies`, also for the identity network."""
    rngs = map(np.random.default_rng, seeds)
    return [experience_of(generated_clip(r), VIDEO, model, settings, r, identifies) for r in rngs]


def experience_of(
    clip: Clip,
    source: str,
    model: Model,
    settings: Settings,
    rng: np.random.Generator,
    identifies: bool = False,
) -> Experience:
    """Track the clip as far as the model reaches. Labels stand in for a missing link network."""
    cues = clip.cues(settings.costs.learn_from_video and rng.random() > _UNLEARNED_SHARE)
    experience = Experience(clip.video, source, LabelledPairs.of(cues, clip.labels, rng))
    if "pair" not in model:
        return experience
    paths = solve_over_detections(
        cues, detection_edges(cues, model, settings), local_search, settings
    )
    tracklets = Tracklets.of(cues, paths.tracklets)
    if "node" not in model:
        experience.samples["node"] = node_samples(TrackletContext(tracklets), clip.labels, 0)
        return experience

    def score(context: TrackletContext, links: Links) -> Array:
        if not len(links):
            return np.empty(0)
        geometry, targets = (
            LinkGeometry(context, links, paths.paths),
            link_targets(context.tracklets, links, clip.labels),
        )
        inputs = LINKS.values(geometry)
        if network := model.get("link"):
            known = network.inputs == tuple(LINKS.functions)
            guesses = network(inputs) if known else LINKS.run(network, geometry)
            log_odds = corrected_log_odds(context.likeness, links, guesses, model)
        else:
            guesses, log_odds = (
                None,
                5 * np.nan_to_num(targets) - 3.5 + rng.normal(0, 1.5, len(links)),
            )
        experience.levels.append(
            LabelledLevel.of(context.tracklets, links, inputs, targets, guesses, rng)
        )
        return log_odds

    nodes = []
    linker = Linker(model, score, _solve, settings)
    for done, level in enumerate(run_levels(tracklets, linker)):
        if len(level.context.tracklets):
            nodes.append(node_samples(level.context, clip.labels, done).thinned(_MOST_NODES, rng))
        tracklets = level.tracklets
    if nodes:
        experience.samples["node"] = Samples.concatenate(nodes)
    if len(tracklets) and "link" in model:
        timeline = Timeline.of(tracklets.cues, tracklets.tracks())
        experience.samples["smooth"] = smoothing_samples(timeline, clip, rng)
        if "smooth" in model:
            timeline = Timeline(timeline.cues, smoothed(timeline, model["smooth"]))
        experience.samples["fill"] = filling_samples(timeline, clip, rng)
        if identifies and cues.has_appearance and rng.random() < _IDENTIFIED_SHARE:
            descriptors = partial(iter, [cues.window.appearance.embeddings])
            used = clip.labels.identities, model, settings, rng
            experience.samples |= identity_samples(tracklets, descriptors, *used)
    return experience


def _solve(problem: Problem) -> Solution:
    successors = local_search(problem)
    return Solution(successors, problem.objective(successors), -np.inf, optimal=False)
