"""Hard cuts: sudden, lasting changes of the whole picture that no camera's motion explains."""

import cv2
import numpy as np
from scipy.ndimage import maximum_filter

from lift._data import Array

_TILES, _TILE = 4, 8  # pictures are compared in 4 x 4 tiles of 8 x 8 pixels
_BLACK = 8  # grey levels
_FLAT = 4.0  # squared grey levels: a tile with less variance shows nothing, and cannot change
_LEAST_CHANGE = 0.4  # at a cut; unrelated pictures have about 0.9
_LEAST_UNEXPLAINED = 0.3  # of that, once the camera's motion is undone
_SUDDEN = 2.0  # a cut's change is this many times that of any step nearby
_NEARBY = 0.4  # seconds within which a flash or a damaged stretch ends, with a second change
_FEWEST_NEARBY = 3  # steps on each side, however low the frame rate
_SHORTEST_SHOT = 3  # frames at either end of the video, where no second change can show


def thumbnail(grey: Array) -> Array:
    """A coarse, square copy of a grey image."""
    side = 2 * _TILES * _TILE
    # Averaging is far quicker by a whole factor.
    return cv2.resize(cv2.resize(grey, (4 * side,) * 2), (side,) * 2, interpolation=cv2.INTER_AREA)


def change(before: Array, after: Array) -> float:
    """One less the mean correlation of two thumbnails' tiles. Brightness and contrast add none."""
    picture = _within_bars(np.maximum(before, after))
    first, second = _tiles(before[picture]), _tiles(after[picture])
    most = np.sqrt((first * first).sum(axis=1) * (second * second).sum(axis=1))
    flat = _FLAT * _TILE**2
    return float(1 - np.mean(((first * second).sum(axis=1) + flat) / (most + flat)))


def find_cuts(changes: Array, unexplained: Array, fps: float) -> Array:
    """Ascending frames that begin a new shot.

    Both arrays are (length + 1,), NaN where unknown: each frame's `change` from the one before,
    and what remains of it once the camera's motion is undone.
    """
    changes = np.nan_to_num(changes)
    reach = min(max(round(_NEARBY * fps), _FEWEST_NEARBY), len(changes))
    others = np.arange(-reach, reach + 1) != 0
    nearby = maximum_filter(changes, footprint=others, mode="constant")
    sudden = changes > np.maximum(_SUDDEN * nearby, _LEAST_CHANGE)
    cuts = np.flatnonzero(sudden & (unexplained > _LEAST_UNEXPLAINED))
    return cuts[(cuts > _SHORTEST_SHOT) & (cuts <= len(changes) - _SHORTEST_SHOT)]


def _within_bars(image: Array) -> tuple[slice, slice]:
    """The rows and columns between a letterbox's black bars, whose edges outlast any cut."""
    x, y, width, height = cv2.boundingRect((image > _BLACK).view(np.uint8))
    side = len(image)
    bars = min(y, side - y - height), min(x, side - x - width)
    top, left = (min(bar + 1, side // 2 - _TILE) if bar else 0 for bar in bars)
    return slice(top, side - top), slice(left, side - left)


def _tiles(image: Array) -> Array:
    """(tiles, pixels), each tile less its mean."""
    small = cv2.resize(image, (_TILES * _TILE,) * 2)
    tiles = small.reshape(_TILES, _TILE, _TILES, _TILE).swapaxes(1, 2).reshape(_TILES**2, -1)
    return tiles - tiles.mean(axis=1, keepdims=True)
