"""A folder with a file of labels for each frame: YOLO's, KITTI's, or of a `Layout`."""

import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.formats import kitti_objects, nested, yolo
from lift._io.boxes.formats.layouts import Layout
from lift._io.boxes.formats.lines import blocks
from lift._io.boxes.formats.trees import Tree
from lift._io.boxes.table import ReadRequest, Table
from lift._io.files.folders import entries, numbers_in
from lift._io.files.text import read_text

LABEL_FOLDERS = ("labels", "labels_with_ids")
_NOT_LABELS = ("classes.txt", "labels.txt", "train.txt", "readme.txt")
_OF_VIDEO = re.compile(r"(.+)_\d+\.\w+")
_FILES_TRIED = 3  # before a folder is taken for something else
_LONGEST_FILE = 2**25  # LabelMe keeps the image in it


@dataclass(frozen=True)
class Kind:
    """A kind of file that holds one frame."""

    suffix: str
    fits: Callable[[Path], bool | None]  # None for a file without rows
    read: Callable[[Path, list[str], Array, ReadRequest], Table]  # given each file's frame


def _first_row(fits: Callable[[str], bool], path: Path) -> bool | None:
    first = next(blocks([read_text(path, max_bytes=2**20)], path), None)
    return None if first is None else fits(first[1][0])


def _layout(path: Path) -> Layout | None:
    if path.stat().st_size > _LONGEST_FILE:
        return None
    layout = nested.layout_of(tree := Tree.read(path))
    return layout if layout and nested.holds_one_frame(tree, layout) else None


def _read_trees(folder: Path, names: list[str], frames: Array, request: ReadRequest) -> Table:
    layout = next(filter(None, (_layout(folder / name) for name in names)))
    by_file = [nested.records_of(Tree.read(folder / name), layout, request) for name in names]
    counts = list(map(len, by_file))
    places = [
        f"{name}, box {k + 1}" for name, n in zip(names, counts, strict=True) for k in range(n)
    ]
    table = Table(str(folder), {"frame": frames.repeat(counts)}, np.array(places, object), "file")
    table = nested.records_table(table, [r for own in by_file for r in own], layout, request)
    return replace(table, annotator=partial(_annotate_trees, folder, names, layout, request))


def _annotate_trees(
    folder: Path, names: list[str], layout: Layout, request: ReadRequest, ids: Array, target: Path
) -> None:
    for name in names:
        records = nested.records_of(tree := Tree.read(folder / name), layout, request)
        nested.set_ids(records, ids[: len(records)])
        tree.write(target / name)
        ids = ids[len(records) :]


YOLO = Kind(".txt", partial(_first_row, yolo.is_row), yolo.read_yolo)
KINDS = (
    YOLO,
    Kind(".txt", partial(_first_row, kitti_objects.is_row), kitti_objects.read_objects),
    *(Kind(suffix, lambda path: bool(_layout(path)), _read_trees) for suffix in (".xml", ".json")),
)


def label_folder(folder: Path) -> Path:
    """`folder`, or the folder of labels in it."""
    return next((folder / name for name in LABEL_FOLDERS if (folder / name).is_dir()), folder)


def label_kind(folder: Path) -> Kind | None:
    """What the folder's files are, to judge by the first few with a row."""
    for kind in KINDS:
        others = 0
        for name in _files(folder, kind):
            with suppress(LiftError, OSError):
                if (fits := kind.fits(folder / name)) is None:
                    continue
                if fits:
                    return kind
            if (others := others + 1) == _FILES_TRIED:
                break
    if folder.name not in LABEL_FOLDERS:
        return None
    with suppress(LiftError):  # a detector may have found nothing
        return YOLO if all(YOLO.fits(folder / n) is None for n in _files(folder, YOLO)) else None
    return None


def label_files(folder: Path) -> list[str]:
    return _files(folder, label_kind(folder) or YOLO)


def videos_in(folder: Path) -> dict[str, list[str]]:
    """The label files of each video, if they are of several. Ultralytics writes `<video>_7.txt`."""
    names, videos = label_files(folder := label_folder(folder)), defaultdict(list)
    for name in names:
        if not (match := _OF_VIDEO.fullmatch(name)):
            return {}
        videos[match[1]].append(name)
    counted_on = numbers_in(names) is not None and len({re.sub(r"\d", "", v) for v in videos}) == 1
    return dict(videos) if 1 < len(videos) < len(names) and not counted_on else {}


def read_folder(folder: Path, request: ReadRequest) -> Table:
    """The boxes in a folder of labels, or in its `labels/`."""
    folder = label_folder(folder)
    kind = label_kind(folder) or YOLO  # whose reader names the row that is wrong
    names = _files(folder, kind)
    if not names and (others := [n for n in entries(folder) if n.lower() not in _NOT_LABELS]):
        raise LiftError(
            f"{folder}: it holds no labels that lift reads, only files such as {others[0]!r}. "
            "Give a table, or a folder with YOLO, KITTI, Pascal VOC or LabelMe labels."
        )
    if not request.frames_of_images(names) and (videos := videos_in(folder)):
        names = videos[request.chosen_video(list(videos), folder)]
    frames, by_image = request.frames_of(names, folder)
    table = kind.read(folder, names, np.array(frames, np.float64), request)
    # A file without boxes still shows where the numbers start.
    return replace(table, by_image=by_image, zero_based=0 in frames and not by_image)


def _files(folder: Path, kind: Kind) -> list[str]:
    return [name for name in entries(folder, (kind.suffix,)) if name.lower() not in _NOT_LABELS]
