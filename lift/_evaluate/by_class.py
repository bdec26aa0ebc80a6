"""Splitting labels and tracks by class, where the two may name or number their classes apart."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lift._data import Array
from lift._evaluate.case import Case
from lift._evaluate.errors import frame_errors
from lift._evaluate.protocol import scored_labels
from lift._features.classes import voted_classes
from lift._io.boxes.mot17 import NO_CLASS
from lift._io.results.classes import ClassifiedTracks, class_name

_log = logging.getLogger("lift")


def split_by_class(sequence: str, case: Case) -> Iterator[tuple[str, Case]]:
    """The name of each class, and a case in which only its labels count, with only its boxes."""
    truth, tracks, scored = case.truth, case.tracks, scored_labels(case.truth, case.protocol)
    # Where a side has only numbers, they may be the other's.
    truth_names = {NO_CLASS: "no class"} | (case.truth_names or case.track_names)
    labelled = _names_of(truth.classes, truth_names)
    tracked = _names_of(tracks.classes, case.track_names or case.truth_names)

    partners = frame_errors(truth, tracks, case.length, case.protocol, case.by_distance).partners
    matched = partners >= 0
    if case.truth_names and case.track_names:
        comparable = not set(tracked).isdisjoint(labelled)
    else:
        agreeing = np.count_nonzero(tracked[matched] == labelled[partners[matched]])
        has_classes = ClassifiedTracks(tracks, case.track_names).has_classes
        comparable = has_classes and 2 * agreeing >= matched.sum()
    if len(tracks) and not comparable:
        _log.warning(
            "%s: the result does not have the labels' classes, so each track takes the class of "
            "the labels that it covers, and a wrong class is no error",
            sequence,
        )
        covered = np.append(truth.classes, NO_CLASS)[partners]
        tracked = _names_of(voted_classes(tracks.ids, covered, matched), truth_names)
    names = sorted({*labelled, *tracked})
    codes = {name: code for code, name in enumerate(names)}
    of_label, of_box = (np.fromiter(map(codes.get, side), int) for side in (labelled, tracked))
    for code in np.union1d(of_label[scored], of_box):
        labels = replace(truth, considered=scored & (of_label == code))
        yield names[code], replace(case, truth=labels, tracks=tracks.take(of_box == code))


def _names_of(classes: Array, names: dict[int, str]) -> Array:
    """(n,) in lower case, so that one tool's `Car` is another's `car`."""
    distinct, inverse = np.unique(classes, return_inverse=True)
    return np.array([class_name(c, names).casefold() for c in distinct.tolist()], object)[inverse]
