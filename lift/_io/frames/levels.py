"""Bringing images of more than 8 bits down to 8, by one scale for a whole sequence."""

from collections.abc import Iterable

import numpy as np

from lift._data import Array

Levels = tuple[float, float]  # the values that become black and white
FULL_RANGE: Levels = (0.0, 65536.0)
_SAMPLES = 16
_NARROW = 0.25  # of the sensor's range; thermal cameras use a sliver, far above zero


def sample_of(count: int) -> Array:
    """Which of `count` images, from 0, to measure the levels on."""
    return np.unique(np.linspace(0, count - 1, _SAMPLES).astype(int))


def levels_in_use(images: Iterable[Array | None]) -> Levels:
    """From zero to the top of the fewest bits that hold the values; or their own span, if narrow.

    >>> levels_in_use([np.arange(4000, dtype=np.uint16).reshape(40, 100)])
    (0.0, 4096.0)
    """
    import cv2

    low, high, whole = np.inf, -np.inf, True
    for image in images:
        if image is not None:
            smooth = cv2.medianBlur(_finite(image), 3)  # a hot or dead pixel sets no level
            low, high = min(low, float(smooth.min())), max(high, float(smooth.max()))
            whole &= image.dtype.kind != "f"
    if low > high:
        return FULL_RANGE
    top = float(max(2 ** int(max(high, 0)).bit_length(), 256))
    if low < high and (low < 0 or not whole or high - low < _NARROW * top):
        return low, high
    return 0.0, top


def to_bytes(image: Array, levels: Levels) -> Array:
    """The image as `uint8`, clipped to the levels."""
    black, white = levels
    return ((_finite(image) - black) * (256 / (white - black))).clip(0, 255).astype(np.uint8)


def _finite(image: Array) -> Array:
    return np.nan_to_num(image.astype(np.float32), copy=False, posinf=0, neginf=0)
