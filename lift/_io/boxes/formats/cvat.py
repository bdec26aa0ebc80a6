"""CVAT's XML 1.1, for video or for images. Every shape is read as the box around it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.classes import label_codes
from lift._io.boxes.formats.trees import Tree, xml_text
from lift._io.boxes.key_frames import interpolated
from lift._io.boxes.points import with_point_sizes
from lift._io.boxes.table import NO_ID, ReadRequest, Table
from lift._io.files import limits
from lift._io.files.atomic import write_text
from lift._io.files.markup import parse_xml
from lift._io.files.numbers import parse_number
from lift._io.files.text import read_text

_SHAPES = ("box", "polygon", "polyline", "points", "ellipse", "mask", "skeleton")
_ROLES = ("frame", "id", "x", "y", "x2", "y2", "score")
_TRACK_ID = "track_id"


def read_cvat(tree: Tree, request: ReadRequest) -> Table:
    """The shapes in the order of the file, and then those that CVAT would interpolate."""
    (root,), lines, source = tree.content.values(), tree.lines, tree.source
    assert isinstance(lines, dict)
    if root.tag != "annotations":
        raise LiftError(
            f"{source}: XML that begins with <{root.tag[:40]}> is not read. "
            "Export the boxes as 'CVAT for video', as COCO or as CSV."
        )
    shapes, rows = list(_shapes(root)), []
    for parent, shape in shapes:
        try:
            rows.append(_row(parent, shape))
        except (KeyError, ValueError, IndexError) as error:
            fault = f"lacks {error}" if isinstance(error, KeyError) else "has a bad number"
            raise LiftError(
                f"{source}, line {lines[shape]}: this <{shape.tag}> {fault}. "
                "Correct it, or export the file from CVAT again."
            ) from None
    values = np.array(rows).reshape(-1, len(_ROLES))
    labels = [shape.get("label", parent.get("label")) for parent, shape in shapes]
    classes, names = label_codes(np.fromiter(labels, object))
    videos = label_codes(np.fromiter((parent.get("task_id") for parent, _ in shapes), object))[0]
    places = np.array([lines[shape] for _, shape in shapes], np.int64)
    columns = dict(zip(_ROLES, values.T, strict=True)) | {"class": classes, "video": videos}
    keys, task = Table(source, columns, places), _task_frames(root)
    filled = interpolated(keys, *_following(root, shapes, values, task), task.step)
    columns = filled.columns
    images = [parent.get("name", "") for parent, _ in shapes if parent.tag == "image"]
    frames = request.frames_of_images(distinct := sorted(set(images)))
    if by_image := frames is not None and len(images) == len(shapes):
        columns["frame"] = np.array(frames, np.float64)[np.searchsorted(distinct, images)]
    sizes = [(s.findtext("width"), s.findtext("height")) for s in root.iter("original_size")]
    sizes += [(image.get("width"), image.get("height")) for image in root.findall("image")]
    table = Table(
        source,
        columns,
        filled.places,
        style="CVAT",
        class_names=names,
        by_image=by_image,
        zero_based=not by_image,
        image_size=limits.stated_size(sizes),
        task_frames=range(task.start + 1, task.stop + 1, task.step)
        if task and not by_image
        else None,
    )
    if shapes and (values[:, 2:4] == values[:, 4:6]).all():
        columns["px"], columns["py"] = columns.pop("x"), columns.pop("y")
        del columns["x2"], columns["y2"]
        return with_point_sizes(table, request.settings.point_size)
    return table


def annotated(text: str, source: str, ids: Array) -> str:
    """The XML with the attribute `track_id` on each shape."""
    root, _ = parse_xml(text, source)
    for (_, shape), track in zip(_shapes(root), ids.tolist(), strict=False):
        known = (child for child in shape.findall("attribute") if child.get("name") == _TRACK_ID)
        if (attribute := next(known, None)) is None:
            attribute = SubElement(shape, "attribute", name=_TRACK_ID)
        attribute.text = str(track)
    return xml_text(root)


def annotate(path: Path, ids: Array, target: Path) -> None:
    write_text(target, annotated(read_text(path, limits.XML_BYTES), str(path), ids))


def _shapes(root: Element) -> Iterator[tuple[Element, Element]]:
    """Each shape that is in view, with its track or image."""
    for parent in (child for child in root if child.tag in ("track", "image")):
        yield from ((parent, s) for s in parent if s.tag in _SHAPES and not _is_outside(s))


def _is_outside(shape: Element) -> bool:
    if shape.tag == "skeleton":
        return all(map(_is_outside, shape.findall("points")))
    return shape.get("outside", "0").strip().lower() in ("1", "true")


def _row(parent: Element, shape: Element) -> list[float]:
    more = {child.get("name", "").lower(): child.text or "" for child in shape.findall("attribute")}
    in_track = parent.tag == "track"
    frame = shape.attrib["frame"] if in_track else parent.attrib["id"]
    track = more.get(_TRACK_ID) or (parent.attrib["id"] if in_track else str(NO_ID))
    score = more.get("score") or more.get("confidence") or "1"
    return [parse_number(frame), parse_number(track), *_corners(shape), parse_number(score)]


def _corners(shape: Element) -> list[float]:
    def numbers(*keys: str) -> list[float]:
        return [parse_number(shape.attrib[key]) for key in keys]

    if shape.tag == "mask":
        left, top, width, height = numbers("left", "top", "width", "height")
        return [left, top, left + width, top + height]
    if shape.tag not in ("box", "ellipse"):
        parts = [p for p in shape.findall("points") if not _is_outside(p)] or [shape]
        listed = ";".join(part.attrib["points"] for part in parts)
        xs, ys = np.array([pair.split(",") for pair in listed.split(";")], np.float64).T
        return [xs.min(), ys.min(), xs.max(), ys.max()]
    degrees = parse_number(shape.get("rotation", "0"))
    if shape.tag == "box" and not degrees:
        return numbers("xtl", "ytl", "xbr", "ybr")
    with np.errstate(all="ignore"):
        cos, sin = np.abs([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
        turn = np.array([[cos, sin], [sin, cos]])
        if shape.tag == "box":
            low, high = np.reshape(numbers("xtl", "ytl", "xbr", "ybr"), (2, 2))
            centre, reach = (low + high) / 2, turn @ (high - low) / 2
        else:
            centre, reach = np.array(numbers("cx", "cy")), np.hypot(*(turn * numbers("rx", "ry")).T)
        return [*(centre - reach), *(centre + reach)]


def _task_frames(root: Element) -> range:
    """A task may hold only every n-th frame of its video. It is empty if its end is not stated."""
    step = re.search(r"step\s*=\s*([1-9]\d{0,6})", root.findtext("meta//frame_filter") or "")
    ends = [root.findall(f"meta/*/{end}_frame") for end in ("start", "stop")]
    texts = [(found[0].text or "").strip() if len(found) == 1 else "" for found in ends]
    start, stop = (int(text[:9]) if text.isdecimal() else -1 for text in texts)
    return range(max(start, 0), min(stop, limits.FRAME_NUMBER) + 1, int(step[1]) if step else 1)


def _following(
    root: Element, shapes: list[tuple[Element, Element]], values: Array, task: range
) -> tuple[Array, Array]:
    """The frame up to which each shape goes on, and its corners there.

    A file for import has only key frames. An export lists every frame but the deleted ones.
    """
    row_of = {shape: row for row, (_, shape) in enumerate(shapes)}
    until, towards = values[:, 0].copy(), values[:, 2:6].copy()
    if any(shape.get("keyframe", "1").strip().lower() in ("0", "false") for _, shape in shapes):
        return until, towards
    for track in root.iterfind("track"):
        for shape, later in pairwise([*(s for s in track if s.tag in _SHAPES), None]):
            if shape is None or (row := row_of.get(shape)) is None:
                continue
            if later is None:
                until[row] = task.stop
            elif later in row_of:
                until[row], towards[row] = values[row_of[later], 0], values[row_of[later], 2:6]
            else:
                with suppress(KeyError, ValueError, IndexError):  # it may have no place
                    until[row] = parse_number(later.attrib["frame"])
                    towards[row] = _corners(later)
    exported = root.find("meta/dumped") is not None
    if exported and 2 * np.count_nonzero(until - values[:, 0] <= task.step) > len(until):
        return values[:, 0], towards
    return until, towards
