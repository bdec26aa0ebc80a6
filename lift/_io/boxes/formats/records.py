"""JSON and JSON Lines: an object for each box, perhaps grouped by frame."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.formats import coco
from lift._io.boxes.formats.trees import Tree
from lift._io.boxes.header import header_roles, id_column, required_roles, usable_roles
from lift._io.boxes.named import headed_table
from lift._io.boxes.table import ReadRequest, Table

_Record = dict[str, Any]
_EXAMPLE = '{"frame": 1, "x": 10, "y": 10, "w": 20, "h": 50}'


def read_records(path: Path, tree: Tree, request: ReadRequest) -> Table:
    """The boxes in a JSON file, which may be COCO's, or in JSON Lines."""
    document, lines = _content(path, tree)
    if coco.is_coco(document):
        table = coco.read_coco(path, document, request)
        keys = list(dict.fromkeys(key for entry in coco.entries(document) for key in entry))
        keys = [key for key in keys if key != "id"]  # which numbers the entries
    else:
        table, keys = _read_records(path, document, lines, request)
    if table.animal_columns:  # a record may have several boxes, or none
        return table
    key = id_column(keys, table.columns.get("id"))
    return replace(table, annotator=partial(_annotate, path, key))


def _content(path: Path, tree: Tree) -> tuple[Any, list[int] | None]:
    """The document; for JSON Lines, a list of them and the line of each."""
    document = tree.content
    if isinstance(tree.lines, list):
        return document, tree.lines
    if isinstance(document, dict) and (_is_box(document) or path.suffix.lower() != ".json"):
        return [document], [1]
    return document, None


def _read_records(
    path: Path, document: Any, lines: list[int] | None, request: ReadRequest
) -> tuple[Table, list[str]]:
    found = list(_records(path, document))
    records = [shared | own for _, own, shared in found]
    keys = list(dict.fromkeys(key for record in records for key in record))
    keys = keys or ["frame", "id", "x", "y", "w", "h"]
    roles = required_roles(keys, str(path))
    cells = {
        role: np.fromiter((record.get(keys[at]) for record in records), object, len(records))
        for role, at in roles.items()
    }
    places = np.array([lines[at] if lines else at + 1 for at, _, _ in found], np.int64)
    table = Table(str(path), {}, places, "line" if lines else "entry")
    table = headed_table(table, cells, keys, roles, request)
    return replace(table, zero_based=table.zero_based or _starts_at_zero(path, document)), keys


def _starts_at_zero(path: Path, document: Any) -> bool:
    """Whether the first entry is frame 0, although it may list no boxes."""
    for key, entry in _entries(path, document)[:1]:
        at = header_roles(list(entry)).get("frame") if isinstance(entry, dict) else None
        return str(key if at is None else list(entry.values())[at]) == "0"
    return False


def _records(path: Path, document: Any) -> Iterator[tuple[int, _Record, _Record]]:
    """For each box: the position of its entry, its object, and what its frame's object says."""
    for at, (key, entry) in enumerate(_entries(path, document)):
        if isinstance(entry, dict) and _is_box(entry):
            yield at, entry, {}
            continue
        boxes, shared = entry, {"frame": key}
        if isinstance(entry, dict):
            lists = [value for value in entry.values() if _are_boxes(value)]
            boxes = max(lists, key=len) if lists and sum(map(bool, lists)) <= 1 else None
            # An id or a size beside the list is the image's.
            said = header_roles(list(entry))
            shared = {k: entry[k] for i, k in enumerate(entry) if i in _when(said)}
        if not _are_boxes(boxes):
            raise _not_read(f"{path}, entry {at + 1}")
        for box in boxes:
            yield at, box, {} if _says_when(tuple(box)) else shared


def _entries(path: Path, document: Any) -> list[tuple[Any, Any]]:
    """The items of the outer list with their numbers from 1, or of an object keyed by frame."""
    if isinstance(document, dict):
        if document and all(
            _are_boxes(v) and any(map(str.isdigit, k)) for k, v in document.items()
        ):
            return list(document.items())
        lists = [v for v in document.values() if isinstance(v, list) and v and type(v[0]) is dict]
        document = lists[0] if len(lists) == 1 else None
    if not isinstance(document, list):
        raise _not_read(str(path))
    return list(enumerate(document, 1))


def _when(roles: dict[str, int]) -> list[int]:
    return [roles[role] for role in ("frame", "image", "time", "video") if role in roles]


@lru_cache(maxsize=64)
def _says_when(keys: tuple[str, ...]) -> bool:
    return usable_roles(list(keys)) is not None


def _is_box(record: _Record) -> bool:
    return _says_when((*record, "frame"))


def _are_boxes(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(v, dict) and _is_box(v) for v in value)


def _not_read(where: str) -> LiftError:
    return LiftError(
        f"{where}: this layout of JSON is not read: it is not COCO, nor a list of boxes such as "
        f"{_EXAMPLE}. Export the boxes in one of those forms, or as CSV."
    )


def _annotate(path: Path, key: str, ids: Array, target: Path) -> None:
    document, _ = _content(path, tree := Tree.read(path))
    is_coco = coco.is_coco(document)
    records = coco.entries(document) if is_coco else [own for _, own, _ in _records(path, document)]
    for record, track in zip(records, ids.tolist(), strict=True):
        record[key] = track
    tree.write(target)
