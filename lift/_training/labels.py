"""Who each detection shows, according to the ground truth."""

from dataclasses import dataclass

import numpy as np

from lift._boxes import iou_matrix, match_by_frame, shared_frames
from lift._data import REGION, Array, Columns, Detections, GroundTruth
from lift._io.boxes.mot17 import has_mot17_classes

NOBODY = -1
_PEOPLE = (1, 2, 7, 8, 12)  # MOTChallenge's classes for people, scored or not
_LOOSE_IOU = 0.3  # a poor box still shows a person, and should be linked to them
_AMBIGUITY = 0.05


@dataclass(frozen=True)
class Labels(Columns):
    identities: Array  # (n,) from 0, or NOBODY
    clear: Array  # (n,) bool: no other person fits the box about as well
    hits: Array  # (n,) 1 for a true box, 0 for a false one, NaN for one that is not scored
    partners: Array  # (n,) the row of the ground truth that it shows, or -1


def people(truth: GroundTruth) -> GroundTruth:
    """The rows to learn from, with ids from 0: MOT17's people, or else every labelled object."""
    if has_mot17_classes(truth.classes, truth.considered):
        truth = truth.take(np.isin(truth.classes, _PEOPLE))
    truth = truth.take(truth.classes != REGION)
    ids = np.unique(truth.ids, return_inverse=True)[1]
    return GroundTruth(truth.frames, ids, truth.boxes, truth.considered, truth.classes)


def label_detections(detections: Detections, truth: GroundTruth) -> Labels:
    """`truth` is from `people`."""
    frames, boxes = detections.frames, detections.boxes
    # A weak duplicate adds nothing, even where it happens to fit better.
    partners = match_by_frame(frames, boxes, truth.frames, truth.boxes, bonus=2 * detections.scores)
    hits = np.append(np.where(truth.considered, 1.0, np.nan), 0.0)[partners]

    spare = np.flatnonzero(partners < 0)
    missed = np.setdiff1d(np.arange(len(truth)), partners)
    loose = match_by_frame(
        frames[spare], boxes[spare], truth.frames[missed], truth.boxes[missed], _LOOSE_IOU
    )
    partners[spare] = np.append(missed, -1)[loose]

    clear = np.ones(len(detections), bool)
    for rows, others in shared_frames(frames, truth.frames):
        if others.stop - others.start > 1:
            best_two = np.sort(iou_matrix(boxes[rows], truth.boxes[others]), axis=1)[:, -2:]
            clear[rows] = best_two[:, 1] - best_two[:, 0] > _AMBIGUITY
    return Labels(np.append(truth.ids, NOBODY)[partners], clear | (partners < 0), hits, partners)


def same_identity(first: Array, second: Array) -> Array:
    """1 for one object; 0 for two, or for one and a false box; NaN for two false boxes.

    Whether a chain of boxes is false is for the node network to say, once the chain is whole.
    """
    return np.where((first == NOBODY) & (second == NOBODY), np.nan, first == second)


def majority(groups: Array, identities: Array, weights: Array, count: int) -> tuple[Array, Array]:
    """The identity with the most weight in each of `count` groups, and its share of the weight."""
    base = int(identities.max(initial=0)) + 2
    keys, inverse = np.unique(groups * base + identities + 1, return_inverse=True)
    votes = np.bincount(inverse, weights)
    order = np.argsort(votes, kind="stable")  # later writes win
    winners, shares = np.full(count, NOBODY), np.zeros(count)
    winners[keys[order] // base] = keys[order] % base - 1
    shares[keys[order] // base] = votes[order]
    return winners, shares / np.maximum(np.bincount(groups, weights, count), 1e-9)
