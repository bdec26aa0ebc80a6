"""The paper's optimal assignment: the tracks that perfect linking would make of some detections."""

import numpy as np

from lift._data import Detections, GroundTruth, Tracks
from lift._evaluate.matching import MIN_IOU, close_matches
from lift._evaluate.overlaps import find_overlaps
from lift._evaluate.protocol import Protocol, scored_labels


def optimal_assignment(
    truth: GroundTruth,
    detections: Detections,
    fps: float,
    horizon: float = np.inf,
    protocol: Protocol | None = None,
    by_distance: bool = False,
) -> Tracks:
    """Give each detection the identity of the label that it matches, and drop the others.

    A track is cut wherever two consecutive boxes are more than `horizon` seconds apart.
    """
    people = truth.take(scored_labels(truth, protocol))
    labels, boxes = (people.frames, people.boxes), (detections.frames, detections.boxes)
    partners = np.full(len(detections), -1)
    if by_distance:
        overlaps = find_overlaps(*labels, *boxes, by_distance)
        pairs = close_matches(overlaps)
        partners[overlaps.boxes[pairs]] = overlaps.labels[pairs]
    else:  # with the detections first, ties fall as they do in training
        overlaps = find_overlaps(*boxes, *labels)
        pairs = close_matches(overlaps, MIN_IOU)
        partners[overlaps.labels[pairs]] = overlaps.boxes[pairs]
    matched = np.flatnonzero(partners >= 0)
    identities = people.ids[partners[matched]]
    order = np.argsort(identities, kind="stable")
    found, identities = detections.take(matched[order]), identities[order]

    starts = np.ones(len(found), bool)
    starts[1:] = (identities[1:] != identities[:-1]) | (np.diff(found.frames) / fps > horizon)
    return Tracks(ids=np.cumsum(starts), **found.arrays()).sorted()
