"""COCO JSON: a detector's list of results, or a data set with `images` and `annotations`."""

from pathlib import Path
from typing import Any

import numpy as np

from lift._errors import LiftError
from lift._io.boxes.classes import label_codes
from lift._io.boxes.formats.positional import with_regions
from lift._io.boxes.table import ReadRequest, Table
from lift._io.files import limits

_ROLES = ("x", "y", "w", "h", "score", "class")
_TRACK_KEYS = ("lift_track_id", "track_id", "tracking_id", "tracker_id", "instance_id", "object_id")
_FRAME_KEYS = ("frame_id", "frame_index")  # of an image, in COCO's variants for video
_EXAMPLE = '{"image_id": 1, "bbox": [x, y, w, h], "score": 0.9, "category_id": 1}'
_MISSHAPEN = (KeyError, TypeError, ValueError, AttributeError, OverflowError)
_Key = float | str


def is_coco(document: Any) -> bool:
    listed = entries(document)
    if not isinstance(listed, list) or not listed:
        return listed == [] and isinstance(document, dict)
    first = listed[0] if isinstance(listed[0], dict) else {}
    return "image_id" in first and isinstance(first.get("bbox"), list)


def entries(document: Any) -> Any:
    return document.get("annotations") if isinstance(document, dict) else document


def read_coco(path: Path, document: Any, request: ReadRequest) -> Table:
    """The boxes of a COCO file. An image's file name gives its frame, or else its id does."""
    listed = entries(document)
    values, shown_in = np.empty((len(listed), len(_ROLES))), []
    for index, entry in enumerate(listed):
        try:
            # Adding lists refuses a box of another type, and NumPy one of another length.
            values[index] = entry["bbox"] + [entry.get("score", 1), entry.get("category_id", 0)]
            shown_in.append(_key(entry["image_id"]))
        except _MISSHAPEN:
            raise LiftError(f"{path}, entry {index + 1}: it should read {_EXAMPLE}.") from None
    columns = dict(zip(_ROLES, values.T, strict=True))
    about = document if isinstance(document, dict) else {}
    try:
        images = {
            _key(i["id"]): i for i in about.get("images", []) if "id" in i or "file_name" in i
        }
        videos = [images.get(key, {}).get("video_id") for key in shown_in]
        columns["video"] = label_codes(np.fromiter(videos, object))[0]
        frame_of, by_image = _frames(path, images, shown_in, request)
        columns["frame"] = np.array([frame_of.get(key, key) for key in shown_in], np.float64)
    except _MISSHAPEN:
        raise LiftError(f'{path}: each of "images" needs an "id" and a "file_name".') from None
    tracks = [_track(entry) for entry in listed]
    if not listed or any(track is not None for track in tracks):
        columns["id"] = label_codes(np.fromiter(tracks, object))[0]
    crowds = np.array([1 in (entry.get("iscrowd"), entry.get("ignore")) for entry in listed])
    if request.purpose == "ground truth" and "id" in columns and crowds.any():
        columns = with_regions(columns, crowds)
    return Table(
        str(path),
        columns,
        np.arange(1, len(listed) + 1),
        "entry",
        style="COCO",
        class_names=_class_names(about.get("categories")),
        by_image=by_image,
        zero_based=not by_image and 0 in map(frame_of.get, images, images),  # it may be empty
        image_size=limits.stated_size([(i.get("width"), i.get("height")) for i in images.values()]),
    )


def _key(value: Any) -> _Key:
    return value if isinstance(value, str) else float(value)


def _frames(
    path: Path, images: dict[_Key, Any], shown_in: list[_Key], request: ReadRequest
) -> tuple[dict[_Key, Any], bool]:
    """Frames by image id, and whether the footage's images gave them."""
    names: dict[_Key, str] = {key: key for key in shown_in if isinstance(key, str)}
    names |= {k: i["file_name"].replace("\\", "/") for k, i in images.items() if "file_name" in i}
    stated = {k: i[key] for k, i in images.items() for key in _FRAME_KEYS if key in i}
    try:
        frames, by_image = request.frames_of(list(names.values()), path)
    except LiftError:
        if not names.keys() <= stated.keys():
            raise
        return stated, False
    return stated | dict(zip(names, frames, strict=True)), by_image


def _track(entry: dict[str, Any]) -> Any:
    """CVAT keeps the id among the `attributes`."""
    more = entry.get("attributes")
    places = (entry, more) if isinstance(more, dict) else (entry,)
    return next((place[key] for place in places for key in _TRACK_KEYS if key in place), None)


def _class_names(categories: Any) -> dict[int, str]:
    listed = [c for c in categories if isinstance(c, dict)] if isinstance(categories, list) else []
    named = [(str(c.get("id")).strip().removesuffix(".0"), c.get("name")) for c in listed]
    sound = [(code, name) for code, name in named if code.isdecimal() and isinstance(name, str)]
    return {int(code[:18]): name.strip() for code, name in sound if name.strip()}
