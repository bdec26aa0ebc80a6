"""HDF5 files of poses or positions: SLEAP's analysis, idtracker.ai's and DeepLabCut's.

They are read with h5py alone. PyTables, and so pandas, would unpickle their attributes.
"""

import json
import math
import pickletools
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.animal_columns import AnimalColumns, animal_positions
from lift._io.boxes.animal_header import joined_headings
from lift._io.boxes.header import required_roles
from lift._io.boxes.named import headed_table
from lift._io.boxes.poses import with_poses
from lift._io.boxes.table import ReadRequest, Reordering, Table
from lift._io.files import limits
from lift._io.files.atomic import replacing
from lift._io.files.hdf5 import open_hdf5

_VALUES_A_BLOCK = 2**23
_SPARSEST = 50  # an array with a place for every short track is mostly empty


@dataclass(frozen=True)
class PoseArrays:
    """A tool's arrays, with the names of their axes. The first has the points."""

    tool: str
    axes: dict[str, str]
    scores: str = ""


ARRAYS = (
    PoseArrays(
        "SLEAP",
        {
            "tracks": "track xy node frame",
            "point_scores": "track node frame",
            "instance_scores": "track frame",
            "tracking_scores": "track frame",
            "track_occupancy": "frame track",
        },
        scores="point_scores",
    ),
    PoseArrays(
        "idtracker.ai", {"trajectories": "frame track xy", "id_probabilities": "frame track"}
    ),
)


def read_hdf5(path: Path, request: ReadRequest) -> Table:
    """The animals in each frame, from 0."""
    with open_hdf5(path) as file:
        for arrays in ARRAYS:
            if hasattr(file.get(next(iter(arrays.axes))), "shape"):
                return _read_arrays(path, file, arrays, request)
        for key in file:
            if "pandas_type" in file[key].attrs:
                return _read_data_frame(path, file[key], request)
    raise LiftError(
        f"{path}: this HDF5 file is not SLEAP's, DeepLabCut's or idtracker.ai's. Export it as CSV."
    )


def _read_arrays(path: Path, file: Any, arrays: PoseArrays, request: ReadRequest) -> Table:
    name, parts, count = next(iter(arrays.axes)), [], 0
    points = _ByFrame(file, name, arrays)
    scores = (
        _ByFrame(file, arrays.scores, arrays) if arrays.scores and arrays.scores in file else None
    )
    for frames in points.blocks():
        xy = points[frames].astype(np.float64)
        xy = xy.reshape(*xy.shape[:2], -1, 2)
        rows, animals = np.nonzero(np.isfinite(xy).all(-1).any(-1))
        xy = np.ascontiguousarray(xy[rows, animals])
        limits.check_cells(count := count + xy.size, path)
        own = scores[frames][rows, animals] if scores else np.full(xy.shape[:2], np.nan)
        parts.append((rows + frames.start, animals, xy.view(np.complex128)[..., 0], own))
    rows, animals, places, values = map(np.concatenate, zip(*parts, strict=True))
    columns = {"frame": rows.astype(np.float64), "id": animals + 1.0}
    if (length := float(file.attrs.get("body_length", 0))) > 0:
        columns["diameter"] = np.full(len(rows), length)
    table = Table(str(path), columns, rows, "frame", zero_based=True)
    table = with_poses(table, places, values, request.settings.point_size)
    origins = AnimalColumns(str(path), rows, animals, points.shape[:2])
    fps = float(file.attrs.get("frames_per_second", 0)) or None
    return replace(table, fps=fps, annotator=partial(_annotate_arrays, path, arrays, origins))


class _ByFrame:
    """An array in a file, with its axes in the order frame, track, node, xy."""

    def __init__(self, file: Any, name: str, arrays: PoseArrays) -> None:
        self.data, stated = file[name], file[name].attrs.get("dims")
        axes = json.loads(stated) if stated is not None else arrays.axes[name].split()
        if stated is None and not file.attrs.get("transpose", True):
            axes = axes[::-1]
        order = [axes.index(axis) for axis in ("frame", "track", "node", "xy") if axis in axes]
        self.order = [*order, *range(len(order), self.data.ndim)]
        self.shape = tuple(self.data.shape[at] for at in self.order)
        places, a_frame = math.prod(self.shape[:2]), math.prod(self.shape[1:])
        limits.check_cells(max(places, a_frame, self.data.size // _SPARSEST), file.filename)

    def blocks(self) -> Iterator[slice]:
        step = max(_VALUES_A_BLOCK // max(math.prod(self.shape[1:]), 1), 1)
        return (slice(start, start + step) for start in range(0, max(self.shape[0], 1), step))

    def __getitem__(self, frames: slice) -> Array:
        return self.data[(slice(None),) * self.order[0] + (frames,)].transpose(self.order)

    def __setitem__(self, frames: slice, values: Array) -> None:
        stored = values.transpose(np.argsort(self.order))
        self.data[(slice(None),) * self.order[0] + (frames,)] = stored


def _annotate_arrays(
    path: Path, arrays: PoseArrays, origins: Reordering, ids: Array, target: Path
) -> None:
    order = origins.order(ids)
    with _copy(path, target) as file:
        for array in (_ByFrame(file, name, arrays) for name in arrays.axes if name in file):
            for frames in array.blocks() if array.shape[:2] == order.shape else ():
                own = order[frames]
                array[frames] = array[frames][np.arange(len(own))[:, None], own]


def _read_data_frame(path: Path, group: Any, request: ReadRequest) -> Table:
    """DeepLabCut's table, as pandas stores it."""
    if "table" not in group and ("axis1" not in group or group["axis1"].dtype.kind not in "iu"):
        raise LiftError(f"{path}: its rows are not numbered frames. Give the CSV of that name.")
    headings, values = _columns(group)
    header = joined_headings([["", *level] for level in zip(*headings, strict=True)][1:])
    frames = group["table"]["index"] if "table" in group else group["axis1"][:]
    roles = required_roles(header, str(path))
    columns = [frames, *values.T]
    cells = {role: columns[at].astype(np.float64) for role, at in roles.items()}
    table = Table(str(path), {}, np.arange(len(frames)), "row")
    table = headed_table(table, cells, header, roles, request)
    assert table.animal_columns
    places = animal_positions(roles) - 1
    annotate = partial(_annotate_data_frame, path, group.name, places, table.animal_columns)
    return replace(table, annotator=annotate)


def _blocks(group: Any) -> list[tuple[Any, str | None, list[tuple[str, ...]]]]:
    """Where each block of columns lies, as a data set and its field; and their headings."""
    if "table" in group:
        data = group["table"]
        fields = [field for field in data.dtype.names if field.startswith("values_block_")]
        return [(data, field, _pickled_headings(data.attrs[f"{field}_kind"])) for field in fields]
    found: list[tuple[Any, str | None, list[tuple[str, ...]]]] = []
    for name in (f"block{block}" for block in range(min(group.attrs["nblocks"], len(group)))):
        levels = (
            group[f"{name}_items_level{level}"][:][group[f"{name}_items_label{level}"][:]]
            for level in range(min(group.attrs[f"{name}_items_nlevels"], len(group)))
        )
        headings = list(zip(*([word.decode() for word in level] for level in levels), strict=True))
        found.append((group[f"{name}_values"], None, headings))
    return found


def _columns(group: Any) -> tuple[list[tuple[str, ...]], Array]:
    limits.check_cells(
        sum(getattr(part, "nbytes", 0) for part in group.values()) // 8, group.file.filename
    )
    blocks = _blocks(group)
    values = np.hstack([data[field] if field else data[:] for data, field, _ in blocks])
    return [heading for *_, headings in blocks for heading in headings], values


def _pickled_headings(data: bytes) -> list[tuple[str, ...]]:
    """The tuples of text in a pickle, which is only parsed: nothing in it is built or run."""
    headings, words, memo, last, depth = [], list[str](), dict[Any, Any](), None, 0
    for code, argument, _ in pickletools.genops(bytes(data)):
        if code.name == "PUT":
            memo[argument] = last
            continue
        last = memo.get(argument) if code.name == "GET" else argument
        last = None if code.name == "GLOBAL" else last
        depth += (code.name == "MARK") - (code.name in ("TUPLE", "LIST"))
        if code.name == "TUPLE" and not depth:
            headings.append(tuple(words))
            words = []
        elif depth == 1 and code.name == "REDUCE":
            last = words[-1]
        elif depth == 1 and last is not None:
            words.append(str(last))
        elif isinstance(last, str) and "\0" in last:  # the characters of one of NumPy's strings
            words.append(last.encode("latin-1").decode("utf-32-le"))
    return headings


def _annotate_data_frame(
    path: Path, key: str, places: Array, origins: Reordering, ids: Array, target: Path
) -> None:
    order = origins.order(ids)
    with _copy(path, target) as file:
        values = _columns(file[key])[1]
        sources = places[order].reshape(len(order), -1)
        values[:, places.ravel()] = np.take_along_axis(values, sources, axis=1)
        for data, field, headings in _blocks(file[key]):
            stored = data[:]
            (stored[field] if field else stored)[:] = values[:, : len(headings)]
            data[:], values = stored, values[:, len(headings) :]


@contextmanager
def _copy(path: Path, target: Path) -> Iterator[Any]:
    """The file's copy, to be changed in place, so that all else in it stays."""
    with replacing(target) as scratch:
        shutil.copyfile(path, scratch)
        with open_hdf5(scratch, "r+") as file:
            yield file
