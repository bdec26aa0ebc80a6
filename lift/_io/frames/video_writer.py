"""Writing H.264 video that browsers play."""

from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

import av

from lift._data import Array
from lift._errors import LiftError
from lift._io.files.atomic import replacing

# x264's output depends on its number of threads, so that is not left to the machine.
_ENCODER = {"crf": "22", "preset": "veryfast", "threads": "4"}
_MUXER = {"movflags": "faststart"}
_BT601 = 6  # how PyAV converts colours; browsers assume BT.709 for large videos unless told
_PLAYABLE_FPS = (1, 1000)
_TIME_LAPSE_FPS = 5  # for slower sequences, which would look like stills at their own rate


def write_video(path: Path, images: Iterable[Array], size: tuple[int, int], fps: float) -> None:
    """`images` are BGR, of an even width and height `size`."""
    rate = Fraction(_TIME_LAPSE_FPS if fps < _PLAYABLE_FPS[0] else min(fps, _PLAYABLE_FPS[1]))
    rate = rate.limit_denominator(1001)
    try:
        with (
            replacing(path) as scratch,
            av.open(str(scratch.absolute()), "w", format="mp4", options=_MUXER) as container,
        ):
            stream = container.add_stream("libx264", rate, options=_ENCODER)
            encoder = stream.codec_context
            encoder.width, encoder.height = size
            encoder.pix_fmt = "yuv420p"
            encoder.colorspace = _BT601
            encoder.thread_type = "FRAME"
            for image in images:
                container.mux(stream.encode(av.VideoFrame.from_ndarray(image, "bgr24")))
            container.mux(stream.encode())
    except (av.FFmpegError, av.codec.codec.UnknownCodecError) as error:
        raise LiftError(
            f"{path}: cannot encode H.264 ({error}). "
            "Install PyAV from its wheel, which includes the encoder."
        ) from error
