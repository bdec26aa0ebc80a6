"""Linear interpolation of gaps."""

import numpy as np

from lift._data import Tracks
from lift._features.camera.path import CameraPath
from lift._features.motion.gaps import counted_from_one
from lift._postprocess.timeline import added_boxes


def interpolate_linearly(
    tracks: Tracks,
    longest: float,
    camera: CameraPath | None,
    pauses: list[tuple[int, float]],
    within: range,
) -> Tracks:
    """Fill the frames `within` that lie in steps of up to `longest` frames.

    The lines follow the `camera`, but cross no cut. `pauses` are as in `Scene`, but in frames.
    """
    tracks = tracks.take(np.lexsort((tracks.frames, tracks.ids)))
    known, joined = tracks.frames, (np.diff(tracks.ids) == 0) & (np.diff(tracks.frames) <= longest)
    if camera is not None:
        joined &= np.diff(camera.shots[known]) == 0
    first, stop = np.maximum(known[:-1] + 1, within.start), np.minimum(known[1:], within.stop)
    before, steps = counted_from_one(np.maximum(stop - first, 0) * joined)
    frames = first[before] + steps - 1

    resumed, lost = np.reshape(pauses, (-1, 2)).T
    start, now, end = (
        numbers + np.r_[0, np.cumsum(lost)][np.searchsorted(resumed, numbers, "right")]
        for numbers in (known[before], frames, known[before + 1])
    )
    states = tracks.boxes if camera is None else camera.steadied(known, tracks.boxes)
    states = (
        states[before] + ((now - start) / (end - start))[:, None] * np.diff(states, axis=0)[before]
    )
    boxes = states if camera is None else camera.seen(frames, states)
    scores = np.minimum(tracks.scores[before], tracks.scores[before + 1])
    return Tracks.concatenate([tracks, added_boxes(tracks, before, frames, boxes, scores)]).sorted()
