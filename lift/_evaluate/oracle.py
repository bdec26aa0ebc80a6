"""The paper's optimal assignment: the tracks that perfect linking would make of some detections."""

import numpy as np

from lift._boxes import match_by_frame, shared_frames
from lift._data import Array, Detections, GroundTruth, Tracks
from lift._evaluate.comparison import best_matches, closeness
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
    if by_distance:
        partners = _nearest(detections, people)
    else:
        partners = match_by_frame(detections.frames, detections.boxes, people.frames, people.boxes)
    matched = np.flatnonzero(partners >= 0)
    identities = people.ids[partners[matched]]
    order = np.argsort(identities, kind="stable")
    found, identities = detections.take(matched[order]), identities[order]

    starts = np.ones(len(found), bool)
    starts[1:] = (identities[1:] != identities[:-1]) | (np.diff(found.frames) / fps > horizon)
    return Tracks(ids=np.cumsum(starts), **found.arrays()).sorted()


def _nearest(detections: Detections, truth: GroundTruth) -> Array:
    """For each detection, the row of the label that it matches by distance, or -1."""
    partners = np.full(len(detections), -1)
    for rows, labels in shared_frames(detections.frames, truth.frames):
        theirs, mine = best_matches(closeness(truth.boxes[labels], detections.boxes[rows]))
        partners[rows.start + mine] = labels.start + theirs
    return partners
