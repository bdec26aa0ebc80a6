"""Linear interpolation of gaps."""

import numpy as np

from lift._data import Tracks
from lift._features.camera.path import CameraPath
from lift._features.motion.gaps import gap_frames
from lift._postprocess.timeline import added_boxes


def interpolate_linearly(tracks: Tracks, camera: CameraPath, longest: float) -> Tracks:
    """Fill steps of up to `longest` frames along lines that follow the `camera`, but no cut."""
    tracks = tracks.take(np.lexsort((tracks.frames, tracks.ids)))
    stretches = tracks.ids * (camera.shots[-1] + 1) + camera.shots[tracks.frames]
    before, steps = gap_frames(stretches, tracks.frames, longest)
    share = steps / (tracks.frames[before + 1] - tracks.frames[before])
    states, frames = camera.steadied(tracks.frames, tracks.boxes), tracks.frames[before] + steps
    boxes = camera.seen(frames, states[before] + share[:, None] * np.diff(states, axis=0)[before])
    scores = np.minimum(tracks.scores[before], tracks.scores[before + 1])
    return Tracks.concatenate([tracks, added_boxes(tracks, before, frames, boxes, scores)]).sorted()
