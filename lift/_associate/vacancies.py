"""With a known count, a confident box that no track took goes to an individual who is missing."""

import numpy as np

from lift._data import Array, Detections
from lift._kernel import inner_kernel, kernel

_SIZES_A_SECOND = 1.0  # how much a track that was seen longer ago counts as further away
_FAR = 3.0


def fill_vacancies(
    found: Detections,
    rows: Array,
    groups: Array,
    labels: Array,
    wanted: Array,
    count: int,
    fps: float,
    horizon: float,
) -> None:
    """Give each `wanted` box a label, unless `count` individuals are tracked in its frame.

    `rows` of `found` are the boxes, with their class `groups` and their `labels`, which are changed
    in place. A box joins the nearest track that its frame lacks, within the `horizon` in seconds.
    If that is far off and the count allows, it begins a new one.
    """
    wanted = np.flatnonzero(wanted & (labels < 0))
    if not len(wanted):
        return
    order = np.lexsort((-found.scores[rows[wanted]], found.frames[rows[wanted]]))
    tracks = int(labels.max(initial=-1)) + 1
    neighbours = np.full((2, max(tracks, min(count, tracks + len(wanted)))), -1, np.int32)
    _fill(
        found.frames, found.boxes, rows, groups, labels, wanted[order], tracks, fps, horizon * fps,
        neighbours, np.empty(len(labels), np.int32),
    )  # fmt: skip


@kernel
def _fill(
    frames: Array, boxes: Array, rows: Array, groups: Array, labels: Array, wanted: Array,
    tracks: int, fps: float, longest: float, neighbours: Array, following: Array,
) -> None:  # fmt: skip
    """Sweeps through time. `neighbours` holds each track's last box so far, and its next."""
    for box in range(len(labels) - 1, -1, -1):
        if labels[box] >= 0:
            following[box], neighbours[1, labels[box]] = neighbours[1, labels[box]], box
    passed, tracked = 0, labels >= 0
    for box in wanted:
        frame = frames[rows[box]]
        while passed < len(labels) and frames[rows[passed]] <= frame:
            if tracked[passed]:
                neighbours[0, labels[passed]] = passed
                neighbours[1, labels[passed]] = following[passed]
            passed += 1
        best, least = -1, np.inf
        for track in range(tracks):
            last = neighbours[0, track]
            if last >= 0 and frames[rows[last]] == frame:
                continue
            for other in (last, neighbours[1, track]):
                if other < 0 or groups[other] != groups[box]:
                    continue
                gap = abs(frames[rows[other]] - frame)
                distance = _apart(boxes, rows[box], rows[other]) + _SIZES_A_SECOND * gap / fps
                if distance < least and (gap <= longest or gap == 1):
                    best, least = track, distance
        if least > _FAR and tracks < neighbours.shape[1]:
            best, tracks = tracks, tracks + 1
        if best >= 0:
            labels[box], neighbours[0, best] = best, box


@inner_kernel
def _apart(boxes: Array, a: int, b: int) -> float:
    """The way between two centres, in sizes of the first box."""
    dx = boxes[a, 0] - boxes[b, 0] + (boxes[a, 2] - boxes[b, 2]) / 2
    dy = boxes[a, 1] - boxes[b, 1] + (boxes[a, 3] - boxes[b, 3]) / 2
    return ((dx * dx + dy * dy) / (boxes[a, 2] * boxes[a, 3])) ** 0.5
