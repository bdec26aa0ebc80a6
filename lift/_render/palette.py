"""Colours, shared by the video and the report."""

import colorsys
from functools import cache

MISSED, FALSE, SWITCH = "#ffc933", "#ff453a", "#ffffff"
INK, CANVAS = "#111111", "#20242c"

_GOLDEN = 0.6180339887498949
_FIRST_HUE, _LAST_HUE = 0.2, 0.93  # red to yellow is kept for errors
_SHADES = ((0.5, 0.85), (0.4, 1.0), (0.6, 1.0))  # saturation and value


@cache
def track_colour(track: int) -> str:
    """A light colour that depends on the id alone. Neighbouring ids lie far apart."""
    hue = _FIRST_HUE + (_LAST_HUE - _FIRST_HUE) * (track * _GOLDEN % 1)
    channels = colorsys.hsv_to_rgb(hue, *_SHADES[track % len(_SHADES)])
    return "#" + bytes(round(255 * channel) for channel in channels).hex()
