"""Text beyond ASCII, which OpenCV would draw as question marks, in a font of the system."""

import logging
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from lift._data import Array

_log = logging.getLogger("lift")
_PIXELS, BASELINE, _HEIGHT = 13, 13, 17
_NO_LETTER = "\U0010ffff"
# Pillow looks for these among the system's fonts: Linux's, Windows' and then macOS's.
_FONTS = (
    "DejaVuSans.ttf", "NotoSans-Regular.ttf", "NotoSansCJK-Regular.ttc", "NotoSansCJK-VF.ttc",
    "wqy-microhei.ttc", "wqy-zenhei.ttc", "DroidSansFallbackFull.ttf", "FreeSerif.ttf",
    "unifont.otf", "segoeui.ttf", "msyh.ttc", "YuGothR.ttc", "malgun.ttf", "Nirmala.ttf",
    "LeelawUI.ttf", "Arial Unicode.ttf", "Hiragino Sans GB.ttc", "AppleSDGothicNeo.ttc",
)  # fmt: skip


@lru_cache(maxsize=4096)
def lettering(text: str) -> Array | None:
    """(h, w) how much ink each pixel gets, from 0 to 1. None if no font has all the letters."""
    from PIL import Image, ImageDraw

    for font in filter(None, map(_font, _FONTS)):
        missing = bytes(font.getmask(_NO_LETTER))
        if all(c.isspace() or bytes(font.getmask(c)) != missing for c in text):
            image = Image.new("L", (int(font.getlength(text)) + 1, _HEIGHT))
            ImageDraw.Draw(image).text((0, BASELINE), text, 255, font, anchor="ls")
            return np.asarray(image) / 255
    _warn()
    return None


@lru_cache
def _font(name: str) -> Any:
    from PIL import ImageFont

    with suppress(OSError):
        return ImageFont.truetype(name, _PIXELS)
    return None


@lru_cache
def _warn() -> None:
    _log.warning(
        "No font here has all the letters of the names, so some are drawn as codes. "
        "On Debian or Ubuntu, run: apt-get install fonts-noto-cjk fonts-freefont-ttf"
    )
