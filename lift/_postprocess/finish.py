"""Smoothing and learned gap filling, as the settings ask."""

import numpy as np

from lift._config.stages import PostSettings
from lift._costs.network import Model
from lift._data import Tracks
from lift._features.cues import Cues
from lift._postprocess.fill import filled
from lift._postprocess.smooth import smoothed
from lift._postprocess.timeline import Timeline


def finish(
    tracks: Tracks, cues: Cues, model: Model, settings: PostSettings, wanted: tuple[int, int]
) -> Tracks:
    """The finished tracks from the first to the last `wanted` frame. The others give context."""
    if not len(tracks):
        return tracks
    timeline = Timeline.of(cues, tracks)
    if settings.smooth:
        timeline = Timeline(cues, smoothed(timeline, model["smooth"]))
    if settings.fill == "learned":
        tracks = filled(timeline, model["fill"], settings.extend)
    else:
        tracks = timeline.tracks.sorted()
    return tracks.take(slice(*np.searchsorted(tracks.frames, [wanted[0], wanted[1] + 1])))
