"""Which labels each MOTChallenge benchmark scores, and which it forgives a tracker for finding."""

import logging
from collections.abc import Mapping
from typing import Literal

import numpy as np

from lift._data import REGION, Array, GroundTruth
from lift._io.boxes.mot17 import NO_CLASS, PEDESTRIAN, has_mot17_classes

Protocol = Literal["MOT15", "MOT17", "MOT20"]
"""MOT16 is scored as MOT17 is."""

_log = logging.getLogger("lift")
_ALIKE = {PEDESTRIAN, NO_CLASS, REGION}  # every protocol treats these in one way
_MOT20_CLASSES = {1, 6, 7, 11, 13, REGION}
_DISTRACTORS = {
    "MOT15": [],
    "MOT17": [2, 7, 8, 12],  # person on a vehicle, static person, distractor, reflection
    "MOT20": [2, 6, 7, 8, 12],  # and vehicles without a motor, such as prams
}


def detect_protocol(truth: GroundTruth) -> Protocol:
    """The protocol of one sequence that is scored alone."""
    return shared_protocol({"": (truth.classes, truth.considered)})


def shared_protocol(sequences: Mapping[str, tuple[Array, Array]]) -> Protocol:
    """One protocol for all, from each sequence's classes and which of its labels are considered.

    MOT17 and MOT20 differ only in class 6, so labels without that class may be given either.
    """
    marked = [name for name, labels in sequences.items() if has_mot17_classes(*labels)]
    used = {name: set(np.unique(classes).tolist()) for name, (classes, _) in sequences.items()}
    own = [name for name in used if name not in marked and not used[name] <= _ALIKE]
    if marked and own:
        _log.warning(
            "%s has MOT17's classes and %s has its own, so none get MOT17's rules. "
            "Score them apart, or choose with --protocol",
            *(marked[0], own[0]),
        )
    if own or not marked:
        return "MOT15"
    return "MOT20" if all(used[name] <= _MOT20_CLASSES for name in marked) else "MOT17"


def describe(protocol: Protocol) -> str:
    """
    >>> describe("MOT17")
    'protocol MOT17: only class 1 counts, and boxes on classes 2, 7, 8, 12 are forgiven'
    """
    if protocol == "MOT15":
        return "protocol MOT15: labels of every class count"
    forgiven = ", ".join(map(str, _DISTRACTORS[protocol]))
    return f"protocol {protocol}: only class 1 counts, and boxes on classes {forgiven} are forgiven"


def scored_labels(truth: GroundTruth, protocol: Protocol | None = None) -> Array:
    """(n,) bool: the labels that a tracker has to find."""
    if (protocol or detect_protocol(truth)) == "MOT15":
        return truth.considered
    return truth.considered & np.isin(truth.classes, (PEDESTRIAN, NO_CLASS))


def distractors(truth: GroundTruth, protocol: Protocol | None = None) -> Array:
    """(n,) bool: the labels on which a result box is neither right nor wrong."""
    return np.isin(truth.classes, _DISTRACTORS[protocol or detect_protocol(truth)])
