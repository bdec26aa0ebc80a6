"""Few boxes over very many frames."""

import numpy as np
import pytest
from pipeline_clips import rows_of, summary_of

from lift._data import Scene
from lift._pipeline.time_base import TimeBase

BURSTS = np.r_[1:31, 1_000_001:1_000_031, 9_000_001:9_000_031]


def track(lift, folder, frames, *flags):
    rows = (f"{frame},{10 + k % 30},10,20,50,0.9\n" for k, frame in enumerate(frames))
    (folder / "a.csv").write_text("frame,x,y,w,h,score\n" + "".join(rows))
    assert lift("track", folder / "a.csv", "-o", folder / "out", "--fps", 25, *flags).exit_code == 0
    return rows_of(folder / "out/a.txt")


def test_ticks_follow_the_boxes_and_not_the_frames():
    time_base = TimeBase.of(Scene(25, 9_500_000, 640, 480), BURSTS)
    assert time_base.scene.length < 3 * 62 * 25 + len(BURSTS)
    assert np.isin(np.r_[BURSTS, BURSTS + 100], time_base.frames).all()


def test_bursts_keep_their_frame_numbers(lift, tmp_path):
    rows = track(lift, tmp_path, BURSTS, "--no-interpolate")
    assert rows[:, 0].tolist() == BURSTS.tolist()
    assert rows[:, 1].tolist() == np.repeat([1, 2, 3], 30).tolist()


def test_a_horizon_still_sees_how_long_a_shortened_gap_is(lift, tmp_path):
    flags = "--count", 1, "--no-interpolate", "--set"
    frames = np.r_[1:31, 10_001:10_031]
    assert len(track(lift, tmp_path, frames, *flags, "link.horizon=500")) == 60
    assert len(track(lift, tmp_path, frames, *flags, "link.horizon=300")) == 30


def test_boxes_a_million_frames_apart_are_not_filled_between(lift, tmp_path, caplog):
    frames = np.arange(1, 10_000_000, 1_000_000)
    assert track(lift, tmp_path, frames)[:, 0].tolist() == frames.tolist()
    assert "1,000,000 frames apart, so the frames between are left unfilled" in caplog.text


def test_no_track_at_all_is_explained(lift, tmp_path, caplog):
    assert not len(track(lift, tmp_path, [1, 1_000_001]))
    assert "no box became a track, since the frames with boxes are 1,000,000" in caplog.text
    assert summary_of(tmp_path / "out/a.json")["worst_gap"] == 0


@pytest.mark.parametrize("flags", [(), ("--set", "window.seconds=5")])
@pytest.mark.parametrize("resumes", [500, 5000])
def test_linear_filling_fills_a_gap_of_any_length(lift, tmp_path, resumes, flags):
    flags = *flags, "--count", 1, "--set", "post.fill=linear", "--set", "post.smooth=false"
    rows = track(lift, tmp_path, np.r_[1:31, resumes : resumes + 30], *flags)
    assert rows[:, 0].tolist() == list(range(1, resumes + 30))
    assert rows[29:resumes, 2] == pytest.approx(np.linspace(39, 10, resumes - 29), abs=1e-3)
