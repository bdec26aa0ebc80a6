"""The one reader of every `Layout`."""

from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from lift._data import Array, Arrays
from lift._errors import LiftError
from lift._io.boxes.formats import label_studio
from lift._io.boxes.formats.layouts import LABEL_STUDIO, LAYOUTS, Layout
from lift._io.boxes.formats.positional import with_regions
from lift._io.boxes.formats.trees import Node, Tree
from lift._io.boxes.named import named_table, numbers
from lift._io.boxes.table import ReadRequest, Table
from lift._io.boxes.videos import video_names
from lift._io.files import limits

_ID_KEY = "lift_track_id"  # in an annotated copy
_OPTIONAL = ("id", "score", "class", "name", "pz", "radius", "visible", "shape")
_LENGTHS = ("px", "py", "radius")


def layout_of(tree: Tree) -> Layout | None:
    return next((one for one in LAYOUTS if all(map(tree.has, one.marks.split()))), None)


def holds_one_frame(tree: Tree, layout: Layout) -> bool:
    """Whether nothing in it says when, so that its file's name must."""
    paths = layout.columns.get("frame", layout.columns.get("image"))
    first = next(tree.under(layout.records), None)
    return paths is None or (first is not None and first.get(paths) is None)


def videos_of(tree: Tree, layout: Layout) -> dict[str, str]:
    """The name of each video's sequence, by the path that the file gives it."""
    if not layout.videos:
        return {}
    if layout.videos.startswith("/"):
        return video_names([str(top.get(layout.videos) or "") for top in tree.tops])
    return video_names([str(node.value) for node in tree.under(layout.videos)])


def records_of(tree: Tree, layout: Layout, request: ReadRequest) -> list[Node]:
    """Those of the video that is asked for."""
    records, videos = list(tree.under(layout.records)), videos_of(tree, layout)
    if len(videos) > 1:
        name, path = request.chosen_video([*videos.values()], tree.source), layout.columns["video"]
        records = [record for record in records if videos.get(str(record.get(path) or "")) == name]
    if "visible" in layout.columns:
        records = [record for record in records if record.get(layout.columns["visible"]) != "0"]
    return label_studio.latest(records, tree.source) if layout in LABEL_STUDIO else records


def read_nested(tree: Tree, layout: Layout, request: ReadRequest) -> Table:
    """The boxes of a file that holds many frames."""
    if holds_one_frame(tree, layout):
        raise LiftError(
            f"{tree.source}: this is one frame of {layout.tool} labels. "
            "Give the folder that has such a file for each frame."
        )
    records = records_of(tree, layout, request)
    if isinstance(tree.lines, dict):
        table = Table(tree.source, {}, np.array([tree.lines[r.value] for r in records], np.int64))
    else:
        table = Table(tree.source, {}, np.arange(1, len(records) + 1), "box")
    table = records_table(table, records, layout, request)
    if layout in LABEL_STUDIO:
        return label_studio.with_frames_between(table, records, request)
    if layout.regions and request.purpose == "ground truth":
        return _with_regions(table, list(tree.under(layout.regions)), layout)
    # A frame without boxes still shows where the numbers start.
    holder = next(tree.under(layout.records.rpartition("/")[0] or layout.records), None)
    holder = holder if "/" in layout.records else next(tree.tops)
    first = Node({}, None, holder).get(layout.columns.get("frame", "frame"))
    return replace(table, zero_based=table.zero_based or str(first) == "0")


def records_table(table: Table, records: list[Node], layout: Layout, request: ReadRequest) -> Table:
    """`table` with the records' columns, and with all that they state. It may have the frames."""
    paths = {role: path for role, path in layout.columns.items() if role != "video"}
    paths["id"] = f"{_ID_KEY}|{paths.get('id', _ID_KEY)}"
    cells = {role: _column(records, path) for role, path in paths.items()} | table.columns
    cells = {r: c for r, c in cells.items() if r not in _OPTIONAL or _filled(c, r)}
    if "outline" in cells:
        cells |= _around(table, cells.pop("outline"), cells.pop("shape", [None] * len(records)))
    stated = {key: records[0].get(path) for key, path in layout.stated.items() if records}
    if pixel := _positive(stated.get("pixel")):
        cells |= {r: numbers(table, cells[r], r) / pixel for r in _LENGTHS if r in cells}
    titles = {role: paths.get(role, role).split("|")[-1] for role in cells} | {"class": "class"}
    table = named_table(table, cells, titles, request)
    names = stated.get("names")
    named = names.items() if isinstance(names, dict) else ()
    fps = _positive(stated.get("fps"))
    return replace(
        table,
        class_names={int(k[:15]): str(v) for k, v in named if k.isdecimal()} or table.class_names,
        normalised=layout.normalised or stated.get("normalised") is True,
        zero_based=table.zero_based or layout.zero_based,
        calibrated=not pixel and not str(stated.get("unit") or "pixel").startswith("pixel"),
        image_size=limits.stated_size([(stated.get("width"), stated.get("height"))]),
        fps=fps if fps and limits.FPS[0] <= fps <= limits.FPS[1] else None,
    )


def set_ids(records: list[Node], ids: Array) -> None:
    """Give each record its track's id, beside any that the tool gave it."""
    for record, track in zip((record.value for record in records), ids.tolist(), strict=False):
        if not isinstance(record, Element):
            record[_ID_KEY] = track
        elif record.attrib:
            record.set(_ID_KEY, str(track))
        else:
            known = record.find(_ID_KEY)
            (SubElement(record, _ID_KEY) if known is None else known).text = str(track)


def _column(records: list[Node], path: str) -> Array:
    return np.fromiter((record.get(path) for record in records), object, len(records))


def _filled(cells: Array, role: str) -> bool:
    return any(cell is not None for cell in cells) or (role == "id" and not len(cells))


def _positive(value: Any) -> float | None:
    try:
        return number if 0 < (number := float(value)) < np.inf else None
    except (TypeError, ValueError, OverflowError):
        return None


def _around(table: Table, outlines: Array, shapes: Any) -> Arrays:
    """The corners of the box around each outline; or the points, if that is all there is."""
    corners = np.empty((len(outlines), 4))
    for row, (outline, shape) in enumerate(zip(outlines, shapes, strict=True)):
        try:
            points = np.array(outline, np.float64).reshape(-1, 2)
            if shape == "circle":  # its centre, and a point on its rim
                points = points[0] + np.hypot(*(points[1] - points[0])) * np.array([[-1], [1]])
            corners[row] = *points.min(0), *points.max(0)
        except (ValueError, TypeError, IndexError, OverflowError):
            raise LiftError(
                f"{table.where(row)}: {outline!r:.60} is no list of points. Correct or remove it."
            ) from None
    if len(corners) and (corners[:, :2] == corners[:, 2:]).all():
        return {"px": corners[:, 0], "py": corners[:, 1]}
    return dict(zip(("x", "y", "x2", "y2"), corners.T, strict=True))


def _with_regions(table: Table, regions: list[Node], layout: Layout) -> Table:
    """With a row for each region, in every frame up to the last label's."""
    last = int(np.nan_to_num(table.columns["frame"]).clip(0, limits.FRAME_NUMBER).max(initial=0))
    limits.check_cells(last * len(regions) * len(table.columns), table.source)
    count, added = len(table.places), last * len(regions)
    whole = table.take(np.r_[np.arange(count), np.zeros(added, np.int64)])
    whole.columns["frame"][count:] = np.arange(1, last + 1).repeat(len(regions))
    for role in "xywh":
        values = numbers(table, _column(regions, layout.columns[role]), role)
        whole.columns[role][count:] = np.tile(values, last)
    return replace(whole, columns=with_regions(whole.columns, np.arange(count + added) >= count))
