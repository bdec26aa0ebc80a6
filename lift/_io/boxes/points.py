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
_OF_EXTENT, _SHOW_THE_SCENE = 0.1, 30  # the most of it, if so many steps show its extent
_LONE_SIDE = 10.0  # for a point that neither moves nor has neighbours
_RUNNING, _RUNS_A_SIDE = 0.995, 2  # an animal that mostly rests shows its size only when it runs
_POINTS_MEASURED, _FRAMES_A_RUN = 50_000, 10


def with_point_sizes(table: Table, side: float | None) -> Table:
    """`table`, whose columns `px` and `py` hold points, with boxes. `side` is the user's choice."""
    columns = table.columns
    depths = columns.get("pz", np.zeros(0))
    if len(np.unique(depths[np.isfinite(depths)])) > 1:
        _log.warning("%s: the points have a depth, which is ignored", table.source)
    sides = np.full(len(table.places), side) if side else stated_sides(columns)
    if sides is None:
        side = guessed_side(columns["frame"], np.column_stack([columns["px"], columns["py"]]))
        sides = np.full(len(table.places), side)
        _log.warning(
            "%s: no column gives a size, so these are points, tracked as boxes of %g pixels. "
            "Choose another size with --set input.point_size=N, or name the columns w and h",
            *(table.source, side),
        )
    boxes = {"cx": columns["px"], "cy": columns["py"], "w": sides, "h": sides}
    return replace(table, columns=columns | boxes, points=True)


def stated_sides(columns: Arrays) -> Array | None:
    """A point whose size is missing gets the usual one."""
    for role in _SIDE_OF.keys() & columns.keys():
        sides = _SIDE_OF[role](columns[role].clip(0, limits.COORDINATE)).round(4)
        if (known := sides > 0).any():
            return np.where(known, sides, np.median(sides[known]))
    return None


def guessed_side(frames: Array, points: Array) -> float:
    """A side at which a point's boxes overlap from frame to frame, even in its longest steps."""
    from scipy.spatial import KDTree

    sound = np.isfinite(frames) & (np.abs(points) <= limits.COORDINATE).all(axis=1)
    order = np.flatnonzero(sound)[np.argsort(frames[sound], kind="stable")]
    ranks = np.cumsum(np.diff(frames[order], prepend=frames[order[:1]]) != 0)
    sampled = ranks // _FRAMES_A_RUN % (1 + len(order) // _POINTS_MEASURED) == 0
    points, ranks = points[order[sampled]], ranks[sampled]
    if not len(points):
        return _LONE_SIDE
    # Frames lie further apart, along a third axis, than any two points of one frame.
    reach = 2 * np.ptp(points, axis=0).sum() + 1
    tree = KDTree(places := np.column_stack([points, 2 * reach * ranks]))
    spacings = tree.query(places, k=[2], distance_upper_bound=reach)[0]
    (steps, later), (_, earlier) = (
        tree.query(np.column_stack([points, 2 * reach * (ranks + way)]), distance_upper_bound=reach)
        for way in (1, -1)
    )
    mutual = np.append(earlier, -1)[later] == np.arange(len(points))
    usual, longest = np.quantile(steps[mutual], [0.5, _RUNNING]) if mutual.any() else (0, 0)
    side = max(_STEPS_A_SIDE * usual, _RUNS_A_SIDE * longest)
    # Steady motion explains its own steps. Boxes that fill the scene would join anything.
    first = np.flatnonzero(mutual & np.append(mutual, False)[later])
    if len(first) >= _SHOW_THE_SCENE:
        bends = points[first] - 2 * points[later[first]] + points[later[later[first]]]
        unsteady = _STEPS_A_SIDE * np.median(np.hypot(*bends.T))
        side = min(side, max(unsteady, _OF_EXTENT * np.ptp(points, axis=0).max()))
    if len(spacings := spacings[np.isfinite(spacings)]):
        side = np.clip(side, *np.median(spacings) * np.array(_OF_SPACING))
    return float(f"{side:.2g}") or _LONE_SIDE
