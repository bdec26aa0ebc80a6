"""Crops without their background, which a head would mistake for a part of the individual."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from lift._boxes import centres
from lift._data import Array, Detections, Frames, Scene
from lift._detect.background import median_image, same_view
from lift._features.crops import CropShape, cut, pixel_scale, stretched
from lift._features.motion.gaps import rows_in_frames

_BACKGROUND_FRAMES = 9
_MOST_COVERED = 0.15  # of the boxes, behind which the background is seldom seen
_SURELY_BEHIND, _SURELY_AHEAD = 12, 32  # differences from the background
_SIDE = 64  # pixels of the square in which an animal is found
_LENGTHS = 1.15  # of the usual box's diagonal, that its crop shows
_OWN_LENGTHS = 0.8, 2.5  # and at least and at most so many of its own
_FAINT = 0.7  # of Otsu's threshold, so that tails and legs count
_GREY = 128
_PLACES = (np.arange(_SIDE) - (_SIDE - 1) / 2) + 1j * (np.arange(_SIDE)[:, None] - (_SIDE - 1) / 2)
_CENTRAL = np.exp(-18 * np.abs(_PLACES / _SIDE) ** 2)


@dataclass(frozen=True)
class Backdrop:
    """What the objects of some frames are seen against, and at what scale."""

    background: Array | None  # BGR; None if the camera moves, or objects keep hiding it
    diagonal: float  # of the usual box. One scale for all animals keeps their sizes visible

    @classmethod
    def of(
        cls, images: Frames, scene: Scene, detections: Detections, frames: range, half: bool
    ) -> Self:
        diagonal = float(np.median(np.hypot(*detections.boxes[:, 2:].T)))
        numbers = np.unique(np.linspace(frames[0], frames[-1], _BACKGROUND_FRAMES).astype(int))
        if _covered_share(detections, numbers) > _MOST_COVERED:
            return cls(None, diagonal)
        samples: list[Array] = []
        changes = 0
        for number, image in zip(numbers, images.read(numbers, half=half), strict=True):
            if image is None or (samples and image.shape != samples[0].shape):
                continue
            rows = slice(*np.searchsorted(detections.frames, [number, number + 1]))
            samples.append(_without_boxes(image, scene, detections.boxes[rows]))
            changes += len(samples) > 1 and not same_view(*samples[-2:])
            if changes > 1:
                return cls(None, diagonal)
        return cls(median_image(samples) if samples else None, diagonal)

    def cut(self, image: Array, scene: Scene, box: Array, height: int, shape: CropShape) -> Array:
        """Like `crops.cut`, on a plain ground. An object that turns is shown head up."""
        if shape == "polar":
            return self._head_up(image, scene, box, height)
        crop = cut(image, scene, box, height, shape)
        if self.background is None:
            return crop
        blue, green, red = cv2.split(
            cv2.absdiff(crop, cut(self.background, scene, box, height, shape))
        )
        contrast = cv2.GaussianBlur(cv2.max(cv2.max(blue, green), red).astype("f4"), (0, 0), 2)
        shown = ((contrast - _SURELY_BEHIND) / (_SURELY_AHEAD - _SURELY_BEHIND)).clip(0, 1)
        return cv2.blendLinear(crop, np.full_like(crop, _GREY), shown, 1 - shown)

    def _head_up(self, image: Array, scene: Scene, box: Array, height: int) -> Array:
        own = np.hypot(*box[2:])
        side = np.full(2, np.clip(_LENGTHS * self.diagonal, *np.multiply(_OWN_LENGTHS, own)))
        corner, scale = box[:2] + (box[2:] - side) / 2, pixel_scale(image, scene)
        square, *behind = (
            stretched(picture, corner * scale, side * scale, _SIDE, _SIDE).astype("f4")
            for picture in (image, self.background)
            if picture is not None
        )
        # Where the background has changed, a plain ground fits better.
        options = (_levelled(square - ground) for ground in (*behind, 0))
        animal = min(options, key=lambda rest: np.abs(rest).mean())
        contrast = cv2.GaussianBlur(np.abs(animal).mean(2), (0, 0), 1)
        body = _central_blob(contrast)
        centre, heading = _pose(contrast * body)
        outline = cv2.dilate(body.astype("f4"), np.ones((5, 5), np.uint8))
        plain = _GREY + animal * cv2.GaussianBlur(outline, (0, 0), 1)[..., None]
        down, right = -heading * _SIDE / height, 1j * heading * _SIDE / height
        corner = centre + (_SIDE - 1) / 2 * (1 + 1j) - height / 2 * (down + right / 2)
        matrix = np.array([right, down, corner])
        return cv2.warpAffine(
            plain.clip(0, 255).astype(np.uint8),
            np.array([matrix.real, matrix.imag]),
            (height // 2, height),
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderValue=(_GREY,) * 3,
        )


def _covered_share(detections: Detections, frames: Array) -> float:
    """Of the boxes in these frames: those whose middle lies in a box in most of them."""
    rows, samples = rows_in_frames(detections.frames, frames)
    boxes, covered = detections.boxes[rows], np.zeros(len(rows))
    for sample in range(len(frames)):
        others = boxes[samples == sample]
        apart = np.abs(centres(boxes)[:, None] - centres(others))
        covered += (apart < others[:, 2:] / 2).all(2).any(1)
    return float((covered > len(frames) / 2).sum() / max(len(rows), 1))


def _without_boxes(image: Array, scene: Scene, boxes: Array) -> Array:
    """With each box in the colour of its outline, so that one who rests is no background."""
    image = image.copy()
    corners = (boxes.reshape(-1, 2, 2).cumsum(1) * pixel_scale(image, scene)).clip(0).astype(int)
    for (left, top), (right, bottom) in corners:
        if (patch := image[top : bottom + 2, left : right + 2]).size:
            patch[:] = np.median(np.vstack([patch[0], patch[-1], patch[:, 0], patch[:, -1]]), 0)
    return image


def _levelled(square: Array) -> Array:
    return square - np.median(square[::4, ::4].reshape(-1, 3), 0)


def _central_blob(contrast: Array) -> Array:
    threshold = cv2.threshold(contrast.clip(0, 255).astype(np.uint8), 0, 1, cv2.THRESH_OTSU)[0]
    count, blobs = cv2.connectedComponents((contrast > _FAINT * threshold).astype(np.uint8))
    worth = np.bincount(blobs.ravel(), (contrast * _CENTRAL).ravel(), count + 1)[1:]
    return blobs == 1 + worth.argmax()


def _pose(mass: Array) -> tuple[complex, complex]:
    """The centre, and the direction of the long axis towards the heavier end, as x + iy."""
    mass = mass / (mass.sum() + 1e-9)
    centre = (mass * _PLACES).sum()
    offsets = _PLACES - centre
    axis = np.exp(0.5j * np.angle((mass * offsets * offsets).sum()))
    along = (offsets * axis.conjugate()).real
    return centre, -axis if (mass * along * along * along).sum() > 0 else axis
