"""Samples for the networks that smooth tracks and fill their gaps."""

import numpy as np

from lift._boxes import centred, iou
from lift._data import Array
from lift._postprocess.fill import all_guesses
from lift._postprocess.fill_inputs import GUESSES, GuessedBoxes
from lift._postprocess.smooth import RESIDUALS, UNIT, SmoothingResiduals
from lift._postprocess.timeline import Timeline
from lift._training.clips import Clip
from lift._training.labels import NOBODY, majority
from lift._training.samples import Samples

_MOST = 800  # of each kind, from one clip
_LONGEST_EXTENSION = 1.0


def smoothing_samples(timeline: Timeline, clip: Clip, rng: np.random.Generator) -> Samples:
    """Targets: the way from each box to its label, less the detector's usual bias."""
    tracks, truth, partners = timeline.tracks, clip.truth, _partners(timeline, clip)
    rows = _some(np.flatnonzero(partners >= 0), rng)
    boxes = tracks.boxes[rows]
    errors = (centred(truth.boxes[partners[rows]]) - centred(boxes)) / np.tile(boxes[:, 2:], 2)
    bias = np.median(errors, axis=0) if len(rows) else 0
    return Samples.of(RESIDUALS.values(SmoothingResiduals(timeline, rows)), (errors - bias) / UNIT)


def filling_samples(timeline: Timeline, clip: Clip, rng: np.random.Generator) -> Samples:
    """Targets: whether a guessed box would count as the track's own object, otherwise missed."""
    ids, truth, partners = timeline.tracks.ids, clip.truth, _partners(timeline, clip)
    shown = np.append(truth.ids, NOBODY)[partners]
    owners = majority(ids, shown, np.ones(len(ids)), ids.max(initial=0) + 1)[0][ids]
    owners = np.where(shown == NOBODY, owners, shown)
    guesses = all_guesses(timeline, _LONGEST_EXTENSION)
    rows = _some(np.arange(len(guesses)), rng)
    guessed = GuessedBoxes(timeline, guesses.take(rows))
    boxes, inputs = guessed.boxes, GUESSES.values(guessed)

    base = truth.ids.max() + 2
    keys, wanted = truth.frames * base + truth.ids, guesses.frames * base + owners[guesses.near]
    order = np.argsort(keys)
    found = order[np.minimum(np.searchsorted(keys[order], wanted[rows]), len(keys) - 1)]
    hits = (keys[found] == wanted[rows]) & (iou(boxes, truth.boxes[found]) >= 0.5)
    hits &= ~np.isin(found, partners)
    unscored = (keys[found] == wanted[rows]) & ~truth.considered[found]
    return Samples.of(inputs, np.where(unscored, np.nan, hits), len(guesses) / max(len(rows), 1))


def _partners(timeline: Timeline, clip: Clip) -> Array:
    """The label that each box would be scored against, or -1."""
    return np.where(clip.labels.hits == 0, -1, clip.labels.partners)[timeline.tracks.rows]


def _some(rows: Array, rng: np.random.Generator) -> Array:
    return np.sort(rng.permutation(rows)[:_MOST])
