"""A sequence's images before it is known which frame each one is."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from lift._data import Array, Frames
from lift._errors import LiftError
from lift._io.files.folders import numbers_in
from lift._io.frames.images import ImageFolder, image_size
from lift._io.frames.listing import Listing, frame_names
from lift._io.frames.stack import STACK_SUFFIXES, is_stack, open_stack
from lift._io.frames.video import open_video

_log = logging.getLogger("lift")


@dataclass(frozen=True)
class Footage:
    count: int
    size: tuple[int, int]
    numbered: Callable[[Array], Frames]  # given the frame of each image
    fps: float | None = None
    names: list[str] = field(default_factory=list)
    numbers: Array | None = None  # in the names
    pauses: tuple[tuple[int, float], ...] = ()  # as in `Scene`, at the rate `fps`
    created: datetime | None = None  # by a video's container


def open_footage(path: Path) -> Footage:
    """A video, a TIFF stack, or a folder of images."""
    if path.suffix.lower() in STACK_SUFFIXES and not path.is_dir():
        stack, fps = open_stack(path)
        return Footage(len(stack.pages), stack.size, lambda _: stack, fps)
    if not path.is_dir():
        video, timing = open_video(path)
        footage = Footage(timing.length, video.size, lambda _: video, timing.fps)
        return replace(footage, pauses=timing.pauses, created=timing.created)
    names, left_out = frame_names(path)
    if left_out:
        _log.warning("%s: left out %d images that are not named like %s", path, left_out, names[0])
    if names and names[0].lower().endswith(STACK_SUFFIXES) and is_stack(path / names[0]):
        _log.warning(
            "%s: only the first page of each TIFF is used. If each is a recording, name the files",
            path,
        )
    size = next(filter(None, (image_size(path / name) for name in names)), None)
    if size is None:
        raise LiftError(f"{path}: no image in it can be read. Copy the frames again.")

    def numbered(frames: Array) -> Frames:
        by_frame = dict(zip(frames.tolist(), names, strict=True))
        return ImageFolder(Listing.of(path, names, frames), by_frame, size)

    return Footage(len(names), size, numbered, None, names, numbers_in(names))
