"""A range of frames as a sequence of its own, which counts from 1."""

import logging
from dataclasses import replace

import numpy as np

from lift._constraints import Constraints, Place
from lift._data import Tracks
from lift._errors import LiftError
from lift._io.frames.joined import frames_between
from lift._io.sequences.sequence import Sequence

_log = logging.getLogger("lift")


def excerpt(whole: Sequence, first: int | None, last: int | None, base: int = 1) -> Sequence:
    """The frames `first` to `last`, where the whole's first frame has the number `base`."""
    end = whole.scene.length + base - 1
    first, last = base if first is None else first, end if last is None else last
    if not base <= first <= min(last, end):
        raise LiftError(
            f"{whole.name}: no frames in that range. "
            f"Choose --first and --last from {base} to {end}, in that order."
        )
    if last > end:
        _log.warning("%s: --last is %d, but the last frame is %d", whole.name, last, end)
    skipped, length = first - base, min(last, end) - first + 1
    if length == whole.scene.length:
        return whole
    found = whole.detections
    if found is not None:
        rows = np.searchsorted(found.frames, [skipped, skipped + length], "right")
        found = found.take(np.arange(*rows))  # a copy, so that the other boxes can be freed
        found = replace(found, frames=found.frames - skipped)
    pauses = tuple((f - skipped, s) for f, s in whole.scene.pauses if 1 < f - skipped <= length)
    return replace(
        whole,
        scene=replace(whole.scene, length=length, pauses=pauses),
        detections=found,
        frames=whole.frames and frames_between(whole.frames, skipped + 1, skipped + length),
        cut_from=replace(whole, detections=None),
        skipped=skipped,
    )


def tracks_in_whole(tracks: Tracks, sequence: Sequence) -> Tracks:
    """The tracks of a sequence, numbered as in the whole recording."""
    return replace(tracks, frames=tracks.frames + sequence.skipped) if sequence.skipped else tracks


def answers_within(answers: Constraints | None, sequence: Sequence) -> Constraints | None:
    """The answers with all their boxes in an excerpt, numbered as in it."""
    if answers is None or sequence.cut_from is None:
        return answers
    skipped, length = sequence.skipped, sequence.scene.length
    kept = tuple(
        replace(
            entry,
            places=tuple(Place(place.frame - skipped, place.box) for place in entry.places),
            span=(entry.span[0] - skipped, entry.span[1] - skipped),
        )
        for entry in answers.entries
        if all(0 < place.frame - skipped <= length for place in entry.places)
    )
    if left_out := len(answers) - len(kept):
        _log.info("%s: left out %d answers about other frames", answers.source, left_out)
    return Constraints(kept, answers.source, skipped)
