"""What the columns of a table are called, and which of them are read."""

import re
from functools import lru_cache
from typing import NamedTuple

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.animal_header import NUMBERED, animal_roles
from lift._io.boxes.table import NO_ID

# Spellings without case or punctuation. Where a header has several, the earliest here wins.
_CENTRE = "c{0} {0}c {0}center {0}centre center{0} centre{0} centroid{0} {0}centroid"
_SPELLINGS = {
    "frame": "frame frameid framenumber frameno framenum frameindex frameidx framenr frames fn "
    "imageid image",
    "image": "imagename imagefile imagepath imagefilename imgname imgpath img framename framefile "
    "framepath filename file filepath path",
    "time": "timestamp time times timesec timeseconds timestamps timestampsec timestampseconds "
    "seconds sec timems timemsec timestampms milliseconds msec ms posmsec timeus timestampus "
    "timens timestampns frametime ptstime datetime positiont t",
    "id": "lifttrackid trackid trackerid id objectid objid targetid personid identity track tid "
    "trackingid particle individual",
    "x": "left x1 xmin xtl tlx x0 topleftx x",
    "y": "top y1 ymin ytl tly y0 toplefty y",
    "w": "w width",
    "h": "h height",
    "x2": "x2 xmax right xbr brx",
    "y2": "y2 ymax bottom ybr bry",
    **{corner: corner for corner in ("x3", "y3", "x4", "y4")},
    "cx": _CENTRE.format("x"),
    "cy": _CENTRE.format("y"),
    "px": "x positionx posx xpos " + _CENTRE.format("x") + " xm",
    "py": "y positiony posy ypos " + _CENTRE.format("y") + " ym",
    "pz": "z positionz posz zpos",
    "diameter": "diameter equivalentdiameter equivalentdiameterarea",
    "radius": "radius r",
    "area": "area",
    "size": "size",
    "score": "score conf confidence confidencescore detectionscore detscore detconf prob "
    "probability considered consider notignored valid include flag active mark",
    "class": "classid class cls categoryid category label classname objectclass objecttype type",
    "video": "video videoid videoname sequence",
    "slice": "slice",  # ImageJ's frame, unless a stack has both
    "attributes": "regionattributes",
}


class Tool(NamedTuple):
    """A program whose columns do not mean what their names would elsewhere."""

    name: str
    marks: str  # the names that show it
    meanings: dict[str, str]  # a usual name for some of its own; none for one to pass over
    zero_based: bool = False


TOOLS = (
    Tool("ImageJ", "bx by width height", {"bx": "left", "by": "top", "label": ""}),
    Tool("ImageJ", "slice area label", {"label": ""}),
    Tool("Roboflow", "x y width height confidence classid detectionid", {"x": "cx", "y": "cy"}),
    Tool("TrackMate", "positionx positiony quality frame", {}, zero_based=True),
    Tool("VIA", "filename regionshapeattributes", {"regionshapeattributes": "box"}),
)
_BOX_CELLS = "xyxy xyxyn ltrb tlwh ltwh cxcywh xywhn xywh box bbox boundingbox rect"
_CLASS_NAMES = "classname categoryname labelname name label category class"
_BOX_FORMS = (
    ("x", "y", "x2", "y2", "x3", "y3", "x4", "y4"),
    ("x", "y", "x2", "y2"),  # before a size, which beside corners may be the image's
    ("x", "y", "w", "h"),
    ("cx", "cy", "w", "h"),
)
_NAMED_FORMS = (_BOX_FORMS[2], _BOX_FORMS[1], _BOX_FORMS[3])  # as messages prefer them
POINT_SIZES = ("diameter", "radius", "area", "size")
WORDS = ("class", "name", "video", "image", "box", "attributes")
"""The roles whose cells are kept as text."""
MAYBE_WORDS = ("frame", "id", "time")
"""The roles that hold numbers in most tables, and names or dates in some."""


@lru_cache(maxsize=1024)
def plain(name: str) -> str:
    """A column's name without case, punctuation and units in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[^a-z0-9]", "", name.lower())


def header_roles(names: list[str]) -> dict[str, int]:
    """The position of each column that lift understands.

    >>> header_roles(["Frame #", "note", "<bb_left>", "Width (px)"])
    {'frame': 0, 'x': 2, 'w': 3}
    """
    meanings = tool.meanings if (tool := tool_of(names)) else {}
    full = [meanings.get(name, name) for name in map(plain, names)]
    of_box = {re.sub(r"^(bbox|bb|box)", "", name): name for name in full if name[:1] == "b"}
    # Beside `bbox_width`, a plain `width` is the image's.
    short = [re.sub(r"^(bbox|bb|box)", "", n) if of_box.get(n, n) == n else "" for n in full]
    roles: dict[str, int] = {}
    for role, spellings in _SPELLINGS.items():
        roles |= _first(role, spellings, short)
    if {"x0", "y0", "x1", "y1"} <= set(short):
        corners = {"x": "x0", "y": "y0", "x2": "x1", "y2": "y1"}
        roles |= {role: short.index(name) for role, name in corners.items()}
    if {"cx", "cy", "x", "y", "z"} <= {*roles, *short}:  # x, y, z are MOT's world coordinates
        roles = {role: at for role, at in roles.items() if short[at] not in ("x", "y")}
    if not box_form(roles):
        roles |= _regionprops(names)
    if "slice" in roles and not roles.keys() & {"frame", "image", "time"}:
        roles["frame"] = roles["slice"]
    roles |= _first("box", _BOX_CELLS, [re.sub(r"^b?box(?=.)", "", name) for name in full])
    if "class" in roles:
        others = ["" if at == roles["class"] else name for at, name in enumerate(short)]
        roles |= _first("name", _CLASS_NAMES, others)
    return roles


def tool_of(names: list[str]) -> Tool | None:
    given = set(map(plain, names))
    return next((tool for tool in TOOLS if given.issuperset(tool.marks.split())), None)


def counts_from_zero(names: list[str]) -> bool:
    """Whether the header is that of a tool whose first frame is 0."""
    roles = usable_roles(names) or {}
    maker = found[0] if "x/0/0" in roles and (found := animal_roles(names)) else tool_of(names)
    return bool(maker and maker.zero_based)


def box_form(roles: dict[str, int]) -> tuple[str, ...]:
    """The roles that together give a box, if there are such."""
    return next((form for form in _BOX_FORMS if set(form) <= roles.keys()), ())


def usable_roles(names: list[str]) -> dict[str, int] | None:
    """The columns to read, or None if they do not say when and where."""
    if (found := animal_roles(names)) is None:
        return _plain_roles(names)
    titles, own = found
    others = ["" if at in own.values() else name for at, name in enumerate(names)]
    if titles.unmistakable or "instance.score" in names:
        usual = None
    elif titles is NUMBERED and len(own) not in (2, 4, 8):  # these many may be a box's corners
        usual = _plain_roles(others)
    else:
        usual = _plain_roles(names)
    roles = header_roles(others)
    when = ["frame"] if "frame" in roles else [role for role in ("image", "time") if role in roles]
    if usual or not when or roles.keys() & {"w", "h"}:
        return usual
    wanted = (*when, "id", "score", "class", "name", "video")
    return {role: roles[role] for role in wanted if role in roles} | own


def _plain_roles(names: list[str]) -> dict[str, int] | None:
    roles = header_roles(names)
    when = ["frame"] if "frame" in roles else [role for role in ("image", "time") if role in roles]
    where = box_form(roles) or (("box",) if "box" in roles else ())
    if not where and {"px", "py"} <= roles.keys() and not {"w", "h", "x2", "y2"} & roles.keys():
        where = ("px", "py", "pz", *[role for role in POINT_SIZES if role in roles][:1])
    wanted = [*when, *where, "id", "score", "class", "name", "video", "attributes"]
    found = {role: roles[role] for role in wanted if role in roles}
    return found if when and where else None


def required_roles(names: list[str], where: str) -> dict[str, int]:
    """The columns to read. Refuses a header that lacks the frame or a part of the box."""
    if roles := usable_roles(names):
        return roles
    known = header_roles(names)
    missing = [] if known.keys() & {"frame", "image", "time"} else ["frame"]
    if not usable_roles([*names, "frame"]):
        lacking = [[role for role in form if role not in known] for form in _NAMED_FORMS]
        missing = missing + min(lacking, key=lambda roles: len(roles))
    raise LiftError(
        f"{where}: no column for {', '.join(missing)} among {', '.join(names)[:200]!r}. "
        "Name the columns frame,x,y,w,h or frame,x1,y1,x2,y2, and any others id, score, class."
    )


def id_column(names: list[str], ids: Array | None) -> str:
    """The name of the column for track ids: the source's own if it holds none, or a new one."""
    at = header_roles(names).get("id")
    if at is not None and ids is not None and ((ids == NO_ID) | (ids != ids)).all():
        return names[at]
    taken = {plain(name) for name in names}
    if "lifttrackid" in taken:  # from an earlier run
        return names[[plain(name) for name in names].index("lifttrackid")]
    return "lift_track_id" if "trackid" in taken else "track_id"


def _first(role: str, spellings: str, names: list[str]) -> dict[str, int]:
    return next(({role: names.index(name)} for name in spellings.split() if name in names), {})


def _regionprops(names: list[str]) -> dict[str, int]:
    """scikit-image's columns, which count the axes as arrays do: [depth,] row, column."""
    at = {name.strip().lower().replace(" ", "-"): index for index, name in enumerate(names)}
    box = ("", "y", "x", "", "y2", "x2") if "bbox-5" in at else ("y", "x", "y2", "x2")
    centre = ("pz", "py", "px") if "centroid-2" in at else ("py", "px")
    wanted = {role: f"bbox-{axis}" for axis, role in enumerate(box) if role}
    wanted |= {role: f"centroid-{axis}" for axis, role in enumerate(centre)}
    return {role: at[name] for role, name in wanted.items() if name in at}
