"""The marks of the video: boxes, tags and the key that explains them."""

import cv2
import numpy as np

from lift._data import Array
from lift._render.lettering import BASELINE, lettering
from lift._render.palette import CANVAS, FALSE, INK, MISSED, SWITCH, track_colour
from lift._render.shapes import Colour, bgr, block, corners, line
from lift._text import printable

BAR_HEIGHT = 28
_FONT, _FONT_SCALE, _TAG_HEIGHT = cv2.FONT_HERSHEY_DUPLEX, 0.45, 16
_DASH = 12  # pixels from one dash to the next
_MOST_DASHES = 200  # a side
_LONGEST_NAME = 24


def solid_box(image: Array, box: Array, colour: Colour) -> None:
    line(image, corners(box), colour, 2, closed=True)


def dashed_box(image: Array, box: Array, colour: Colour) -> None:
    points = corners(box)
    for start, end in zip(points, np.roll(points, -1, axis=0), strict=True):
        count = int(np.clip(np.abs(end - start).sum() / _DASH, 2, _MOST_DASHES))
        # Each dash is a third of its period, and both ends of the side have one.
        shares = (3 * np.arange(count)[:, None] + (0, 1)) / (3 * count - 2)
        line(image, start + shares[..., None] * (end - start), colour, 2)


def missed_box(image: Array, box: Array) -> None:
    line(image, corners(box), bgr(MISSED), closed=True)


def false_box(image: Array, box: Array) -> None:
    line(image, corners(box)[[[0, 2], [1, 3]]], bgr(FALSE), 2)


def switch_box(image: Array, box: Array) -> None:
    line(image, corners(box + np.array([-4, -4, 8, 8])), bgr(SWITCH), 2, closed=True)


def tag(image: Array, box: Array, text: str, colour: Colour) -> None:
    """A label on the top edge of `box`, kept inside the image if any of the box is."""
    size = np.array([_text_width(text) + 6, _TAG_HEIGHT])
    limits = np.array(image.shape[1::-1])
    if (box[:2] > limits).any() or (box[:2] + box[2:] < 0).any():
        return
    x, y = np.clip(box[:2] - (1, _TAG_HEIGHT), 0, limits - size).round()
    block(image, (x, y, *size), colour)
    _write(image, text, x + 3, y + 13, INK)


def drawable(name: str) -> str:
    """A user's name, short enough for a tag, with codes for the letters that no font has."""
    text = printable(name)[:_LONGEST_NAME]
    if not text.isascii() and lettering(text) is None:
        text = text.encode("ascii", "backslashreplace").decode()
    return text[:_LONGEST_NAME]


def key_bar(width: int, *, filled: bool, errors: bool) -> Array:
    """The strip under the video, with a key to the marks in use."""
    bar = np.full((BAR_HEIGHT, width, 3), bgr(INK), np.uint8)
    sample = bgr(track_colour(1))
    marks = {"tracked": lambda box: solid_box(bar, box, sample)}
    if filled:
        marks["filled in"] = lambda box: dashed_box(bar, box, sample)
    if errors:
        marks["missed"] = lambda box: missed_box(bar, box)
        marks["false"] = lambda box: false_box(bar, box)
        marks["switch"] = lambda box: solid_box(bar, box, bgr(SWITCH))
    left = 10
    for name, draw in marks.items():
        draw(np.array([left, 7, 14, 14]))
        _write(bar, name, left + 21, 19, SWITCH)
        left += _text_width(name) + 38
    return bar


def with_frame_number(bar: Array, frame: int) -> Array:
    bar, text = bar.copy(), f"frame {frame}"
    _write(bar, text, bar.shape[1] - _text_width("frame " + "0" * len(str(frame))) - 10, 19, SWITCH)
    return bar


def blank_canvas(size: tuple[int, int]) -> Array:
    return np.full((size[1], size[0], 3), bgr(CANVAS), np.uint8)


def _text_width(text: str) -> int:
    if not text.isascii() and (ink := lettering(text)) is not None:
        return int(ink.shape[1])
    return cv2.getTextSize(text, _FONT, _FONT_SCALE, 1)[0][0]


def _write(image: Array, text: str, x: float, y: float, colour: str) -> None:
    left, top = int(x), int(y) - BASELINE
    if text.isascii() or (ink := lettering(text)) is None:
        cv2.putText(image, text, (left, int(y)), _FONT, _FONT_SCALE, bgr(colour), 1, cv2.LINE_AA)
        return
    ink = ink[max(-top, 0) :, max(-left, 0) :, None]
    under = image[max(top, 0) :, max(left, 0) :][: ink.shape[0], : ink.shape[1]]
    ink = ink[: under.shape[0], : under.shape[1]]
    under[:] = (under * (1 - ink) + ink * bgr(colour)).round()
