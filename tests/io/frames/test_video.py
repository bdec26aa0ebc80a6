import pickle

import av
import cv2
import numpy as np
import pytest
from io_samples import load, picture, shown, write, write_video

from lift._errors import LiftError
from lift._io.frames import seeking

pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")

OPEN_GOP = {"x264-params": "open-gop=1:b-adapt=0"}
KINDS = [
    ("a.mp4", "libx264", {}),
    ("open.mp4", "libx264", OPEN_GOP),
    ("a.mkv", "libx264", {}),
    ("a.avi", "libx264", {}),
    ("open.avi", "libx264", OPEN_GOP),
    ("b.avi", "mpeg4", {"bf": "2"}),
    ("a.ts", "libx264", OPEN_GOP),
    ("a.mpg", "mpeg2video", {"bf": "2"}),
    ("a.h264", "libx264", {}),
    ("cam:1 100% é.webm", "libvpx", {}),
]


@pytest.mark.parametrize(("name", "codec", "options"), KINDS, ids=[kind[0] for kind in KINDS])
def test_any_frame_is_reached_exactly(tmp_path, name, codec, options):
    sequence = load(write_video(tmp_path / name, 60, codec, options))
    frames = pickle.loads(pickle.dumps(sequence.frames))
    assert (sequence.scene.length, sequence.scene.fps) == (60, pytest.approx(30, 0.01))
    assert shown(frames, range(1, 62)) == [*range(1, 61), None]
    assert shown(frames, [2, 2, 37, 59], half=True) == [2, 2, 37, 59]
    for number in (12, 13, 24, 35, 36, 37, 38, 46, 47, 48, 49, 60):
        assert shown(frames, [number]) == [number]


@pytest.mark.parametrize("name", ["a.mp4", "a.ts", "a.avi", "a.h264"])
def test_a_late_frame_is_not_decoded_from_the_start(tmp_path, monkeypatch, name):
    frames = load(write_video(tmp_path / name, 240)).frames
    decoded, decode = [], seeking.decode
    monkeypatch.setattr(seeking, "decode", lambda *a: (decoded.append(p) or p for p in decode(*a)))
    assert shown(frames, [3, 230]) == [3, 230]
    assert len(decoded) < 45


def test_a_varying_frame_rate_counts_pictures(tmp_path):
    times = np.cumsum(np.random.default_rng(0).integers(1, 5, 60)).tolist()
    assert shown(load(write_video(tmp_path / "a.mp4", times=times)).frames, [7, 50]) == [7, 50]


def test_frames_trimmed_by_an_edit_list_do_not_count(tmp_path):
    sequence = load(write_video(tmp_path / "a.mp4", times=list(range(-5, 55))))
    assert sequence.scene.length == 55
    assert [shown(sequence.frames, [n]) for n in (1, 8, 40)] == [[6], [13], [45]]


@pytest.mark.parametrize("rotation", [90, -90, 180])
def test_a_rotation_tag_is_obeyed_as_opencv_obeys_it(tmp_path, rotation):
    path = write_video(tmp_path / "phone.mov", 3, rotation=rotation)
    sequence = load(path)
    image = next(sequence.frames.read([1])).astype(int)
    assert image.shape == (sequence.scene.height, sequence.scene.width, 3)
    assert np.abs(image - np.rot90(picture(1), rotation // 90)).mean() < 3
    capture = cv2.VideoCapture(str(path))
    capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)  # the default, except in OpenCV 4.11
    assert np.abs(image - capture.read()[1]).mean() < 3
    assert next(sequence.frames.read([1], half=True)).shape[0] == image.shape[0] // 2


def packet_spans(path):
    with av.open(str(path)) as container:
        return [(packet.pos, packet.size) for packet in container.demux() if packet.size]


@pytest.mark.parametrize(("name", "muxer"), [("a.mp4", {"movflags": "faststart"}), ("a.mkv", None)])
def test_a_truncated_video_gives_what_it_has(tmp_path, caplog, name, muxer):
    path = write_video(tmp_path / name, muxer=muxer)
    assert load(path).scene.length == 60
    assert not caplog.text
    path.write_bytes(path.read_bytes()[: packet_spans(path)[36][0]])
    assert shown(load(path).frames, [1, 36, 37]) == [1, 36, None]
    assert "found 36 of about 60 frames" in caplog.text


def test_damage_shifts_no_later_frame(tmp_path, caplog):
    path = write_video(tmp_path / "a.mp4")
    before, (start, size) = load(path).frames.fingerprint, packet_spans(path)[14]
    data = path.read_bytes()
    path.write_bytes(data[:start] + b"\xff" * size + data[start + size :])
    frames = load(path).frames
    numbers = shown(frames, range(1, 61))
    assert None in numbers[12:24]
    assert numbers[24:] == list(range(25, 61))
    assert "is corrupt" in caplog.text
    assert frames.fingerprint != before


def test_an_unreadable_video_is_one_message(tmp_path):
    path = write_video(tmp_path / "a.mp4")
    path.write_bytes(path.read_bytes()[:1500])
    for broken in (path, write(tmp_path / "b.mp4", ""), write(tmp_path / "c.avi", "text")):
        with pytest.raises(LiftError, match=f"{broken.name}: cannot read this video"):
            load(broken)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.avi"])
def test_tags_need_not_be_utf8(tmp_path, name):
    path = tmp_path / name
    with av.open(str(path), "w") as container:
        stream = container.add_stream("mpeg4", rate=30)
        stream.codec_context.width, stream.codec_context.height = 64, 48
        container.metadata["title"] = stream.metadata["title"] = "cafe noir"
        container.mux(stream.encode(av.VideoFrame.from_ndarray(picture(7), format="bgr24")))
        container.mux(stream.encode())
    data = path.read_bytes()
    assert b"cafe noir" in data
    path.write_bytes(data.replace(b"cafe noir", "café noir".encode("latin-1")))
    assert shown(load(path).frames, [1]) == [7]


def test_twelve_bits_in_a_sixteen_bit_video_are_scaled_alike_in_all_frames(tmp_path):
    frames = [picture(5)[..., 0] // dimmer for dimmer in (8, 1, 2)]
    with av.open(str(tmp_path / "a.mkv"), "w") as container:
        stream = container.add_stream("ffv1", rate=30)
        encoder = stream.codec_context
        encoder.width, encoder.height, encoder.pix_fmt = 64, 48, "gray16le"
        for frame in frames:
            deep = av.VideoFrame.from_ndarray(frame.astype(np.uint16) * 16, format="gray16le")
            container.mux(stream.encode(deep))
        container.mux(stream.encode())
    found = np.array(list(load(tmp_path / "a.mkv").frames.read([1, 2, 3])), int)
    assert np.abs(found - np.array(frames)[..., None]).max() <= 1
