"""The ground truth of a recording whose files each have their own."""

from dataclasses import dataclass, replace

import numpy as np

from lift._data import Array, GroundTruth
from lift._errors import LiftError
from lift._io.results.summary_reader import JoinedFile
from lift._io.sequences.merging import merged_classes


@dataclass(frozen=True)
class Truth:
    """Checked labels, with what their table said of them."""

    source: str
    boxes: GroundTruth
    from_zero: bool  # the table counted so, and its frames have been moved on
    points: bool
    class_names: dict[int, str]


def joined_truth(parts: list[tuple[Truth, JoinedFile]], length: int | None) -> Truth:
    """With frames numbered on through the files. An id means the same object in all of them."""
    truths = [truth for truth, _ in parts]
    from_zero = any(truth.from_zero for truth in truths)
    classes, names = merged_classes(
        [truth.source for truth in truths],
        [truth.boxes.classes for truth in truths],
        [truth.class_names for truth in truths],
    )
    boxes = [
        replace(truth.boxes, frames=_frames_in_whole(truth, file, from_zero, length), classes=own)
        for (truth, file), own in zip(parts, classes, strict=True)
    ]
    points = any(truth.points for truth in truths)
    return Truth(truths[0].source, GroundTruth.concatenate(boxes), from_zero, points, names)


def within(frames: Array, spans: list[tuple[int, int]]) -> Array:
    """(n,) bool: which `frames` lie in one of the ascending spans, each a first and last frame."""
    edges = (np.array(spans) + np.array([0, 1])).ravel()
    return np.searchsorted(edges, frames, "right") % 2 == 1


def _frames_in_whole(truth: Truth, file: JoinedFile, from_zero: bool, length: int | None) -> Array:
    """A file's labels count from its own start, or else on from the files before it."""
    frames, before = truth.boxes.frames, file.first_frame - 1
    shifts = (1, 0) if from_zero and not truth.from_zero else (0,)
    end = before + file.frames
    readings = [frames + offset + shift for offset in (before, 0) for shift in shifts]
    best = max(readings, key=lambda moved: within(moved, [(before + 1, end)]).sum())
    # Nothing follows the last file, so its labels may go on past its last box.
    if (best > before).all() and (end == length or (best <= end).all()):
        return best
    raise LiftError(
        f"{truth.source}: its labels go on to frame {frames.max()}, but {file.name} has "
        f"{file.frames} frames in the joined result. Remove those labels, or track again with "
        "the file's frames or its seqLength."
    )
