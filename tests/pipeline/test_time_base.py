from dataclasses import replace

import numpy as np
import pytest
from box_scenes import detections_of, walker

from lift._config.settings import Settings
from lift._data import Scene
from lift._io.files.store import Store
from lift._io.sequences.sequence import Sequence
from lift._pipeline.context import Context
from lift._pipeline.run import Run
from lift._pipeline.time_base import TimeBase

SCENE = Scene(30.0, 100, 1920, 1080)


@pytest.mark.parametrize(
    ("detected", "step"),
    [
        (range(1, 101), 1),
        ([1, 2, 3, 40, 41, 90], 1),
        ([3, 50], 1),
        (range(7, 101, 5), 5),
        ([*range(1, 40, 6), *range(61, 100, 6), 100], 6),
        (np.arange(1, 100, 7.5).astype(int), 7),
    ],
)
def test_every_detection_has_a_tick_and_comes_back_to_its_frame(detected, step):
    found = detections_of(walker(detected, 0))
    time_base = TimeBase.of(SCENE, found.frames)
    assert (time_base.step, time_base.scene.fps) == (step, 30 / step)
    assert time_base.in_frames(time_base.in_ticks(found)).frames.tolist() == list(detected)


def test_a_pause_is_ticks_without_frames():
    found = detections_of(walker([9, 10, 11], 0))
    time_base = TimeBase.of(replace(SCENE, pauses=((11, 2.0),)), found.frames)
    assert time_base.in_ticks(found).frames.tolist() == [9, 10, 71]
    everywhere = detections_of(walker(range(1, 161), 0))
    assert time_base.in_frames(everywhere).frames.tolist() == list(range(1, 101))


def tracks_with(pauses, rows, folder):
    sequence = Sequence("clip", replace(SCENE, pauses=pauses), detections_of(*rows), None)
    settings = Settings.model_validate({"link": {"horizon": 12, "reidentify": False}})
    return Run(Context(sequence, Store(folder)), settings).tracks()


def test_a_pause_counts_as_time_and_is_never_filled(tmp_path):
    """He walks on for a second while the recording stands, and another takes his place."""
    before, after = walker(range(1, 51), 300, speed=5), walker(range(51, 101), 450, speed=5)
    other = walker(range(51, 101), 300, speed=5)
    tracks = tracks_with(((51, 1.0),), [before, after, other], tmp_path)
    first = tracks.take(tracks.ids == tracks.ids[0])
    assert first.frames.tolist() == list(range(1, 101))
    assert first.boxes[50:, 0] == pytest.approx(after[:, 1], abs=1)
    unpaused = tracks_with((), [before, after, other], tmp_path)
    assert unpaused.take(unpaused.ids == 1).boxes[-1, 0] == pytest.approx(other[-1, 1], abs=1)


def test_no_motion_link_crosses_a_pause_beyond_the_horizon(tmp_path):
    tracks = tracks_with(((51, 3600.0),), [walker(range(1, 101), 300, speed=0)], tmp_path)
    assert tracks.ids.tolist() == [1] * 50 + [2] * 50
