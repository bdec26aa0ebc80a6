"""The cost of saying that two detections show one object."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lift._boxes import centres
from lift._costs.inputs.appearance import MATCHES, PAIR_APPEARANCE, MatchedPairs, ScoredPairs
from lift._costs.inputs.pairs import PAIRS, PairGeometry
from lift._costs.network import Model
from lift._costs.pairs import Pairs, plausible_pairs
from lift._data import Array, whole_frames
from lift._features.cues import Cues

_LOWEST_COST, _HIGHEST_COST = -10.0, 100.0
_IMPOSSIBLE_MOTION = 15.0
_CONTESTED = 3.0  # log-odds beyond which matching is not worth its time
_BATCH_ROWS = 1000


@dataclass(frozen=True)
class Matcher:
    """Point matching, which is too slow for more than the contested pairs."""

    network: str
    pairs_per_second: float
    match: Callable[[Array, Array], Array]  # tails, heads -> (m, 14)


def frame_gaps(seconds: float, fps: float) -> Array:
    """The gaps that get edges: all up to `seconds`, thinned above 60 frames a second."""
    longest = max(1, int(seconds * fps + 1e-9))
    gaps = np.arange(1, longest + 1)
    return gaps[(gaps <= 12) | (gaps % max(1, round(fps / 40)) == 0)]


def pair_costs(
    cues: Cues, model: Model, rows: range, gaps: Array, matcher: Matcher | None = None
) -> tuple[Pairs, Array]:
    """The plausible pairs with tails in `rows`, and their costs: log((1 - p) / p), clipped."""
    batches = whole_frames(cues.detections.frames, rows, _BATCH_ROWS)
    parts = [plausible_pairs(cues, batch, gaps) for batch in batches]
    log_odds = np.concatenate([pair_log_odds(cues, model, part) for part in parts])
    pairs = Pairs.concatenate(parts)
    if matcher is not None:
        seconds = cues.times[rows.stop - 1] - cues.times[rows.start] + 1 / cues.scene.fps
        contested = np.argsort(np.abs(log_odds), kind="stable")
        contested = np.sort(contested[: int(matcher.pairs_per_second * seconds)])
        contested = contested[np.abs(log_odds[contested]) < _CONTESTED]
        matches = matcher.match(pairs.tails[contested], pairs.heads[contested])
        found = np.isfinite(matches).all(1)
        contested = contested[found]
        gap_seconds = pairs.gaps[contested] / cues.scene.fps
        matched = MatchedPairs(log_odds[contested], gap_seconds, matches[found])
        log_odds[contested] += MATCHES.run(model[matcher.network], matched)
    costs = np.clip(-log_odds, _LOWEST_COST, _HIGHEST_COST)
    return pairs, costs + _IMPOSSIBLE_MOTION * _impossible(cues, pairs)


def pair_log_odds(cues: Cues, model: Model, pairs: Pairs) -> Array:
    """What geometry says, corrected by heading and appearance where there are any."""
    log_odds = PAIRS.run(model["pair"], PairGeometry(cues, pairs))
    if cues.turning:
        log_odds += cues.turning.log_ratio(pairs.tails, pairs.heads)
    if cues.has_appearance and "pair_appearance" in model:
        scored = ScoredPairs(log_odds, cues, pairs)
        log_odds += PAIR_APPEARANCE.run(model["pair_appearance"], scored) * scored.embedded
    return log_odds


def _impossible(cues: Cues, pairs: Pairs) -> Array:
    """Whether a box would have to move faster than any matched point of the video did."""
    if np.isinf(cues.camera.max_speed):
        return np.zeros(len(pairs), bool)
    first, second = cues.detections.boxes[pairs.tails], cues.detections.boxes[pairs.heads]
    slack = np.maximum(first[:, 2:], second[:, 2:]) / 2  # boxes jump about on a still object
    moved = np.maximum(np.abs(centres(second) - centres(first)) - slack, 0)
    return np.hypot(*moved.T) > cues.camera.max_speed * pairs.gaps
