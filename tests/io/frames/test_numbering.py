"""Frame k is the k-th picture of a plain decode, however the file was coded, cut or joined."""

from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from io_samples import load, number_in, picture, shown, write_video

from lift._io.frames import index, video

X265 = "log-level=none:pools=none:frame-threads=1:scenecut=0:b-adapt=0:keyint=12:min-keyint=12"
CODINGS = {
    "h264": ("libx264", {}),
    "h264 open": ("libx264", {"x264-params": "open-gop=1:b-adapt=0:bframes=4"}),
    "h264 interlaced": ("libx264", {"x264-params": "interlaced=1:cqm=jvt"}),
    "h264 refresh": ("libx264", {"x264-params": "intra-refresh=1:bframes=0:ref=1"}),
    "hevc": ("libx265", {"x265-params": X265, "preset": "ultrafast"}),
    "mpeg2": ("mpeg2video", {"bf": "2"}),
    "mpeg4": ("mpeg4", {"bf": "2"}),
    "vp8": ("libvpx", {"deadline": "realtime"}),
    "vp9": ("libvpx-vp9", {"cpu-used": "8"}),
}
FILES = [
    *((coding, "ts") for coding in CODINGS if not coding.startswith("vp")),
    *((coding, "mkv") for coding in ("h264 open", "mpeg4", "vp8", "vp9")),
    *((coding, "mp4") for coding in ("h264", "h264 open", "hevc")),
    *((coding, "avi") for coding in ("h264 open", "mpeg4")),
    *[("mpeg2", "mpg"), ("h264 open", "h264"), ("hevc", "hevc"), ("h264", "flv")],
]


@pytest.fixture(scope="module")
def encoded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("encoded")

    def encode(coding, suffix):
        path = folder / f"{coding}.{suffix}"
        return path if path.exists() else write_video(path, 72, *CODINGS[coding])

    return encode


def plain_decode(path):
    images = []
    with av.open(str(path)) as container:
        for packet in container.demux(video=0):
            try:
                images += [frame.to_ndarray(format="bgr24") for frame in packet.decode()]
            except av.FFmpegError:  # some decoders refuse what precedes a key frame
                assert not images
    return images


def assert_decoded_plainly(path):
    expected, sequence = [number_in(image) for image in plain_decode(path)], load(path)
    numbers = range(1, len(expected) + 1)
    assert sequence.scene.length == len(expected)
    assert shown(sequence.frames, numbers) == expected
    assert [shown(sequence.frames, [number])[0] for number in numbers[::5]] == expected[::5]
    return sequence


def packets_of(path):
    with av.open(str(path)) as container:
        return [bytes(packet) for packet in container.demux(video=0) if packet.size]


def remux(source, target, keep=slice(None), edit=lambda position, data: data):
    """Copy the packets `keep` without decoding them, as a cutting tool does."""
    with av.open(str(source)) as old, av.open(str(target), "w") as new:
        stream = new.add_stream_from_template(old.streams.video[0])
        stream.codec_context.flags = 0  # or older PyAVs replace the stream's header
        packets = [packet for packet in old.demux(video=0) if packet.size]
        for position, packet in list(enumerate(packets))[keep]:
            copy = av.Packet(edit(position, bytes(packet)))
            copy.pts, copy.dts, copy.time_base = packet.pts, packet.dts, packet.time_base
            copy.is_keyframe, copy.stream = packet.is_keyframe, stream
            new.mux(copy)
    return target


def cut(source, target, keep):
    if source.suffix in (".h264", ".hevc"):
        target.write_bytes(b"".join(packets_of(source)[keep]))
        return target
    return remux(source, target, keep)


def second_key(path):
    with av.open(str(path)) as container:
        return [n for n, packet in enumerate(container.demux(video=0)) if packet.is_keyframe][1]


@pytest.mark.parametrize("where", ["whole", "between keys", "at a key", "early end"])
@pytest.mark.parametrize(("coding", "suffix"), FILES)
def test_frames_are_those_of_a_plain_decode(tmp_path, encoded, coding, suffix, where):
    path = encoded(coding, suffix)
    if where != "whole":
        source = encoded(coding, "ts") if suffix == "mpg" else path  # which has every timestamp
        keep = {"between keys": (5, None), "at a key": (second_key(source), None)}.get(where, (42,))
        path = cut(source, tmp_path / path.name, slice(*keep))
    scene = assert_decoded_plainly(path).scene
    assert scene.length >= 36
    assert (scene.fps, scene.pauses) == (pytest.approx(30, 0.1), ())


@pytest.mark.parametrize("coding", ["h264", "h264 open", "hevc", "mpeg2"])
@pytest.mark.parametrize(("end", "start"), [(72, 0), (60, 5), (48, 10), (12, 41), (20, 46)])
def test_transport_streams_joined_as_bytes(tmp_path, encoded, coding, end, start):
    source, path = encoded(coding, "ts"), tmp_path / "joined.ts"
    parts = [remux(source, path, keep).read_bytes() for keep in (slice(end), slice(start, None))]
    path.write_bytes(b"".join(parts))
    scene = assert_decoded_plainly(path).scene
    assert bool(scene.pauses) == (start > end)


def test_a_late_start_is_numbered_as_opencv_numbers_it(tmp_path, encoded):
    path = remux(encoded("h264", "ts"), tmp_path / "late.ts", slice(5, None))
    capture = cv2.VideoCapture(str(path))
    expected = list(iter(lambda: number_in(capture.read()[1]), None))
    assert shown(load(path).frames, range(1, 62)) == [*expected, None] == [*range(13, 73), None]


@pytest.mark.parametrize("hidden", [(17,), (3, 29, 30, 64)])
def test_frames_that_vp8_never_shows_do_not_count(tmp_path, encoded, hidden):
    def hide(position, data):
        return bytes([data[0] & ~0x10]) + data[1:] if position in hidden else data

    path = remux(encoded("vp8", "mkv"), tmp_path / "a.webm", edit=hide)
    assert assert_decoded_plainly(path).scene.length == 72 - len(hidden)


def test_frames_that_mpeg4_leaves_uncoded_do_not_count(tmp_path):
    def uncode(position, data):
        header = f"0101{position % 30:05b}10"  # a P picture, its time, and "not coded"
        return (
            b"\0\0\1\xb6" + int(header + "01111", 2).to_bytes(2) if position in (40, 55) else data
        )

    source = write_video(tmp_path / "source.avi", 72, "mpeg4")
    path = remux(source, tmp_path / "a.avi", edit=uncode)
    assert assert_decoded_plainly(path).scene.length == 70


def test_pictures_that_divx_packs_in_pairs(tmp_path):
    source = write_video(tmp_path / "source.avi", 73, "mpeg4", {"bf": "1"})
    packets, begins = packets_of(source), b"\0\0\1\xb6"

    def pack(position, data):
        if position == 0 or position % 12 == 11:
            data = data.replace(begins, b"\0\0\1\xb2DivX503b1393p" + begins)
        if position == 0:
            return data
        if position % 2:
            return data + packets[position + 1]
        kind = "01" if position % 12 else "00"  # that of the pair's first picture, even if a key
        return begins + int(f"{kind}01{position % 30:05b}1001111", 2).to_bytes(2)

    assert_decoded_plainly(remux(source, tmp_path / "a.avi", edit=pack))


def golomb(*values):
    return "".join(f"{value + 1:b}".zfill(2 * (value + 1).bit_length() - 1) for value in values)


def unit(header, bits):
    bits += "1" + "0" * (-(len(bits) + 1) % 8)
    return b"\0\0\0\1" + bytes([header]) + int(bits, 2).to_bytes(len(bits) // 8)


def field_coded(count, as_fields):
    """H.264 packets of uncompressed 64x64 pictures, some as two fields. No encoder here can."""
    main_profile = f"{77:08b}{0:08b}{30:08b}"
    sequence = unit(0x67, main_profile + golomb(0, 0, 2, 2) + "0" + golomb(3, 1) + "00100")
    parameters = unit(0x68, golomb(0, 0) + "00" + golomb(0, 0, 0) + "000" + golomb(0, 0, 0) + "000")
    for number in range(count):
        luma = np.pad(picture(number + 1)[..., 0], ((0, 16), (0, 0))).clip(16, 235)
        parts = {"10": luma[::2], "11": luma[1::2]} if as_fields(number) else {"0": luma}
        for flags, rows in parts.items():
            is_key = number % 12 == 0 and flags != "11"
            bits = golomb(0, 7, 0) + f"{number % 12:04b}" + flags
            bits += (golomb(number) + "00" if is_key else "0") + golomb(0)
            for block in rows.reshape(-1, 16, 4, 16).swapaxes(1, 2).reshape(-1, 256):
                bits += golomb(25)  # raw samples follow, from the next byte on
                bits += "0" * (-len(bits) % 8)
                bits += f"{int.from_bytes(block.tobytes() + bytes([128] * 128)):03072b}"
            data = sequence + parameters + unit(0x65, bits) if is_key else unit(0x61, bits)
            yield data, 2 * number + (flags == "11"), is_key


@pytest.mark.parametrize("suffix", ["ts", "mp4", "mkv"])
@pytest.mark.parametrize(
    "as_fields", [lambda n: True, lambda n: n > 30 and n % 3], ids=["all", "some"]
)
def test_two_fields_are_one_frame(tmp_path, caplog, suffix, as_fields):
    packets, raw = list(field_coded(48, as_fields)), tmp_path / "raw.h264"
    raw.write_bytes(b"".join(data for data, _, _ in packets))
    assert assert_decoded_plainly(raw).scene.length == 48
    path = tmp_path / f"a.{suffix}"
    with av.open(str(raw)) as old, av.open(str(path), "w") as new:
        stream = new.add_stream_from_template(old.streams.video[0])
        for data, field, is_key in packets:
            packet = av.Packet(data)
            packet.pts = packet.dts = field
            packet.time_base, packet.is_keyframe, packet.stream = Fraction(1, 50), is_key, stream
            new.mux(packet)
    sequence = assert_decoded_plainly(path)
    assert shown(sequence.frames, range(1, 50)) == [*range(1, 49), None]
    assert sequence.scene.fps == pytest.approx(25, 0.01)
    assert not caplog.text


@pytest.mark.parametrize(
    ("name", "start", "most"), [("a.mp4", 0, 1), ("a.mkv", 0, 1), ("a.ts", 0, 1), ("a.ts", 5, 40)]
)
def test_opening_decodes_little(tmp_path, monkeypatch, name, start, most):
    source = write_video(tmp_path / f"source-{name}", 240, *CODINGS["h264 interlaced"])
    path = remux(source, tmp_path / name, slice(start, None))
    decoded, decode = [], index.decode
    for module in (index, video):
        monkeypatch.setattr(
            module, "decode", lambda *a: (decoded.append(p) or p for p in decode(*a))
        )
    load(path)
    assert 0 < len(decoded) <= most
