"""Files of JSON or XML: telling whose they are, and giving them back with ids."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.formats import coco, cvat, nested, records
from lift._io.boxes.formats.layouts import Layout
from lift._io.boxes.formats.trees import Tree
from lift._io.boxes.table import ReadRequest, Table
from lift._io.files import limits
from lift._io.files.text import read_bytes

_OF_SEVERAL_VIDEOS = (b'"detection_categories"', b'"sequence"')


def read_document(path: Path, request: ReadRequest) -> Table:
    """The boxes in JSON, JSON Lines or XML."""
    tree = Tree.read(path)
    if not coco.is_coco(tree.content) and (layout := nested.layout_of(tree)):
        table = nested.read_nested(tree, layout, request)
        return replace(table, annotator=partial(_annotate, path, layout, request))
    if isinstance(tree.lines, dict):
        return replace(cvat.read_cvat(tree, request), annotator=partial(cvat.annotate, path))
    return records.read_records(path, tree, request)


def videos_in(path: Path) -> list[str]:
    """The names of the videos that it holds. Any fault waits until it is read."""
    with suppress(LiftError):
        data = read_bytes(path, limits.JSON_BYTES)  # most files need not be parsed for this
        if any(word in data for word in _OF_SEVERAL_VIDEOS) or b"\0" in data[:4]:
            layout = nested.layout_of(tree := Tree.read(path))
            return list(nested.videos_of(tree, layout).values()) if layout else []
    return []


def _annotate(path: Path, layout: Layout, request: ReadRequest, ids: Array, target: Path) -> None:
    tree = Tree.read(path)
    nested.set_ids(nested.records_of(tree, layout, request), ids)
    tree.write(target)
