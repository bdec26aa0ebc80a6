"""Tables without a header: what MOTChallenge, VisDrone, KITTI and VIAME mean by each column."""

import logging
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lift._data import Array, Arrays
from lift._errors import LiftError
from lift._io.boxes.checks import NORMALISED_EXTENT
from lift._io.boxes.table import MOT_COLUMNS, NO_ID, ReadRequest, Table
from lift._io.files.numbers import is_number, is_word

_log = logging.getLogger("lift")
_STATED_RATE = re.compile(r"^#.*\bfps:\s*([\d.]+)", re.MULTILINE)
_VISDRONE_CLASSES = "pedestrian people bicycle car van truck tricycle awning-tricycle bus motor"
_VISDRONE_NAMES = dict(enumerate(_VISDRONE_CLASSES.split(), 1))
_VISDRONE_REGIONS = (0, 11)  # "ignored regions" and "others", which its scoring treats alike


@dataclass(frozen=True)
class Positions:
    """A tool's rows, which a word in one place tells from MOTChallenge's. Frames count from 0."""

    tool: str
    roles: dict[str, int]
    widths: range  # the last role may be missing
    fits: Callable[[list[str]], bool]


KITTI = Positions(
    "KITTI",
    {"frame": 0, "id": 1, "class": 2, "x": 6, "y": 7, "x2": 8, "y2": 9, "score": 17},
    range(17, 19),
    lambda cells: is_word(cells[2]),
)
VIAME = Positions(
    "VIAME",
    {"id": 0, "frame": 2, "x": 3, "y": 4, "x2": 5, "y2": 6, "score": 7, "class": 9},
    range(9, 10_000),
    lambda cells: len(cells) > 10 and is_word(cells[9]) and all(map(is_number, cells[2:9])),
)


def positions_of(cells: list[str], above: str) -> Positions | None:
    """The layout of which `cells` are a row, below the lines `above`."""
    if "1: Detection or Track-id" in above:
        return VIAME
    return next((p for p in (KITTI, VIAME) if len(cells) in p.widths and p.fits(cells)), None)


def as_viame(table: Table, above: str, request: ReadRequest) -> Table:
    """VIAME counts the frames that it took from the video, at the rate that a comment states."""
    stated = _STATED_RATE.search(above)
    fps = float(stated[1]) if stated and is_number(stated[1]) else 0.0
    table = replace(table, zero_based=True, fps=fps or None)
    if not (fps and request.video_fps and request.video_fps > 1.02 * fps):
        return table
    _log.info("%s: its frames are counted at %g a second, not as the video's", table.source, fps)
    frames = np.round(table.columns["frame"] * request.video_fps / fps)
    return replace(table, columns=table.columns | {"frame": frames})


def as_kitti(table: Table) -> Table:
    """KITTI counts frames from 0, and calls an unlabelled region `DontCare`."""
    names = {code: name for code, name in table.class_names.items() if name.lower() != "dontcare"}
    regions = np.isin(table.columns["class"], list(table.class_names.keys() - names.keys()))
    columns = with_regions(table.columns, regions)
    return replace(table, columns=columns, style="KITTI", class_names=names, zero_based=True)


def with_regions(columns: Arrays, regions: Array) -> Arrays:
    """The rows that are `regions` have no id, and are not considered."""
    return columns | {
        "region": regions.astype(np.float64),
        "id": np.where(regions, NO_ID, columns.get("id", NO_ID)).astype(np.float64),
        "score": np.where(regions, 0.0, columns.get("score", 1.0)),
    }


def with_conventions(table: Table, request: ReadRequest) -> Table:
    """`table`, whose columns are `MOT_COLUMNS`, with the roles that their values show."""
    given = table.columns
    columns = {role: values for role, values in given.items() if role in MOT_COLUMNS[:7]}
    if not len(table.places):
        return replace(table, columns=columns)
    table = replace(table, columns=columns, style="MOT", named=False, bare_boxes=True)
    if request.purpose == "detections" and not _has_id(table):
        if len(given) > 6:
            raise LiftError(
                f"{table.where(0)}: the columns do not look like frame,id,x,y,w,h,score. "
                "Name them, for example frame,x1,y1,x2,y2,score,class."
            )
        roles = [role for role in MOT_COLUMNS if role != "id"]
        return replace(table, columns=dict(zip(roles, given.values(), strict=False)))
    if _is_visdrone(given):
        regions = np.isin(given["eighth"], _VISDRONE_REGIONS)
        columns = with_regions(columns, regions) | {"class": given["eighth"]}
        return replace(table, columns=columns, style="VisDrone", class_names=_VISDRONE_NAMES)
    if request.purpose != "ground truth":
        # As VisDrone's results do, many trackers put a class in the first of three unused columns.
        unused = all((given.get(role, np.zeros(1)) == -1).all() for role in ("ninth", "tenth"))
        if unused and _are_classes(given["eighth"]):
            return replace(table, columns=columns | {"class": given["eighth"]})
        return table
    if _has_eighth_class(given):
        return replace(table, columns=columns | {"class": given["eighth"]}, style="MOT17")
    return _with_seventh(table, "eighth" in given) if "score" in given else table


def _has_id(table: Table) -> bool:
    """Tell MOTChallenge's `frame,id,x,y,w,h,...` from `frame,x,y,w,h[,score]`."""
    values = list(table.columns.values())
    if len(values) < 6 or (values[1] == NO_ID).all():
        return len(values) >= 6
    second, fifth, sixth = (np.nan_to_num(values[i], posinf=0, neginf=0) for i in (1, 4, 5))
    scores_for_heights = np.median(sixth) <= NORMALISED_EXTENT < np.median(fifth) / 4
    # Where six columns allow both readings, a file has an id and an array a score.
    return (
        not (second % 1).any()
        and not scores_for_heights
        and (len(values) > 6 or table.unit == "line")
    )


def _are_classes(values: Array) -> bool:
    return bool(((values == np.floor(values)) & (values >= 0) & (values < 2**31)).all())


def _is_visdrone(columns: Arrays) -> bool:
    """Its labels end in a flag, a category, and grades of truncation and occlusion."""
    if "tenth" not in columns:
        return False
    flags, classes = columns["score"], columns["eighth"]
    return bool(
        np.isin(flags, (0, 1)).all()
        and np.isin(classes, (*_VISDRONE_NAMES, *_VISDRONE_REGIONS)).all()
        and all(np.isin(columns[role], (0, 1, 2)).all() for role in ("ninth", "tenth"))
        and not flags[classes == 0].any()
        and flags.any()
        and (classes != 1).any()  # any data set's one class may be 1
    )


def _has_eighth_class(columns: Arrays) -> bool:
    """MOT15 has a position in the world where later sets have class and visibility."""
    eighth = columns.get("eighth", np.full(1, -1))
    if (np.nan_to_num(eighth, nan=-1) == -1).all():
        return False
    visibility = np.nan_to_num(columns.get("ninth", -1))
    is_class = (eighth == np.floor(eighth)) & (np.abs(eighth) < 2**31) & (np.abs(visibility) <= 1)
    return "tenth" not in columns or bool(is_class.all())


def _with_seventh(table: Table, has_more: bool) -> Table:
    """Column 7 of ground truth is 0 for a label to ignore. People also put a class there."""
    columns = dict(table.columns)
    seventh, ids = columns["score"], np.nan_to_num(columns["id"])
    no_flags = seventh.max() > 1 or not seventh.any()
    if no_flags and _are_classes(seventh) and len(np.unique(ids + 1j * seventh)) == len(set(ids)):
        _log.warning(
            "%s: column 7 is read as a class, since it does not hold MOTChallenge's 1 for a label "
            "that counts. Add a header that names it 'class' or 'considered'",
            table.source,
        )
        columns["class"] = columns.pop("score")
        return replace(table, columns=columns, style="table")
    if (no_flags or not has_more) and (zeros := np.count_nonzero(seventh == 0)):
        _log.warning(
            "%s: %d labels are ignored for a 0 in column 7. If that column is a class, "
            "add the header frame,id,x,y,w,h,class",
            *(table.source, zeros),
        )
    return table
