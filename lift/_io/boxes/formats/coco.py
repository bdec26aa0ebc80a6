"""COCO JSON: a detector's list of results, or a data set with `images` and `annotations`."""

from pathlib import Path
from typing import Any

import numpy as np

from lift._errors import LiftError
from lift._io.boxes.table import Request, Table
from lift._io.files import limits
from lift._io.files.text import parse_json, read_text

_ROLES = ("x", "y", "w", "h", "score", "class")
_EXAMPLE = '{"image_id": 1, "bbox": [x, y, w, h], "score": 0.9, "category_id": 1}'


def read_coco(path: Path, request: Request) -> Table:
    """The boxes of a COCO file. An image's file name gives its frame, or else its id does."""
    text = read_text(path, limits.JSON_BYTES)
    document = parse_json(text, path) if text.strip() else []
    results = document.get("annotations") if isinstance(document, dict) else document
    if not isinstance(results, list):
        raise LiftError(f"{path}: not COCO results, which are a list of {_EXAMPLE}.")
    values, images = np.empty((len(results), len(_ROLES))), []
    for index, result in enumerate(results):
        try:
            # Adding lists refuses a box of another type, and NumPy one of another length.
            others = [result.get("score", 1), result.get("category_id", 0)]
            values[index] = result["bbox"] + others
            images.append(_identifier(result["image_id"]))
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
            raise LiftError(f"{path}, entry {index + 1}: it should read {_EXAMPLE}.") from None
    names = _image_names(path, document, images)
    frames, by_image = request.frames_of(list(names.values()), path)
    frame_of = dict(zip(names, frames, strict=True))
    columns = dict(zip(_ROLES, values.T, strict=True))
    columns["frame"] = np.array([frame_of.get(image, image) for image in images], np.float64)
    return Table(str(path), columns, np.arange(1, len(results) + 1), "entry", by_image=by_image)


def _identifier(value: Any) -> float | str:
    return value if isinstance(value, str) else float(value)


def _image_names(path: Path, document: Any, images: list[float | str]) -> dict[float | str, str]:
    """File names by image id, from the list of images or from ids that are text."""
    names: dict[float | str, str] = {image: image for image in images if isinstance(image, str)}
    try:
        listed = document.get("images", []) if isinstance(document, dict) else []
        names |= {_identifier(i["id"]): i["file_name"] for i in listed if "file_name" in i}
        return {key: name.replace("\\", "/") for key, name in names.items()}
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise LiftError(f'{path}: each of "images" needs an "id" and a "file_name".') from None
