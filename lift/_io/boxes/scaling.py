"""Bringing labels and results to one scale where either is in fractions of the image."""

import logging
from dataclasses import replace

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes import checks
from lift._io.boxes.table import Table

_log = logging.getLogger("lift")
USUAL_SIZE = (1920, 1080)
_ACROSS, _DOWN = ("x", "x2", "x3", "x4", "cx", "w"), ("y", "y2", "y3", "y4", "cy", "h")
_SAMPLE = 50  # frames, and boxes of each, that are compared
_SAME_BOX = 0.3  # how far, as a log, a pair's sizes may disagree with the scale of its centres
_SAME_SCALE = 0.02  # as a log
_FEWEST_PAIRS = 3
_COMMON_SIDES: tuple[int, ...] = (
    320,
    360,
    480,
    512,
    540,
    576,
    600,
    640,
    720,
    768,
    800,
    960,
    1024,
    1080,
    1200,
)
_COMMON_SIDES += (1280, 1440, 1520, 1536, 1600, 1920, 2048, 2160, 2560, 2704, 3840, 4096)


def on_one_scale(truth: Table, results: Table, size: tuple[int, int] | None) -> tuple[Table, Table]:
    """Both in pixels. If nothing states the image's `size`, it is fitted, with a warning."""
    size = size or truth.image_size or results.image_size
    if size is None and truth.normalised != results.normalised:
        size = _fitted_size(*((truth, results) if truth.normalised else (results, truth)))
    # Where both are fractions, overlap is the same at any size.
    return in_pixels(truth, size or USUAL_SIZE), in_pixels(results, size or USUAL_SIZE)


def in_pixels(table: Table, size: tuple[int, int]) -> Table:
    """`table` with its boxes in pixels, for images of `size`."""
    if not table.normalised:
        return table
    factors = dict.fromkeys(_ACROSS, size[0]) | dict.fromkeys(_DOWN, size[1])
    columns = {role: values * factors.get(role, 1) for role, values in table.columns.items()}
    return replace(table, columns=columns, normalised=False)


def _fitted_size(fractions: Table, pixels: Table) -> tuple[int, int]:
    """The scale on which most pairs of boxes in a frame agree."""
    from scipy.spatial import KDTree

    if not len(fractions.places) or not len(pixels.places):
        return USUAL_SIZE
    (frames, small), (others, large) = _centred(fractions), _centred(pixels)
    shared, votes = np.intersect1d(frames, others), [np.zeros((0, 2))]
    for frame in shared[:: 1 + len(shared) // _SAMPLE]:
        ratios = np.log(large[others == frame][:, None] / small[frames == frame][:_SAMPLE])
        ratios = ratios.reshape(-1, 4)
        votes.append(ratios[(np.abs(ratios[:, :2] - ratios[:, 2:]) < _SAME_BOX).all(axis=1), :2])
    scales = np.concatenate(votes)
    support = KDTree(scales).query_ball_point(scales, _SAME_SCALE, return_length=True)
    remedy = "State it as imWidth and imHeight in a seqinfo.ini beside the ground truth"
    if support.max(initial=0) < _FEWEST_PAIRS:
        raise LiftError(
            f"{fractions.source}: its boxes are fractions of an unknown size. {remedy}."
        )
    agreeing = np.abs(scales - scales[support.argmax()]).max(axis=1) < 2 * _SAME_SCALE
    width, height = map(_likely_side, np.exp(np.median(scales[agreeing], axis=0)))
    _log.warning(
        "%s: its boxes are fractions of the image, and %dx%d pixels fits best. %s",
        *(fractions.source, width, height, remedy),
    )
    return width, height


def _centred(table: Table) -> tuple[Array, Array]:
    """Frames from 1, and (n, 4) centres and sizes, of the rows in which all are positive."""
    boxes = checks.box_columns(table)
    boxes[:, :2] += boxes[:, 2:] / 2
    sound = (boxes > 0).all(axis=1)
    return (checks.frame_numbers(table) + table.from_zero)[sound], boxes[sound]


def _likely_side(side: float) -> int:
    common = min(_COMMON_SIDES, key=lambda other: abs(other - side))
    return common if abs(common / side - 1) < _SAME_SCALE / 4 else max(round(side), 1)
