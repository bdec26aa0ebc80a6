"""A sequence from what a Python caller holds, under the same checks as files."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from lift._config.input import InputSettings
from lift._data import Array
from lift._errors import LiftError
from lift._io.files import limits
from lift._io.frames.footage import Footage, open_footage
from lift._io.frames.images import halved
from lift._io.sequences.assemble import assemble
from lift._io.sequences.inputs import find_inputs, load_sequence
from lift._io.sequences.joining import load_joined
from lift._io.sequences.reading import read_detections
from lift._io.sequences.recording import find_recording
from lift._io.sequences.seqinfo import SequenceInfo
from lift._io.sequences.sequence import Sequence

_PATH = str | os.PathLike


def sequence_from(
    detections: Any,
    frames: Any,
    fps: float | None,
    settings: InputSettings,
    tables_beside: bool = True,
) -> Sequence:
    """A sequence from the arguments of `lift.track`."""
    if _are_paths(detections) or _are_paths(frames):
        raise LiftError("A list of paths is one recording only with join=True. Add that.")
    if isinstance(detections, _PATH) and (frames is None or isinstance(frames, _PATH)):
        first, *others = find_inputs([Path(detections)], None, fps, tables_beside)
        if others and frames is not None:  # several videos' labels
            named = [item for item in (first, *others) if item.video == Path(frames).stem]
            first, *others = named or (first, *others)
        if others:
            raise LiftError(f"{detections}: it holds {len(others) + 1} sequences. Give one.")
        given = first if frames is None else replace(first, frames=_frames_at(Path(frames)))
        return load_sequence(given, settings)
    footage = None
    if isinstance(frames, _PATH):
        footage = open_footage(_frames_at(Path(frames)))
    elif frames is not None:
        footage = _footage(frames)
    if detections is None and footage is None:
        raise LiftError("There are neither detections nor frames. Give one or both.")
    info = SequenceInfo(fps)
    table = None if detections is None else read_detections(detections, "", footage, info, settings)
    sequence = assemble("sequence", table, footage, info, settings)
    return replace(sequence, start=footage.created if footage else None)


def recording_from(
    detections: Any, frames: Any, fps: float | None, settings: InputSettings, tables_beside: bool
) -> Sequence:
    """A sequence from the arguments of `lift.track` with `join`. The files may be either one."""
    files, boxes = (detections, None) if frames is None else (frames, detections)
    if not (isinstance(files, _PATH) or _are_paths(files)) or _are_paths(boxes):
        raise LiftError(
            "join needs a folder or a list of paths: as the only input, or as the frames of "
            "one table that covers them all."
        )
    paths = [Path(path) for path in ([files] if isinstance(files, _PATH) else files)]
    table = Path(boxes) if isinstance(boxes, _PATH) else None
    input = find_recording(paths, table, fps, tables_beside)
    if detections is None:
        input = replace(input.without_own_boxes(), detections=None)
    return load_joined(input, settings, boxes=None if table else boxes)


def _are_paths(value: Any) -> bool:
    return (
        isinstance(value, list | tuple)
        and bool(value)
        and all(isinstance(item, _PATH) for item in value)
    )


@dataclass(frozen=True)
class ImageList:
    """`Frames` that the caller holds."""

    images: Any
    size: tuple[int, int]

    @cached_property
    def fingerprint(self) -> str:
        hasher = hashlib.sha256(repr(self.size).encode())
        for image in self.read(np.arange(len(self.images)) + 1):
            hasher.update(b"missing" if image is None else image.data)
        return hasher.hexdigest()[:32]

    def read(self, numbers: Array, *, half: bool = False) -> Iterator[Array | None]:
        import cv2

        for index in (int(number) - 1 for number in numbers):
            image = _bgr(self.images[index], index) if 0 <= index < len(self.images) else None
            if image is not None and image.shape[1::-1] != self.size:
                raise LiftError(f"frames[{index}] differs in size from the first. Resize it.")
            if image is not None and half:
                image = cv2.resize(image, halved(self.size), interpolation=cv2.INTER_AREA)
            yield image


def _bgr(image: Any, index: int) -> Array | None:
    if image is None:
        return None
    image = np.atleast_3d(image)
    if image.dtype != np.uint8 or image.ndim != 3 or image.shape[2] not in (1, 3, 4):
        raise LiftError(
            f"frames[{index}] is {image.dtype} of shape {image.shape}. "
            "Give uint8 BGR images of shape (height, width, 3), as OpenCV reads them."
        )
    return np.ascontiguousarray(image.repeat(3, 2) if image.shape[2] == 1 else image[..., :3])


def _footage(images: Any) -> Footage:
    if not hasattr(images, "__len__") or not hasattr(images, "__getitem__"):
        raise LiftError("frames are read more than once. Give a list of images, or a path.")
    first = next((_bgr(images[i], i) for i in range(len(images)) if images[i] is not None), None)
    if first is None:
        raise LiftError("frames holds no image. Give None to track from boxes alone.")
    size = first.shape[1], first.shape[0]
    limits.check_image_size(*size, "frames")
    return Footage(len(images), size, lambda _: ImageList(images, size))


def _frames_at(path: Path) -> Path:
    """The video or the folder of images, also for the sequence folder that holds it."""
    first, *others = find_inputs([path])
    return path if others else first.frames or path
