"""The report's images. They are all listed first, so that the video is decoded only once."""

import base64
from dataclasses import dataclass, field

import cv2
import numpy as np

from lift._boxes import centres
from lift._data import Array, Frames, Scene
from lift._render.palette import CANVAS
from lift._render.shapes import bgr, corners, line
from lift._render.subject import group_rows

_THUMBNAIL_HEIGHT, _PORTRAIT_HEIGHT, _BACKDROP_SIDE = 96, 192, 1100
_QUALITIES = (80, 55, 30, 10)  # tried in turn, until an image is small enough
_BYTES_A_PIXEL = 0.45  # at most, so that the number of images bounds the size of the page
_JPEG_HEADER = 640  # bytes

Image = dict[str, object]


@dataclass(frozen=True)
class _Crop:
    frame: int
    window: Array  # the part of the frame to show, as a box
    size: tuple[int, int]
    outline: Array | None = None


@dataclass
class Gallery:
    """The images to cut. Adding one returns its index in `encode`'s list."""

    scene: Scene
    aspect: float  # width over height of a typical box
    _crops: list[_Crop] = field(default_factory=list)

    def thumbnail(self, frame: int, box: Array) -> int:
        size = round(_THUMBNAIL_HEIGHT * self.aspect), _THUMBNAIL_HEIGHT
        return self._add(_Crop(frame, _window(box, size, 1.05), size))

    def portrait(self, frame: int, box: Array) -> int:
        """Larger, with some surroundings and the box outlined."""
        size = round(_PORTRAIT_HEIGHT * max(self.aspect, 0.75)), _PORTRAIT_HEIGHT
        return self._add(_Crop(frame, _window(box, size, 1.3), size, box))

    def backdrop(self, frame: int) -> int:
        sides = np.array([self.scene.width, self.scene.height])
        width, height = np.ceil(sides * min(1, _BACKDROP_SIDE / sides.max())).astype(int).tolist()
        return self._add(_Crop(frame, np.array([0, 0, *sides]), (width, height)))

    def encode(self, frames: Frames | None) -> list[Image | None]:
        """The attributes of each image's element; None where there is no frame to cut it from."""
        images: list[Image | None] = [None] * len(self._crops)
        if frames is None:
            return images
        wanted = group_rows(np.array([crop.frame for crop in self._crops]))
        wanted = {frame: wanted[frame] for frame in wanted if frame <= self.scene.length}
        pictures = frames.read(np.array(list(wanted), np.int64))
        for indices, picture in zip(wanted.values(), pictures, strict=True):
            if picture is not None:
                for index in indices:
                    images[index] = _image(picture, self._crops[index])
        return images

    def _add(self, crop: _Crop) -> int:
        self._crops.append(crop)
        return len(self._crops) - 1


def _window(box: Array, size: tuple[int, int], margin: float) -> Array:
    """The smallest box shaped like `size` that holds `box` grown by `margin`."""
    sides = np.multiply(size, margin * np.max(np.maximum(box[2:], 1) / size))
    return np.concatenate([centres(box) - sides / 2, sides])


def _image(picture: Array, crop: _Crop) -> Image:
    scale = crop.size[0] / crop.window[2]
    # Warping does not average, so warp to a multiple of the size and shrink that.
    over = int(np.clip(np.ceil(1 / scale), 1, 4))
    warp = over * scale * np.column_stack([np.eye(2), -crop.window[:2]])
    large = over * crop.size[0], over * crop.size[1]
    image = cv2.warpAffine(picture, warp, large, borderValue=bgr(CANVAS))
    image = cv2.resize(image, crop.size, interpolation=cv2.INTER_AREA)
    if crop.outline is not None:
        outline = (corners(crop.outline) - crop.window[:2]) * scale
        line(image, outline, (0, 0, 0), 3, closed=True)
        line(image, outline, (255, 255, 255), closed=True)
    source = "data:image/jpeg;base64," + base64.b64encode(_jpeg(image)).decode()
    return {"src": source, "frame": crop.frame, "width": crop.size[0], "height": crop.size[1]}


def _jpeg(image: Array) -> bytes:
    for quality in _QUALITIES:
        data = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, quality])[1].tobytes()
        if len(data) <= _JPEG_HEADER + _BYTES_A_PIXEL * image.shape[0] * image.shape[1]:
            break
    return data
