"""How far the estimated camera strays from a known one, which films fixed cameras' videos again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from lift._config.features import CameraSettings, ReidSettings
from lift._config.input import InputSettings
from lift._data import Array, Frames, Scene
from lift._features.camera.cuts import find_cuts
from lift._io.files.store import Store, digest
from lift._io.sequences.inputs import find_inputs, load_sequence
from lift._io.sequences.sequence import Sequence
from lift._pipeline.context import Context
from lift._pipeline.visual import visual_features
from scripts.benchmark.bench import Bench, Table

_FIXED = ("MOT17/MOT17-04-SDP", "MOT17/MOT17-09-SDP", "MOT15-frcnn/TUD-Stadtmitte")
_SPAN = 5  # seconds


@dataclass(frozen=True)
class _Refilmed:
    """`Frames` that show the source's point p, as x + iy, at gain * p + offset."""

    source: Frames
    size: tuple[int, int]
    gains: Array  # (length + 1,) complex
    offsets: Array

    @property
    def fingerprint(self) -> str:
        return digest(self.source.fingerprint, self.size, self.gains, self.offsets)

    def read(self, numbers: Array, *, half: bool = False) -> Iterator[Array | None]:
        for number, image in zip(numbers, self.source.read(numbers), strict=True):
            gain = self.gains[number]
            offset = self.offsets[number] + (gain - 1) * (0.5 + 0.5j)  # between pixels' centres
            matrix = [[gain.real, -gain.imag, offset.real], [gain.imag, gain.real, offset.imag]]
            yield None if image is None else cv2.warpAffine(image, np.array(matrix), self.size)


def camera_table(bench: Bench) -> Table:
    rows = []
    for item in find_inputs(bench.sequences(_FIXED)):
        sequence, film = _refilm(load_sequence(item, InputSettings()))
        detections = sequence.detections
        with bench.scratch() as work:
            *_, found = visual_features(
                Context(sequence, Store(work)),
                detections,
                np.arange(len(detections)),
                ReidSettings(enabled=False),
                CameraSettings(),
            )
        scene, shifts, gains = sequence.scene, found["shift"], np.nan_to_num(found["gain"], nan=1)
        errors = {
            "Shifts alone, %": _worst_error(shifts, gains**0, film, scene),
            "With zoom and roll, %": _worst_error(shifts, gains, film, scene),
        }
        counts = {
            "Unknown steps": int(np.isnan(shifts[2:, 0]).sum()),
            "False cuts": len(find_cuts(found["change"], found["unexplained"], scene.fps)),
        }
        rows.append({"Video": sequence.name, **errors, **counts})
    return rows


def _refilm(sequence: Sequence) -> tuple[Sequence, _Refilmed]:
    """A view of half the width and height, on a figure of eight, which zooms and rolls."""
    scene, detections = sequence.scene, sequence.detections
    size = (scene.width // 2, scene.height // 2)
    turns = 2 * np.pi * np.arange(scene.length + 1) / scene.fps
    gains = np.exp(0.2 + 0.25 * np.sin(turns / 6) + 0.07j * np.sin(turns / 4))
    aim_x, aim_y = 0.5 + 0.21 * np.sin(turns / 9), 0.5 + 0.15 * np.sin(turns / 4.5)
    offsets = complex(*size) / 2 - gains * (aim_x * scene.width + 1j * aim_y * scene.height)
    film = _Refilmed(sequence.frames, size, gains, offsets)

    frames, boxes = detections.frames, detections.boxes
    centres = gains[frames] * ((boxes[:, :2] + boxes[:, 2:] / 2) @ [1, 1j]) + offsets[frames]
    sizes = boxes[:, 2:] * np.abs(gains[frames, None])
    boxes = np.hstack([np.column_stack([centres.real, centres.imag]) - sizes / 2, sizes])
    scene = replace(scene, width=size[0], height=size[1])
    return Sequence(sequence.name, scene, replace(detections, boxes=boxes), film), film


def _worst_error(shifts: Array, gains: Array, film: _Refilmed, scene: Scene) -> float:
    """In percent of the width, at the image's corners, over any known steps within `_SPAN`."""
    centre, shifts = complex(*film.size) / 2, shifts @ [1, 1j]
    corners = np.array([[0], [scene.width], [1j * scene.height], [2 * centre]])
    estimated, worst = np.tile(corners, scene.length), 0.0
    in_source = (corners - film.offsets[1:]) / film.gains[1:]
    for lag in range(1, min(round(_SPAN * scene.fps) + 1, scene.length)):
        ends = slice(lag + 1, None)
        estimated = centre + gains[ends] * (estimated[:, :-1] - centre) + shifts[ends]
        known = film.gains[ends] * in_source[:, :-lag] + film.offsets[ends]
        worst = max(worst, np.nanmax(np.abs(estimated - known), initial=0))
    return float(100 * worst / scene.width)
