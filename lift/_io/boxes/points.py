"""Points as boxes: a square on each, sized by a setting, by the file or by their spacing."""

import logging
from dataclasses import replace

import numpy as np

from lift._data import Array, Arrays
from lift._io.boxes.table import Table
from lift._io.files import limits

_log = logging.getLogger("lift")
_SIDE_OF = {
    "diameter": lambda diameter: diameter,
    "radius": lambda radius: 2 * radius,
    "area": lambda area: 2 * np.sqrt(np.abs(area) / np.pi),
    "size": lambda gyration: np.sqrt(8) * gyration,  # trackpy's; a disc's radius is √2 times it
}
_STEPS_A_SIDE = 8  # so that a point's boxes in successive frames overlap well
_OF_SPACING = (0.1, 0.5)  # the least and most, so that neighbours' boxes seldom overlap
_LONE_SIDE = 10.0  # for a point that neither moves nor has neighbours
_FRAMES_MEASURED = 200


def with_point_sizes(table: Table, side: float | None) -> Table:
    """`table`, whose columns `px` and `py` hold points, with boxes. `side` is the user's choice."""
    columns = table.columns
    depths = columns.get("pz", np.zeros(0))
    if len(np.unique(depths[np.isfinite(depths)])) > 1:
        _log.warning("%s: the points have a depth, which is ignored", table.source)
    sides = np.full(len(table.places), side) if side else _stated_sides(columns)
    if sides is None:
        side = _side_from_spacing(columns["frame"], np.column_stack([columns["px"], columns["py"]]))
        sides = np.full(len(table.places), side)
        _log.warning(
            "%s: no column gives a size, so these are points, tracked as boxes of %g pixels. "
            "Choose another size with --set input.point_size=N, or name the columns w and h",
            *(table.source, side),
        )
    boxes = {"cx": columns["px"], "cy": columns["py"], "w": sides, "h": sides}
    return replace(table, columns=columns | boxes, points=True)


def _stated_sides(columns: Arrays) -> Array | None:
    """A point whose size is missing gets the usual one."""
    for role in _SIDE_OF.keys() & columns.keys():
        sides = _SIDE_OF[role](columns[role].clip(0, limits.COORDINATE)).round(4)
        if (known := sides > 0).any():
            return np.where(known, sides, np.median(sides[known]))
    return None


def _side_from_spacing(frames: Array, points: Array) -> float:
    from scipy.spatial import KDTree

    sound = np.isfinite(frames) & (np.abs(points) <= limits.COORDINATE).all(axis=1)
    order = np.flatnonzero(sound)[np.argsort(frames[sound], kind="stable")]
    groups = np.split(points[order], np.flatnonzero(np.diff(frames[order])) + 1)
    spacings, steps = [], []
    for at in range(0, len(groups) if len(order) else 0, 1 + len(groups) // _FRAMES_MEASURED):
        tree = KDTree(groups[at])
        if len(groups[at]) > 1:
            spacings += tree.query(groups[at], k=2)[0][:, 1].tolist()
        if at + 1 < len(groups):
            steps += tree.query(groups[at + 1])[0].tolist()
    side = _STEPS_A_SIDE * np.median(steps or [0])
    if spacings:
        side = np.clip(side, *np.median(spacings) * np.array(_OF_SPACING))
    return float(f"{side:.2g}") or _LONE_SIDE
