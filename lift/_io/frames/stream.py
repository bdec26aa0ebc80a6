"""A file's video stream through PyAV: its packets, and the pictures that they decode to."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

from lift._errors import LiftError

REORDER = 16  # no codec moves a picture further between decoding and showing


def open_stream(path: Path) -> Any:
    """The video stream of a file. The caller closes its `container`."""
    import av

    # Before version 19, PyAV refuses tags that are not UTF-8 unless told otherwise.
    old = int(av.__version__.partition(".")[0]) < 19
    lenient: dict[str, Any] = {"metadata_errors": "ignore"} if old else {}
    try:
        # An absolute path keeps FFmpeg from reading `cam:1.mp4` as a protocol.
        container = av.open(str(path.absolute()), "r", **lenient)
    except (av.FFmpegError, OSError) as error:
        raise unreadable(path, error.strerror) from None
    stream: Any = container.streams.best("video")
    if stream is None or stream.codec_context is None:
        container.close()
        raise unreadable(path, "it has no video stream that FFmpeg can decode")
    stream.codec_context.thread_count = 1  # the default takes every core in every process
    return stream


def unreadable(path: Path, reason: object) -> LiftError:
    return LiftError(
        f"{path}: cannot read this video ({reason}). It may be cut off; copy or export it again."
    )


def demux(stream: Any) -> Iterator[Any]:
    """Packets up to the end of the file, or to where it breaks off."""
    import av

    with suppress(av.FFmpegError):
        yield from (packet for packet in stream.container.demux(stream) if packet.size)


def decode(stream: Any, packets: Iterable[Any], start: int = 0) -> Iterator[Any]:
    """Pictures in the order shown, each with the position of its packet as `pts`."""
    import av

    for position, packet in enumerate(chain(packets, [None]), start):  # None drains the decoder
        if packet is not None:
            packet.pts = position
        with suppress(av.FFmpegError):
            yield from (p for p in stream.codec_context.decode(packet) if p.pts is not None)
