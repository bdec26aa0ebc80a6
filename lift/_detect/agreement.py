"""Verifies given boxes with a second detector, and corrects their scores and shapes."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from lift._boxes import (
    areas,
    centred,
    centres,
    cornered,
    intersection,
    iou,
    iou_matrix,
    match_by_frame,
    shared_frames,
    shown_share,
)
from lift._data import FILLED, Array, Detections, Scene
from lift._detect.pairing import best_pairs

_MIN_IOU = 0.4  # at which two detectors' boxes show one object
_SUREST = 0.98  # no given score puts a box beyond doubt
_FAINT_ODDS, _PLAIN_ODDS = 2.0, 16.0  # what a faint and a plain detection multiply a box's odds by
_FAIR_IOU, _IOU_WEIGHT = 0.65, 4.5  # a closer fit raises the log-odds, and a looser one lowers them
_MOST_SIGHTED = 0.85  # the highest recall assumed, so that a miss never rules a box out
_TRUSTED_QUANTILE = 0.6  # boxes with at least these scores are used to fit the detector's recall
_NEAR = 2.0  # box sizes within which other boxes make a crowd
_RIDGE, _NEWTON_STEPS = 2.0, 12
_USUAL_LOG_ODDS = 2.0  # that the detector sees a real object, before the video says otherwise
_FLICKERING = 1 / 3  # the share of a detector's error that changes from one frame to the next
_MOST_PULL = 0.8
_FEWEST_STEPS = 20  # from one frame to the next, to tell anything of the boxes' errors


@dataclass(frozen=True)
class BoxVerification:
    """The detection that confirms each given box."""

    boxes: Array  # (n, 4) the given box itself where there is none
    scores: Array  # (n,) calibrated; 0 where there is none


def verify_by_overlap(given: Detections, seen: Detections) -> BoxVerification:
    """Match the given boxes one to one with the detections `seen` in their frames."""
    boxes, scores = given.boxes.copy(), np.zeros(len(given))
    for rows, others in shared_frames(given.frames, seen.frames):
        overlap = iou_matrix(given.boxes[rows], seen.boxes[others])
        worth = (
            overlap
            * (overlap > _MIN_IOU)
            * np.outer(1 + given.scores[rows], 1 + seen.scores[others])
        )
        mine, theirs = best_pairs(worth, 0)
        boxes[rows][mine], scores[rows][mine] = (
            seen.boxes[others][theirs],
            seen.scores[others][theirs],
        )
    return BoxVerification(boxes, scores)


def verify_by_box_head(given: Detections, seen: Detections) -> BoxVerification:
    """Take a box head's best result for each box. Those for a frame's i-th box have the row i."""
    answers = seen.take(seen.rows != FILLED)
    answers = answers.take(np.argsort(-answers.scores, kind="stable"))
    asked = np.searchsorted(given.frames, answers.frames) + answers.rows
    rows, best = np.unique(asked, return_index=True)
    boxes, scores = given.boxes.copy(), np.zeros(len(given))
    boxes[rows], scores[rows] = answers.boxes[best], answers.scores[best]
    return BoxVerification(boxes, scores)


def rescored(given: Detections, verification: BoxVerification, scene: Scene) -> Array:
    """The probability that each box is real, from its own score and its verification.

    An unconfirmed box is penalised only as far as the detector confirms similar boxes.
    """
    prior, found = np.minimum(given.scores, _SUREST), verification.scores > 0
    trusted = prior >= np.quantile(prior, _TRUSTED_QUANTILE)
    circumstances = _circumstances(given, scene)
    sighted = _fitted_chances(circumstances, trusted, found)
    support = _FAINT_ODDS * (_PLAIN_ODDS / _FAINT_ODDS) ** verification.scores
    support *= np.exp(_IOU_WEIGHT * (iou(given.boxes, verification.boxes) - _FAIR_IOU))
    evidence = np.where(found, support, 1 - _MOST_SIGHTED * sighted)
    return evidence * prior / (evidence * prior + 1 - prior)


def reshaped(given: Detections, verification: BoxVerification) -> Array:
    """The given boxes, moved towards the detector's in proportion to their jitter.

    Jitter is movement from frame to frame that the detector's boxes do not share. So steady boxes
    stay as they are, however differently the detector would draw them.
    """
    found = verification.scores > 0
    mine, sizes = centred(given.boxes), np.tile(given.boxes[:, 2:], 2)
    apart = centred(verification.boxes) - mine
    ticks = np.unique(given.frames, return_inverse=True)[1]
    successors = match_by_frame(ticks + 1, given.boxes, ticks, given.boxes)
    tails = np.flatnonzero((successors >= 0) & found & found[successors])
    if len(tails) < _FEWEST_STEPS:
        return given.boxes
    heads = successors[tails]
    jumps, partings = ((values[heads] - values[tails]) / sizes[tails] for values in (mine, apart))
    errors = -(jumps * partings).mean(0) / (2 * _FLICKERING)
    disagreement = np.square(apart / sizes)[found].mean(0)
    pull = np.clip(errors / np.maximum(disagreement, 1e-12), 0, _MOST_PULL)
    return np.where(found[:, None], cornered(mine + pull * apart), given.boxes)


def _circumstances(given: Detections, scene: Scene) -> Array:
    """(n, 5) predictors of a miss: a constant, size, overlap, crowding and the visible share."""
    boxes, sizes = given.boxes, np.sqrt(areas(given.boxes))
    covered, crowd = np.zeros((2, len(given)))
    for rows, _ in shared_frames(given.frames, given.frames):
        near, others = boxes[rows], given.scores[rows] * (1 - np.eye(rows.stop - rows.start))
        covered[rows] = (intersection(near[:, None], near) * others).max(1) / areas(near)
        apart = np.linalg.norm(centres(near)[:, None] - centres(near), axis=2)
        crowd[rows] = (others * (apart < _NEAR * sizes[rows, None])).sum(1)
    columns = np.column_stack([np.log(sizes), covered, np.log1p(crowd), shown_share(boxes, scene)])
    return np.column_stack([np.ones(len(given)), columns - columns.mean(0)])


def _fitted_chances(inputs: Array, rows: Array, outcomes: Array) -> Array:
    """Logistic regression on the `rows`, for all the `inputs`."""
    usual = np.eye(inputs.shape[1])[0] * _USUAL_LOG_ODDS
    weights, x, y = np.zeros_like(usual), inputs[rows], outcomes[rows]
    for _ in range(_NEWTON_STEPS):
        chances = expit(x @ weights)
        curvature = (x.T * chances * (1 - chances)) @ x + _RIDGE * np.eye(len(usual))
        weights += np.linalg.solve(curvature, x.T @ (y - chances) - _RIDGE * (weights - usual))
    return expit(inputs @ weights)
