"""Small inputs whose every picture shows its own number."""

import struct

import av
import cv2
import numpy as np

from lift._config.input import InputSettings
from lift._io.sequences.inputs import find_inputs, load_sequence


def write(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def load(path, detections=None, fps=None, **settings):
    (found,) = find_inputs([path], detections, fps)
    return load_sequence(found, InputSettings(**settings))


def walker(frames):
    """MOT rows whose x is 100 more than the frame."""
    return "".join(f"{frame},-1,{100 + frame},10,20,50,0.9\n" for frame in frames)


def picture(number):
    """64x48, with `number` in binary across the top half."""
    image = np.zeros((48, 64, 3), np.uint8)
    image[:24] = np.repeat(255 * (number >> np.arange(8) & 1), 8)[:, None]
    return image


def number_in(image):
    if image is None:
        return None
    height, width = image.shape[:2]
    bits = image[height // 4, width // 16 :: width // 8, 0] > 128
    return int(bits @ 2 ** np.arange(8))


def shown(frames, numbers, half=False):
    return [number_in(image) for image in frames.read(np.array(numbers), half=half)]


def write_images(folder, numbers, pattern="{:06d}.jpg", grey=False):
    folder.mkdir(parents=True, exist_ok=True)
    for number in numbers:
        path, image = folder / pattern.format(number), picture(number % 256)
        path.write_bytes(cv2.imencode(path.suffix, image[..., 0] if grey else image)[1].tobytes())
    return folder


def write_video(
    path,
    count=60,
    codec="libx264",
    options=(),
    rotation=0,
    times=None,
    muxer=None,
    created=None,
    first=1,
    rate=30,
    size=(64, 48),
):
    """`count` pictures from the number `first` on, with a keyframe every 12."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with av.open(str(path), "w", options=muxer) as container:
        if created:
            container.metadata["creation_time"] = created
        steady = {"g": "12", "sc_threshold": "0" if codec == "libx264" else "1000000000"}
        if codec.startswith(("libvpx", "libx265")):
            del steady["sc_threshold"]
        stream = container.add_stream(codec, rate=rate, options=steady | dict(options))
        stream.codec_context.width, stream.codec_context.height = size
        for index in range(count):
            frame = av.VideoFrame.from_ndarray(picture(index + first), format="bgr24")
            frame.pts = times[index] if times else index
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    if rotation:  # into the track header's matrix, which older PyAVs cannot set
        cos, sin = (round(65536 * f(np.radians(rotation))) for f in (np.cos, np.sin))
        data = bytearray(path.read_bytes())
        struct.pack_into(">5i", data, data.rindex(b"tkhd") + 44, cos, -sin, 0, sin, cos)
        path.write_bytes(data)
    return path
