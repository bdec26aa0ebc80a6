"""Boxes as any reader hands them over, and what their columns are called."""

import re
import unicodedata
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from lift._data import Array, Arrays
from lift._errors import LiftError
from lift._io.files.folders import numbers_in
from lift._io.files.numbers import parse_number

Purpose = Literal["detections", "ground truth", "results"]
MOT_COLUMNS = ("frame", "id", "x", "y", "w", "h", "score", "eighth", "ninth", "tenth")
LABELS = ("class", "video")
"""The columns that may hold words."""

# Spellings without case or punctuation. Where a header has several, the earliest here wins.
_SPELLINGS = {
    "frame": "frame frameid framenumber frameno framenum frameindex frameidx framenr frames fn "
    "imageid image",
    "id": "trackid trackerid id objectid objid targetid personid identity track tid",
    "x": "left x1 xmin xtl tlx x0 topleftx x",
    "y": "top y1 ymin ytl tly y0 toplefty y",
    "w": "w width",
    "h": "h height",
    "x2": "x2 xmax right xbr brx",
    "y2": "y2 ymax bottom ybr bry",
    "cx": "cx xc xcenter xcentre centerx centrex",
    "cy": "cy yc ycenter ycentre centery centrey",
    "score": "score conf confidence confidencescore detectionscore detscore detconf prob "
    "probability considered consider notignored valid include flag active mark",
    "class": "classid class cls categoryid category label classname objectclass objecttype type",
    "video": "video videoid videoname sequence",
}


@dataclass(frozen=True)
class Request:
    """What a reader is told besides its source."""

    purpose: Purpose
    image_frames: dict[str, int] = field(default_factory=dict)  # by the stem of each image

    @property
    def unnamed_roles(self) -> tuple[str, ...]:
        """The columns to read where none has a name. Only labels use those after the score."""
        return MOT_COLUMNS if self.purpose == "ground truth" else MOT_COLUMNS[:7]

    def frames_of(self, names: list[str], source: object) -> tuple[list[int], bool]:
        """The frame for each file name, and whether it is that of an image with the same stem."""
        known = self.image_frames
        frames = [known.get(name, known.get(Path(name).stem, -1)) for name in names]
        if -1 not in frames and len(set(frames)) == len(frames):
            return frames, bool(names)
        if (numbers := numbers_in(names)) is None:
            raise LiftError(
                f"{source}: the file names do not give their frames. Keep each video apart, and "
                "name the files like its images, or number them as in clip_1, clip_2."
            )
        return numbers.tolist(), False


@dataclass(frozen=True)
class Table:
    """Unchecked float64 columns by role, in the order of the input."""

    source: str
    columns: Arrays
    places: Array  # (n,): where the user finds each row
    unit: str = "line"  # what `places` counts
    _: KW_ONLY
    named: bool = True  # false if roles come from the columns' positions
    by_image: bool = False  # frames were looked up by the names of the images
    normalised: bool = False  # the format gives fractions of the image
    worded: bool = False  # classes were words, and are now their ranks in alphabetical order

    def refuse(self, bad: Array, values: Array, problem: str) -> None:
        """Raise `problem` for the first `bad` row, with its value in place of `{}`."""
        if bad.any():
            row = int(np.argmax(bad))
            value = "(empty)" if np.isnan(values[row]) else f"{values[row]:.15g}"
            raise LiftError(
                f"{self.source}, {self.unit} {self.places[row]}: {problem.format(value)}"
            )


def header_roles(names: list[str]) -> dict[str, int]:
    """The position of each column that lift understands.

    >>> header_roles(["Frame #", "note", "<bb_left>", "Width (px)"])
    {'frame': 0, 'x': 2, 'w': 3}
    """
    plain = [re.sub(r"\(.*?\)|\[.*?\]|[^a-z0-9]", "", name.lower()) for name in names]
    of_box = {re.sub(r"^(bbox|bb|box)", "", name): name for name in plain if name[:1] == "b"}
    # Beside `bbox_width`, a plain `width` is the image's.
    plain = [re.sub(r"^(bbox|bb|box)", "", n) if of_box.get(n, n) == n else "" for n in plain]
    roles = {}
    for role, spellings in _SPELLINGS.items():
        if found := [plain.index(name) for name in spellings.split() if name in plain]:
            roles[role] = found[0]
    if {"x0", "y0", "x1", "y1"} <= set(plain):
        corners = {"x": "x0", "y": "y0", "x2": "x1", "y2": "y1"}
        roles |= {role: plain.index(name) for role, name in corners.items()}
    if {"cx", "cy", "x", "y", "z"} <= {*roles, *plain}:  # x, y, z are MOT's world coordinates
        roles = {role: at for role, at in roles.items() if plain[at] not in ("x", "y")}
    return roles


def check_roles(roles: dict[str, int], names: list[str], where: str) -> None:
    """Refuse a header that lacks the frame or a part of the box."""
    forms = [("x", "y", "w", "h"), ("x", "y", "x2", "y2"), ("cx", "cy", "w", "h")]
    missing = min(([r for r in ("frame", *form) if r not in roles] for form in forms), key=len)
    if missing:
        raise LiftError(
            f"{where}: no column for {', '.join(missing)} among {', '.join(names)[:200]!r}. "
            "Name the columns frame,x,y,w,h or frame,x1,y1,x2,y2, and any others id, score, class."
        )


def label_codes(labels: Array) -> tuple[Array, bool]:
    """Numbers as they are and words as their ranks, and whether they were words."""
    distinct, inverse = np.unique(labels, return_inverse=True)
    try:
        return np.array([parse_number(label) for label in distinct])[inverse], False
    except ValueError:
        words = [unicodedata.normalize("NFKC", label).casefold().strip(" .") for label in distinct]
        return np.unique(words, return_inverse=True)[1][inverse].astype(np.float64), True
