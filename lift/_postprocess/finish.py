"""Smoothing and gap filling, as the settings ask."""

from lift._config.stages import PostSettings
from lift._costs.network import Model
from lift._data import Tracks
from lift._features.cues import Cues
from lift._postprocess.fill import filled
from lift._postprocess.linear import interpolate_linearly
from lift._postprocess.smooth import smoothed
from lift._postprocess.timeline import Timeline


def finish(
    tracks: Tracks, cues: Cues, model: Model, settings: PostSettings, horizon: float
) -> Tracks:
    """The tracks with their boxes smoothed, and gaps of up to `horizon` seconds filled."""
    if not len(tracks):
        return tracks
    timeline = Timeline.of(cues, tracks)
    if settings.smooth:
        timeline = Timeline(cues, smoothed(timeline, model["smooth"]))
    if settings.fill == "learned":
        return filled(timeline, model["fill"], settings.extend)
    static = cues.visual is not None and cues.visual.static
    if settings.fill == "linear" or (settings.fill == "linear_if_static" and static):
        return interpolate_linearly(
            timeline.tracks, cues.camera.held_still(), horizon * cues.scene.fps + 1
        )
    return timeline.tracks.sorted()
