"""Tables with columns for each animal: a box for each, and their cells put back in a new order."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.animal_header import AXES, is_animal_role
from lift._io.boxes.poses import with_poses
from lift._io.boxes.table import Table

_log = logging.getLogger("lift")
_CORNERS = (("x", "y"), ("x2", "y2"), ("x3", "y3"), ("x4", "y4"))
_CLOCK_TITLES = ("time", "seconds")  # idtracker.ai's, now and in earlier versions
_FEWEST_ROWS, _MOSTLY = 3, 0.9
_SKEW = 0.1  # of its diagonal, by which an oriented box may miss being a parallelogram


@dataclass(frozen=True)
class AnimalColumns:
    """Where each box came from, in a source with a row for each frame."""

    source: str
    rows: Array  # (n,)
    animals: Array  # (n,) from 0
    shape: tuple[int, int]  # the source's rows and animals

    def order(self, ids: Array) -> Array:
        """(rows, animals) whose cells go to each animal's columns, so that a track keeps to one.

        Cells only change places within their row, so none is lost.
        """
        order = np.full(self.shape, -1, np.int32)
        by_track = np.argsort(ids, kind="stable")
        tracks = np.split(by_track, np.flatnonzero(np.diff(ids[by_track])) + 1)
        tracks = [boxes for boxes in tracks if len(boxes) and ids[boxes[0]] > 0]
        if shared := len(tracks) > self.shape[1]:
            _log.warning(
                "%s: its copy has columns for %d animals, which the %d tracks share. "
                "If there are no more animals than that, add --count %d",
                *(self.source, self.shape[1], len(tracks), self.shape[1]),
            )
        unused, placed = np.ones(self.shape[1], bool), np.zeros(self.shape, bool)
        for boxes in sorted(tracks, key=len, reverse=True):
            rows, animals = self.rows[boxes], self.animals[boxes]
            free = (order[rows] < 0).all(0) if shared else unused
            if free.any():
                column = np.argmax(np.where(free, np.bincount(animals, minlength=len(unused)), -1))
                order[rows, column], placed[rows, animals], unused[column] = animals, True, False
        rows, animals = np.nonzero(~placed & (order < 0))
        order[rows, animals], placed[rows, animals] = animals, True
        order[order < 0] = np.nonzero(~placed)[1]
        return order


def with_animals(table: Table, side: float | None) -> Table:
    """`table`, whose columns have `animal_roles`, with a row for each animal that is there."""
    own = {role: values for role, values in table.columns.items() if is_animal_role(role)}
    places = np.array([role.split("/")[1:] for role in own], np.int64)
    shape = len(table.places), 1 + int(places[:, 0].max()), 1 + int(places[:, 1].max())
    if len({frozenset(_parts(own, animal)) for animal in range(shape[1])}) > 1:
        raise LiftError(f"{table.source}: its animals have different columns. Give each the same.")
    values = np.full((len(AXES), *shape), np.nan)
    for (role, column), (animal, point) in zip(own.items(), places, strict=True):
        values[AXES.index(role.split("/")[0]), :, animal, point] = column
    x, y, scores = values
    there = np.isfinite(x) & np.isfinite(y) & ~((x == -1) & (y == -1))  # DeepLabCut's "none"
    rows, animals = np.nonzero(there.any(2))
    columns = {role: column[rows] for role, column in table.columns.items() if role not in own}
    if shape[1] > 1:
        columns["id"] = animals + 1.0
    points = np.where(there[rows, animals], np.nan_to_num(x[rows, animals]), np.nan) + 0j
    points.imag = y[rows, animals]
    table = replace(
        table,
        columns=columns,
        places=table.places[rows],
        zero_based=table.from_zero and not table.by_image,
        animal_columns=AnimalColumns(table.source, rows, animals, shape[:2]),
    )
    return with_poses(table, points, scores[rows, animals], side)


def animal_positions(roles: dict[str, int]) -> Array:
    """(animals, c) the positions of each animal's columns."""
    if not any(map(is_animal_role, roles)):
        roles = _as_animals(roles)
    animals = 1 + max(int(role.split("/")[1]) for role in roles if is_animal_role(role))
    parts = [_parts(roles, animal) for animal in range(animals)]
    return np.array([[own[key] for key in sorted(own)] for own in parts])


def with_corners_told(table: Table, titles: dict[str, str], fixed_point: bool) -> Table:
    """Columns `x1, y1, x2, y2...` hold the corners of a box, or as many animals.

    idtracker.ai writes them after the time, with nothing else, in `fixed_point` of three decimals.
    """
    columns = table.columns
    corners = [pair for pair in _CORNERS if set(pair) <= columns.keys()]
    numbered = [titles.get(x, "").strip().lower().replace("_", "") for x, _ in corners]
    alone = titles.keys() <= {"frame", "time", *(role for pair in corners for role in pair)}
    if not (alone and len(corners) > 1 and all(name[1:].isdigit() for name in numbered)):
        return table
    if len(table.places) < _FEWEST_ROWS or not _one_row_a_frame(table):
        return table
    points = np.stack([columns[x] + 1j * np.nan_to_num(columns[y]) for x, y in corners], axis=1)
    whole = points[np.isfinite(points).all(1)]
    timed = titles.get("time", "").strip().lower() in _CLOCK_TITLES
    if len(whole) < np.isfinite(points).any(1).sum() * _MOSTLY or not _are_boxes(whole, timed):
        return replace(table, columns=_as_animals(columns))
    if timed and len(corners) == 2:
        remedy = "If they are a box's corners, name them xmin,ymin,xmax,ymax"
        if fixed_point:
            _log.warning("%s: read as idtracker.ai's two animals. %s", table.source, remedy)
            return replace(table, columns=_as_animals(columns))
        _log.warning(
            "%s: x1,y1,x2,y2 are read as one box. If they are two animals, name them "
            "X_Arena0_Ind0,Y_Arena0_Ind0,X_Arena0_Ind1,Y_Arena0_Ind1",
            table.source,
        )
    return table


def with_numbered_points(table: Table) -> Table:
    """Where a frame has several rows, numbered coordinates are the points of one object."""
    if _one_row_a_frame(table) and not {"id", "class", "score"} & table.columns.keys():
        return table

    def turned(role: str) -> str:
        axis, animal, point = role.split("/")
        return f"{axis}/{point}/{animal}"

    columns = {turned(r) if is_animal_role(r) else r: v for r, v in table.columns.items()}
    return replace(table, columns=columns)


def _one_row_a_frame(table: Table) -> bool:
    return len(np.unique(table.columns["frame"])) == len(table.places)


def _are_boxes(corners: Array, timed: bool) -> bool:
    """Whether nearly all rows of two or four points could be a box's corners."""
    if not len(corners):
        return True
    if corners.shape[1] == 2:
        size = corners[:, 1] - corners[:, 0]
        return bool(np.mean((size.real >= 0) & (size.imag >= 0)) >= _MOSTLY)
    sides = np.roll(corners, -1, axis=1) - corners
    bends = np.sign((sides.conj() * np.roll(sides, -1, axis=1)).imag)
    parallel = np.abs(sides[:, 0] + sides[:, 2]) <= _SKEW * np.abs(sides[:, 0] + sides[:, 1])
    return bool(np.mean(parallel | (not timed) & (np.abs(bends.sum(1)) == 4)) >= _MOSTLY)


def _as_animals(by_role: dict) -> dict:
    renamed = {
        role: f"{axis}/{animal}/0"
        for animal, pair in enumerate(_CORNERS)
        for axis, role in zip("xy", pair, strict=True)
    }
    return {renamed.get(role, role): value for role, value in by_role.items()}


def _parts(by_role: dict, animal: int) -> dict:
    """One animal's entries, by axis and point."""
    split = ((role.split("/"), value) for role, value in by_role.items() if is_animal_role(role))
    return {(axis, point): value for (axis, own, point), value in split if int(own) == animal}
