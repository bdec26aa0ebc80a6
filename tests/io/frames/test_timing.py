import av
import numpy as np
import pytest
from io_samples import load, shown, write, write_video

from lift._errors import LiftError
from lift._io.frames import timing, video_writer

pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")

PAUSED = [*range(30), *range(930, 945), *range(1005, 1020)]  # in thirtieths of a second
CONTAINERS = ["a.mp4", "a.mkv", "a.ts", "a.flv"]


@pytest.mark.parametrize(
    ("name", "codec"),
    [*((name, "libx264") for name in CONTAINERS), ("a.avi", "mpeg4"), ("a.webm", "libvpx")],
)
def test_a_pause_is_time_and_leaves_the_rate_alone(tmp_path, caplog, name, codec):
    sequence = load(write_video(tmp_path / name, codec=codec, times=PAUSED))
    assert (sequence.scene.length, sequence.scene.fps) == (60, pytest.approx(30, 0.002))
    assert np.array(sequence.scene.pauses) == pytest.approx(np.array([[31, 30], [46, 2]]), abs=0.01)
    assert shown(sequence.frames, [30, 31, 59]) == [30, 31, 59]
    assert not caplog.text


def test_a_given_rate_stretches_the_pauses(tmp_path):
    scene = load(write_video(tmp_path / "a.mp4", times=PAUSED), fps=120).scene
    assert (scene.fps, scene.pauses) == (120, ((31, 7.5), (46, 0.5)))


@pytest.mark.parametrize("name", CONTAINERS)
def test_a_varying_rate_is_its_average_whatever_the_header_says(tmp_path, caplog, name):
    times = np.cumsum(np.random.default_rng(0).integers(1, 6, 60))
    scene = load(write_video(tmp_path / name, times=times.tolist())).scene
    assert (scene.fps, scene.pauses) == (pytest.approx(30 / np.diff(times).mean(), 0.05), ())
    assert not caplog.text


def test_a_browsers_recording_has_the_rate_of_its_timestamps(tmp_path):
    path = tmp_path / "a.webm"
    with av.open(str(path), "w", options={"live": "1"}) as container:
        stream = container.add_stream("libvpx", rate=1000)
        stream.codec_context.width = stream.codec_context.height = 16
        for index, jitter in enumerate(np.random.default_rng(0).integers(0, 12, 90)):
            frame = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8), format="bgr24")
            frame.pts = int(index * 1000 / 30 + jitter)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    scene = load(path).scene
    assert (scene.fps, scene.pauses) == (pytest.approx(30, 0.01), ())


@pytest.mark.parametrize(
    "steps",
    [[0.001, 0.001, 0.6] * 20, [1 / 30] * 50 + [0.4], [300] * 20 + [900], [1 / 30] * 30 + [1] * 30],
    ids=["bursts", "a few dropped", "time lapse", "two rates"],
)
def test_an_uneven_rate_is_no_pause(steps):
    times = np.cumsum([0, *steps])
    fps = timing.frame_rate(times, [])
    assert (fps, timing.pauses(times, fps)) == (pytest.approx(1 / np.mean(steps)), ())


def test_the_rate_may_be_as_low_as_one_frame_a_day(tmp_path):
    boxes = write(tmp_path / "a" / "det.txt", "1,-1,10,10,20,50,0.9\n")
    assert load(boxes, fps=0.0000115).scene.fps == 0.0000115
    with pytest.raises(LiftError, match="not a frame rate from one a day"):
        load(boxes, fps=1 / (2 * 86400))
    write(tmp_path / "a" / "seqinfo.ini", "[Sequence]\nframeRate=1/86400\n")
    assert load(tmp_path / "a").scene.fps == 1 / 86400


@pytest.mark.parametrize(("fps", "played"), [(1 / 86400, 5), (2, 2), (30000 / 1001, 30000 / 1001)])
def test_a_video_is_written_at_a_rate_that_can_be_watched(tmp_path, fps, played):
    images = [np.zeros((16, 16, 3), np.uint8)] * 10
    video_writer.write_video(tmp_path / "a.mp4", images, (16, 16), fps)
    scene = load(tmp_path / "a.mp4").scene
    assert (scene.length, scene.fps) == (10, pytest.approx(played))
