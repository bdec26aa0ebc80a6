"""Videos filmed again by a narrow camera that pans, zooms and rolls.

Points are complex numbers, and a frame's view takes z to gain * z + offset.
"""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from lift._boxes import areas, centres
from lift._data import Array
from lift._io.boxes.mot17 import has_mot17_classes
from scripts.reference_data.clips import IGNORED, Clip, labels
from scripts.reference_data.layout import Layout, Recipe, image_name, read_frame

_SIZE = (960, 540)
_ZOOM, _ZOOM_SWING, _ROLL_DEGREES = 2.1, 0.6, 4
_PERIODS = {"zoom": 7.3, "roll": 5.1, "pan": 17, "tilt": 11}  # seconds
_MARGIN = 1.12  # the view's size, with room for its roll
_DETECTED_SHARE, _LABELLED_SHARE = 0.5, 0.1  # of a box, that must be in view
_JPEG_QUALITY = 92


def panning(name: str, *sequences: str) -> Recipe:
    """For these sequences of the set `name`."""

    def recipe(layout: Layout, folder: Path) -> None:
        for sequence in sequences:
            source = layout.need(name) / sequence
            clip = Clip.load(source)
            _write_frames(filmed(clip).write(folder) / "img1", source, clip)

    return recipe


def _write_frames(folder: Path, source: Path, clip: Clip) -> None:
    folder.mkdir()
    for frame, (gain, offset) in enumerate(zip(*_views(clip), strict=True), 1):
        matrix = [[gain.real, -gain.imag, offset.real], [gain.imag, gain.real, offset.imag]]
        image = read_frame(source, frame)
        view = cv2.warpAffine(image, np.array(matrix), _SIZE, borderMode=cv2.BORDER_REPLICATE)
        content = cv2.imencode(".jpg", view, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1]
        (folder / image_name(frame)).write_bytes(content.tobytes())


def filmed(clip: Clip) -> Clip:
    """With its boxes as the moving camera sees them. Those mostly out of view are not scored."""
    gains, offsets = _views(clip)

    def in_view(rows: Array) -> tuple[Array, Array]:
        at = rows[:, 0].astype(np.int64) - 1
        middles = gains[at] * (centres(rows[:, 2:6]) @ [1, 1j]) + offsets[at]
        sides = rows[:, 4:6] * np.abs(gains[at, None])
        corner = np.column_stack([middles.real, middles.imag]) - sides / 2
        low, high = corner.clip(0, _SIZE), (corner + sides).clip(0, _SIZE)
        boxes = np.hstack([low, high - low])
        return np.hstack([rows[:, :2], boxes.round(1), rows[:, 6:]]), areas(boxes) / sides.prod(1)

    (found, found_shares), (truth, shares) = in_view(clip.found), in_view(clip.truth)
    found[:, 6] = found[:, 6].round(3)
    if not has_mot17_classes(truth[:, 7], truth[:, 6] > 0):  # MOT15 has places in these columns
        truth = labels(truth[:, 0], truth[:, 1], truth[:, 2:6], truth[:, 6] > 0)
    truth[shares < _DETECTED_SHARE, 6:8] = 0, IGNORED
    found, truth = found[found_shares >= _DETECTED_SHARE], truth[shares >= _LABELLED_SHARE]
    return replace(clip, size=_SIZE, found=found, truth=truth)


def _views(clip: Clip) -> tuple[Array, Array]:
    """(length,) gains and offsets."""
    seconds = np.arange(clip.length) / clip.fps
    phase = {motion: 2 * np.pi * seconds / period for motion, period in _PERIODS.items()}
    scale = (_ZOOM + _ZOOM_SWING * np.sin(phase["zoom"])) * _SIZE[0] / clip.size[0]
    gains = scale * np.exp(1j * np.radians(_ROLL_DEGREES) * np.sin(phase["roll"]))
    pan = np.tanh(2 * np.sin(phase["pan"])) / np.tanh(2)  # it lingers at both sides
    tilt = 0.6 * np.sin(phase["tilt"] + 1) - 0.3  # mostly above the middle
    x, y = (
        (whole + swing * (whole - _MARGIN * shown / scale)) / 2
        for whole, shown, swing in zip(clip.size, _SIZE, (pan, tilt), strict=True)
    )
    return gains, complex(*_SIZE) / 2 - gains * (x + 1j * y)
